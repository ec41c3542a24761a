/** Dates and times as they are spelt: the common ways, and Spark's patterns for any other. */
import { PipefitError, quote } from "../../../columns/errors.js";
import { MONTHS } from "../../../sql/datetime/calendar.js";

/** The number of a month that is given in digits or by its English name, or 0. */
export function monthNumber(text: string): number {
  const name = text.toLowerCase();
  return Number(text) || MONTHS.findIndex((month) => month.toLowerCase().startsWith(name)) + 1;
}

const ZONE = String.raw`(?<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)`;
const TIME =
  String.raw`(?:(?:T|,? +)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d{1,9}))?)?` +
  `(?: ?(?<half>[AP]M))?(?: ?${ZONE})?)?`;

/** `either` and `other` are the day and the month, in an order that only the whole column can tell. */
export const COMMON_SPELLINGS: readonly RegExp[] = [
  String.raw`(?<year>\d{4}|[+-]\d{6})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)`,
  String.raw`(?<either>\d\d?)([-/])(?<other>\d\d?)\2(?<year>\d{4})`,
  String.raw`(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})`,
  String.raw`(?<day>\d\d?)([- /])(?<month>[a-z]{3,9})\2(?<year>\d{4})`,
  String.raw`(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})`,
].map((date) => new RegExp(`^${date}${TIME}$`, "i"));

const digits = (name: string, letters: number): string => `(?<${name}>\\d{${Math.min(letters, 2)},2})`;

const FIELDS: Readonly<Record<string, (letters: number) => string>> = {
  y: (letters) => (letters === 2 ? String.raw`(?<shortYear>\d\d)` : String.raw`(?<year>\d{4})`),
  M: (letters) => (letters > 2 ? "(?<month>[a-z]{3,9})" : digits("month", letters)),
  d: (letters) => digits("day", letters),
  H: (letters) => digits("hour", letters),
  h: (letters) => digits("hour", letters),
  m: (letters) => digits("minute", letters),
  s: (letters) => digits("second", letters),
  S: () => String.raw`(?<fraction>\d{1,9})`,
  a: () => "(?<half>[AP]M)",
  E: () => "[a-z]{3,9}",
  X: () => ZONE,
  x: () => ZONE,
  Z: () => ZONE,
};

/** Compiles a pattern such as `dd/MM/yyyy`. One without an hour may be followed by any common spelling of a time. */
export function compilePattern(pattern: string): RegExp {
  const refuse = (why: string): never => {
    throw new PipefitError(`the date pattern ${quote(pattern)} ${why}. An example is "dd/MM/yyyy HH:mm:ss".`);
  };
  const source = pattern.replace(/'([^']*)'|([a-zA-Z])\2*|./g, (token, quoted?: string, letter?: string) => {
    if (letter)
      return FIELDS[letter]?.(token.length) ?? refuse(`has the letter ${letter}, which pipefit does not read`);
    if (token === "[" || token === "]") return token === "[" ? "(?:" : ")?";
    return (quoted === "" ? "'" : (quoted ?? token)).replace(/[^\w\s]/g, "\\$&");
  });
  if (!/<(shortY|y)ear>/.test(source) || !source.includes("<month>")) refuse("needs a year (yyyy) and a month (MM)");
  try {
    return new RegExp(`^${source}${/<(hour|minute|zone)>/.test(source) ? "" : TIME}$`, "i");
  } catch {
    return refuse("repeats a field or leaves a bracket open");
  }
}
