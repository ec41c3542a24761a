/** Functions of strings. Lengths and positions count code points, and positions start at 1. */
import { createHash } from "node:crypto";
import { distance } from "fastest-levenshtein";
import { PipefitError } from "../../columns/errors.js";
import { arrayOf, kindOf } from "../../columns/schema.js";
import { cast } from "../cast.js";
import type { Cell } from "../cells.js";
import { implicitly, rejectArgument } from "../coercion.js";
import { type Functions, fixed, generic, MANY, type SqlFunction } from "../signature.js";
import { constant, rowwise } from "../term.js";
import { nullTest } from "./comparisons.js";
import { caseWhen } from "./conditionals.js";

/** Maximum length of the result of `repeat`, `lpad` and `rpad`. */
const MAX_LENGTH = 2 ** 24;

const PAIR = /[\ud800-\udbff]/;
const TOTAL = { total: true };

/** The characters of a text, as the text itself when each is one unit. */
function characters(text: string): string | string[] {
  return PAIR.test(text) ? [...text] : text;
}

function cut(text: string, start: number, end?: number): string {
  const part = characters(text).slice(start, end);
  return typeof part === "string" ? part : part.join("");
}

const lengthOf = (text: string): number => characters(text).length;

function substring(text: string, position: number, count = Number.POSITIVE_INFINITY): string {
  const start = position > 0 ? position - 1 : position < 0 ? lengthOf(text) + position : 0;
  return cut(text, Math.max(0, start), Math.max(0, start + count));
}

function strip(text: string, unwanted: string, sides: "both" | "left" | "right"): string {
  const all = characters(text);
  let [start, end] = [0, all.length];
  while (sides !== "right" && start < end && unwanted.includes(all[start])) start++;
  while (sides !== "left" && end > start && unwanted.includes(all[end - 1])) end--;
  return cut(text, start, end);
}

/** With two arguments, the characters to remove come first. */
function trimmer(sides: "both" | "left" | "right"): SqlFunction {
  return fixed(["string", "string?"], "string", (a, b) => strip(b ?? a, b === undefined ? " " : a, sides), TOTAL);
}

function checkLength(length: number): number {
  if (length <= MAX_LENGTH) return Math.max(0, length);
  throw new PipefitError(`the result would have ${length} characters, and the limit is ${MAX_LENGTH}.`);
}

function padder(join: (text: string, padding: string) => string): SqlFunction {
  return fixed(["string", "integer", "string?"], "string", (text, length, pad = " ") => {
    const missing = checkLength(length) - lengthOf(text);
    if (missing <= 0 || pad === "") return cut(text, 0, Math.max(0, length));
    return join(text, cut(pad.repeat(Math.ceil(missing / lengthOf(pad))), 0, missing));
  });
}

function locate(part: string, text: string, from = 1): number {
  if (from < 1) return 0;
  if (part === "") return 1;
  const index = text.indexOf(part, cut(text, 0, from - 1).length);
  return index < 0 ? 0 : lengthOf(text.slice(0, index)) + 1;
}

function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === "" || count === 0) return "";
  let at = count > 0 ? -1 : text.length;
  for (let left = Math.abs(count); left > 0; left--) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at === 0 ? -1 : text.lastIndexOf(delimiter, at - 1);
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

function splitPart(text: string, delimiter: string, position: number): string {
  if (position === 0) throw new PipefitError("parts count from 1, or back from -1, so there is no part 0.");
  return (delimiter === "" ? [text] : text.split(delimiter)).at(position > 0 ? position - 1 : position) ?? "";
}

function translate(text: string, from: string, to: string): string {
  const [sources, targets] = [characters(from), characters(to)];
  return Array.from(text, (each) => (sources.includes(each) ? (targets[sources.indexOf(each)] ?? "") : each)).join("");
}

function levenshtein(a: string, b: string): number {
  if (!PAIR.test(a + b)) return distance(a, b);
  // The library counts UTF-16 units, so each character is given one of its own.
  const units = new Map([...new Set(a + b)].map((each, index) => [each, String.fromCharCode(index)]));
  const recoded = (text: string): string => Array.from(text, (each) => units.get(each)).join("");
  return distance(recoded(a), recoded(b));
}

function initcap(text: string): string {
  const capital = (first: string): string => {
    // Four digraphs have a title case of their own.
    const digraph = [..."ǅǈǋǲ"].find((title) => title.toLowerCase() === first.toLowerCase());
    if (digraph) return digraph;
    const [head, ...tail] = first.toUpperCase();
    return head + tail.join("").toLowerCase();
  };
  return text.replace(/([^ ])([^ ]*)/gu, (word, first: string) => {
    return capital(first) + word.toLowerCase().slice(first.toLowerCase().length);
  });
}

const concatWs = generic([1, MANY], ([separator, ...parts]) => {
  const args = parts.map((part) =>
    kindOf(part.type) === "array" ? cast(part, arrayOf("string")) : implicitly(part, "string"),
  );
  const join = (between: string | null, ...cells: Cell[]): Cell =>
    between === null
      ? null
      : cells
          .flat()
          .filter((cell) => cell !== null)
          .join(between);
  return rowwise("string", [implicitly(separator, "string"), ...args], join, { nulls: true, total: true });
});

const digest = (algorithm: string, bytes: Uint8Array): string => createHash(algorithm).update(bytes).digest("hex");
const octetLength = fixed(["binary"], "integer", (bytes) => bytes.length, TOTAL);
const textLength = fixed(["string"], "integer", lengthOf, TOTAL);
const length: SqlFunction = {
  ...textLength,
  bind: (args) => (args[0].type === "binary" ? octetLength : textLength).bind(args),
};
const upper = fixed(["string"], "string", (text) => text.toUpperCase(), TOTAL);
const lower = fixed(["string"], "string", (text) => text.toLowerCase(), TOTAL);
const textPart = fixed(["string", "integer", "integer?"], "string", substring, TOTAL);
const substr: SqlFunction = {
  ...textPart,
  bind: (args) => (args[0].type === "binary" ? rejectArgument(args[0], "a string") : textPart.bind(args)),
};
const locateFrom = fixed(["string", "string", "integer?"], "integer", locate, TOTAL);
const position: SqlFunction = {
  ...locateFrom,
  // A start that is null gives 0, not null.
  bind: (args) =>
    args[2] ? caseWhen([nullTest(args[2]), constant(0, "integer"), locateFrom.bind(args)]) : locateFrom.bind(args),
};
const chr = fixed(["long"], "string", (code) => (code < 0n ? "" : String.fromCharCode(Number(code % 256n))));

/** Strings. `concat` and `reverse`, which also take arrays, are among the collections. */
export const stringFunctions: Functions = {
  upper,
  ucase: upper,
  lower,
  lcase: lower,
  initcap: fixed(["string"], "string", initcap),
  length,
  len: length,
  char_length: length,
  character_length: length,
  octet_length: octetLength,
  trim: trimmer("both"),
  ltrim: trimmer("left"),
  rtrim: trimmer("right"),
  btrim: fixed(["string", "string?"], "string", (text, unwanted = " ") => strip(text, unwanted, "both")),
  substring: substr,
  substr,
  left: fixed(["string", "integer"], "string", (text, count) => substring(text, 1, count)),
  right: fixed(["string", "integer"], "string", (text, count) => (count > 0 ? cut(text, -count) : "")),
  lpad: padder((text, padding) => padding + text),
  rpad: padder((text, padding) => text + padding),
  repeat: fixed(["string", "integer"], "string", (text, times) =>
    checkLength(text.length * times) > 0 ? text.repeat(times) : "",
  ),
  replace: fixed(["string", "string", "string?"], "string", (text, from, to = "") =>
    from === "" ? text : text.split(from).join(to),
  ),
  translate: fixed(["string", "string", "string"], "string", translate),
  concat_ws: concatWs,
  instr: fixed(["string", "string"], "integer", (text, part) => locate(part, text)),
  locate: position,
  contains: fixed(["string", "string"], "boolean", (text, part) => Number(text.includes(part)), TOTAL),
  startswith: fixed(["string", "string"], "boolean", (text, part) => Number(text.startsWith(part)), TOTAL),
  endswith: fixed(["string", "string"], "boolean", (text, part) => Number(text.endsWith(part)), TOTAL),
  substring_index: fixed(["string", "string", "integer"], "string", substringIndex),
  split_part: fixed(["string", "string", "integer"], "string", splitPart),
  ascii: fixed(["string"], "integer", (text) => text.codePointAt(0) ?? 0),
  chr,
  char: chr,
  levenshtein: fixed(["string", "string"], "integer", levenshtein),
  md5: fixed(["binary"], "string", (bytes) => digest("md5", bytes)),
  sha1: fixed(["binary"], "string", (bytes) => digest("sha1", bytes)),
  sha2: fixed(["binary", "integer"], "string", (bytes, bits) =>
    [0, 224, 256, 384, 512].includes(bits) ? digest(`sha${bits || 256}`, bytes) : null,
  ),
  base64: fixed(["binary"], "string", (bytes) =>
    Buffer.from(bytes)
      .toString("base64")
      .replace(/.{76}(?=.)/g, "$&\r\n"),
  ),
  unhex: fixed(["string"], "binary", (digits) =>
    /^[\da-f]*$/i.test(digits) ? Buffer.from(digits.length % 2 ? `0${digits}` : digits, "hex") : null,
  ),
};
