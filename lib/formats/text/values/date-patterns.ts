/** The date and time formats of text files: the common ones, and Spark's patterns for any other. */
import { PipefitError, quote } from "../../../columns/errors.js";
import { MONTHS } from "../../../sql/datetime/calendar.js";
import { parsePattern, toRegexSource } from "../../../sql/datetime/pattern-syntax.js";

/** The text of each field of a date, by name. */
export type DateFields = Partial<Record<string, string>>;

/** Splits text into the fields of a date, or returns undefined if it has another format. */
export type DateFormat = (text: string) => DateFields | undefined;

function toFormat(source: string): DateFormat {
  const regex = new RegExp(`^${source}$`, "i");
  return (text) => regex.exec(text)?.groups;
}

/** The number of a month that is given in digits or by its English name, or 0. */
export function monthNumber(text: string): number {
  const name = text.toLowerCase();
  return Number(text) || MONTHS.findIndex((month) => month.toLowerCase().startsWith(name)) + 1;
}

const ZONE = String.raw`(?<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)`;
const TIME =
  String.raw`(?:(?:T|,? +)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d{1,9}))?)?` +
  `(?: ?(?<half>[AP]M))?(?: ?${ZONE})?)?`;

/** `either` and `other` are the day and the month, in an order that only the whole column can determine. */
export const COMMON_FORMATS: readonly DateFormat[] = [
  String.raw`(?<year>\d{4}|[+-]\d{6})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)`,
  String.raw`(?<either>\d\d?)([-/])(?<other>\d\d?)\2(?<year>\d{4})`,
  String.raw`(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})`,
  String.raw`(?<day>\d\d?)([- /])(?<month>[a-z]{3,9})\2(?<year>\d{4})`,
  String.raw`(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})`,
].map((date) => toFormat(date + TIME));

const digits = (name: string, letters: number): string => `(?<${name}>\\d{${Math.min(letters, 2)},2})`;

/** More lenient than the SQL functions, because people edit files: `MMM` also matches a full name, for example. */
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

/** Compiles a pattern such as `dd/MM/yyyy`. A pattern without an hour may be followed by a time in any common format. */
export function compilePattern(pattern: string): DateFormat {
  const reject = (problem: string): never => {
    throw new PipefitError(`the date pattern ${quote(pattern)} ${problem}. An example is "dd/MM/yyyy HH:mm:ss".`);
  };
  const source = toRegexSource(
    parsePattern(pattern),
    ({ letter, width }) => FIELDS[letter]?.(width) ?? reject(`has the letter ${letter}, which pipefit does not read`),
  );
  if (!/<(shortY|y)ear>/.test(source) || !source.includes("<month>")) reject("needs a year (yyyy) and a month (MM)");
  return withRepeatedFields(/<(hour|minute|zone)>/.test(source) ? source : source + TIME);
}

/** A field may occur twice, as in `[yyyy-MM-dd][dd/MM/yyyy]`, but each group of a regular expression needs its own name. */
function withRepeatedFields(source: string): DateFormat {
  const seen = new Set<string>();
  const repeats: [group: string, field: string][] = [];
  const format = toFormat(
    source.replace(/\(\?<(\w+)>/g, (opening, field: string) => {
      const group = `repeat${repeats.length}`;
      if (!seen.has(field)) {
        seen.add(field);
        return opening;
      }
      repeats.push([group, field]);
      return `(?<${group}>`;
    }),
  );
  if (repeats.length === 0) return format;
  return (text) => {
    const fields = format(text);
    if (!fields) return undefined;
    for (const [group, field] of repeats) {
      const [first, later] = [fields[field], fields[group]];
      if (first !== undefined && later !== undefined && !isSameValue(field, first, later)) return undefined;
      fields[field] = first ?? later;
    }
    return fields;
  };
}

function isSameValue(field: string, a: string, b: string): boolean {
  if (field === "month") return monthNumber(a) === monthNumber(b);
  if (field === "fraction") return a.padEnd(9, "0") === b.padEnd(9, "0");
  return Number(a) === Number(b) || a.toUpperCase() === b.toUpperCase();
}

/** Whether a date in this pattern may also be a number, as in `yyyyMMdd`: its only required literal is one point at most. */
export function mayBeNumeric(pattern: string): boolean {
  let [depth, required] = [0, ""];
  for (const token of parsePattern(pattern)) {
    if (token.kind === "open") depth++;
    else if (token.kind === "close") depth--;
    else if (token.kind === "literal" && depth === 0) required += token.text;
  }
  return required === "" || required === ".";
}
