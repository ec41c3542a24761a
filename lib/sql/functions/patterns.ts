/** LIKE, and Java's regular expressions. */
import { PipefitError, quote } from "../../columns/errors.js";
import { JavaRegex } from "../regex/java-regex.js";
import { type Functions, fixed, memoize, type SqlFunction } from "../signature.js";

/**
 * The test for a LIKE pattern. The pieces between its `%` signs are each found as early as they can be, so the time
 * is linear in the text, where one regular expression with many `.*` would backtrack.
 */
function likeTest(pattern: string, escaper: string): (text: string) => boolean {
  if ([...escaper].length !== 1) throw new PipefitError(`ESCAPE needs one character, but got ${quote(escaper)}.`);
  const pieces = [""];
  const characters = [...pattern];
  for (let at = 0; at < characters.length; at++) {
    const escaped = characters[at] === escaper;
    const character = characters[escaped ? ++at : at];
    if (escaped && !["%", "_", escaper].includes(character)) {
      throw new PipefitError(`in the pattern ${quote(pattern)}, ${escaper} must be followed by %, _ or itself.`);
    }
    if (character === "%" && !escaped) pieces.push("");
    else
      pieces[pieces.length - 1] +=
        character === "_" && !escaped ? "." : `\\u{${character.codePointAt(0)?.toString(16)}}`;
  }
  const searches = pieces.map(
    (piece, index) => new RegExp(index === pieces.length - 1 ? `${piece}$` : piece, index === 0 ? "suy" : "sug"),
  );
  return (text) => {
    let from = 0;
    for (const search of searches) {
      search.lastIndex = from;
      if (!search.test(text)) return false;
      from = search.lastIndex;
    }
    return true;
  };
}

const likeTests = memoize((escaper) => memoize((pattern) => likeTest(pattern, escaper)));
const compileRegex = memoize((pattern) => new JavaRegex(pattern));
const replacers = memoize((pattern) => memoize((replacement) => compileRegex(pattern).replacer(replacement)));

function like(fold: (text: string) => string): SqlFunction {
  return fixed(["string", "string", "string?"], "boolean", (text, pattern, escaper = "\\") =>
    Number(likeTests(escaper)(fold(pattern))(fold(text))),
  );
}

function split(text: string, pattern: string, limit = -1): string[] {
  if (pattern !== "" || text === "") return compileRegex(pattern).split(text, limit > 0 ? limit : -1);
  const characters = [...text];
  if (limit <= 0 || limit >= characters.length) return characters;
  return [...characters.slice(0, limit - 1), characters.slice(limit - 1).join("")];
}

const rlike = fixed(["string", "string"], "boolean", (text, pattern) => Number(compileRegex(pattern).test(text)));

/** Functions that match patterns. */
export const patternFunctions: Functions = {
  like: like((text) => text),
  ilike: like((text) => text.toLowerCase()),
  rlike,
  regexp: rlike,
  regexp_like: rlike,
  regexp_extract: fixed(["string", "string", "integer?"], "string", (text, pattern, group = 1) => {
    const regex = compileRegex(pattern);
    // A group that the pattern lacks is an error only for a text that matches.
    return group > regex.groupCount && !regex.test(text) ? "" : (regex.extractor(group)(text, 1)[0] ?? "");
  }),
  regexp_extract_all: fixed(["string", "string", "integer?"], "strings", (text, pattern, group = 1) =>
    compileRegex(pattern)
      .extractor(group)(text)
      .map((found) => found ?? ""),
  ),
  regexp_substr: fixed(
    ["string", "string"],
    "string",
    (text, pattern) => compileRegex(pattern).extractor()(text, 1)[0] || null,
  ),
  regexp_count: fixed(
    ["string", "string"],
    "integer",
    (text, pattern) => compileRegex(pattern).extractor()(text).length,
  ),
  regexp_replace: fixed(["string", "string", "string"], "string", (text, pattern, replacement) =>
    compileRegex(pattern).test(text) ? replacers(pattern)(replacement)(text) : text,
  ),
  split: fixed(["string", "string", "integer?"], "strings", split),
};
