/** Spark's datetime patterns, such as `dd/MM/yyyy HH:mm`, for formatting and parsing. Names are in English. */
import { PipefitError, quote } from "../../columns/errors.js";
import {
  civilOf,
  dayOf,
  dayOfYear,
  daysOf,
  instantIn,
  MONTHS,
  microsOf,
  timeOf,
  WEEKDAYS,
  weekdayOf,
} from "./calendar.js";
import { type PatternField, type PatternToken, parsePattern, toRegexSource } from "./pattern-syntax.js";

const SUPPORTED_FIELDS = /^(y{1,6}|M{1,4}|dd?|D{1,3}|E{1,4}|QQ?|HH?|hh?|mm?|ss?|S{1,9}|a|X{1,3}|Z{1,3})$/;

/** Parses a pattern, and rejects any field that is not one of `letters`. */
function parseSupported(pattern: string, letters: string): PatternToken[] {
  const reject = (text: string): never => {
    throw new PipefitError(
      `the datetime pattern ${quote(pattern)} has ${quote(text)}, which is not supported. Use the letters ${[...letters].join(" ")}, and put other text in single quotes.`,
    );
  };
  const tokens = parsePattern(pattern);
  for (const token of tokens) {
    if (token.kind === "literal" && token.reserved) reject(token.text);
    if (token.kind !== "field") continue;
    const text = token.letter.repeat(token.width);
    if (!letters.includes(token.letter) || !SUPPORTED_FIELDS.test(text)) reject(text);
  }
  return tokens;
}

const shortened = (name: string, width: number): string => (width < 4 ? name.slice(0, 3) : name);

/** Returns a function that formats timestamps. A timestamp has every field, so optional sections are always written. */
export function dateWriter(pattern: string): (micros: bigint) => string {
  const tokens = parseSupported(pattern, "yMdDEQHhmsSaXZ");
  return (micros) => {
    const days = dayOf(micros);
    const { year, month, day } = civilOf(days);
    const seconds = Math.floor(timeOf(micros) / 1e6);
    const hour = Math.floor(seconds / 3600);
    const numbers: Record<string, number> = {
      M: month,
      d: day,
      D: dayOfYear(days),
      Q: Math.ceil(month / 3),
      H: hour,
      h: hour % 12 || 12,
      m: Math.floor(seconds / 60) % 60,
      s: seconds % 60,
    };
    const write = (token: PatternToken): string => {
      if (token.kind !== "field") return token.kind === "literal" ? token.text : "";
      const { letter, width } = token;
      const padded = (value: number, digits = width): string => String(value).padStart(digits, "0");
      if (letter === "y" && width === 2) return padded(Math.abs(year) % 100);
      if (letter === "y")
        return (year < 0 ? "-" : width > 3 && year >= 10 ** width ? "+" : "") + padded(Math.abs(year));
      if (letter === "M" && width > 2) return shortened(MONTHS[month - 1], width);
      if (letter === "E") return shortened(WEEKDAYS[weekdayOf(days)], width);
      if (letter === "S") return `${padded(timeOf(micros) % 1e6, 6)}000`.slice(0, width);
      if (letter === "a") return hour < 12 ? "AM" : "PM";
      return letter === "X" ? "Z" : letter === "Z" ? "+0000" : padded(numbers[letter]);
    };
    return tokens.map(write).join("");
  };
}

function fieldSource({ letter, width }: PatternField): string {
  if (letter === "M" && width > 2) return `(${MONTHS.map((name) => shortened(name, width)).join("|")})`;
  if (letter === "a") return "(AM|PM)";
  if (letter === "S") return `(\\d{1,${width}})`;
  if (letter === "Z") return "([+-]\\d{4})";
  if (letter === "X") return `(Z|[+-]\\d\\d${["(?:\\d\\d)?", "\\d\\d", ":\\d\\d"][width - 1]})`;
  return width === 1 || (letter === "y" && width === 3) ? `(\\d{${width},6})` : `(\\d{${width}})`;
}

function fieldValue({ letter, width }: PatternField, text: string): number {
  if (letter === "a") return text === "PM" ? 12 : 0;
  if (letter === "S") return Number(text.slice(0, 6).padEnd(6, "0"));
  if (letter === "M" && width > 2) return MONTHS.findIndex((name) => name.toUpperCase().startsWith(text)) + 1;
  return Number(text) + (letter === "y" && width === 2 ? 2000 : 0);
}

/** Returns a function that parses timestamps. It returns undefined for text that does not match or is not a valid time. */
export function dateReader(pattern: string): (text: string) => bigint | undefined {
  const tokens = parseSupported(pattern, "yMdHhmsSaXZ");
  const fields = tokens.filter((token) => token.kind === "field");
  const shape = new RegExp(`^${toRegexSource(tokens, fieldSource)}$`, "i");
  return (text) => {
    const match = shape.exec(text);
    if (!match) return undefined;
    const parts: Record<string, number | undefined> = {};
    let zone = "Z";
    for (const [index, field] of fields.entries()) {
      // A field in an optional section may be absent.
      const found = match.at(index + 1)?.toUpperCase();
      if (found === undefined) continue;
      if (field.letter === "X" || field.letter === "Z") zone = found;
      else {
        const value = fieldValue(field, found);
        if ((parts[field.letter] ?? value) !== value) return undefined;
        parts[field.letter] = value;
      }
    }
    const { y = 1970, M = 1, d = 1, h = 12, a, H = (h % 12) + (a ?? 0), m = 0, s = 0, S = 0 } = parts;
    const days = daysOf(y, M, d);
    const contradicts = a !== undefined && H - (H % 12) !== a;
    if (days === undefined || contradicts || h < 1 || h > 12 || H > 23 || m > 59 || s > 59) return undefined;
    return instantIn(zone, microsOf(days, 3600 * H + 60 * m + s, S));
  };
}
