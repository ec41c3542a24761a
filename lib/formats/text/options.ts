/** Options of the text formats. Each is parsed from its own type, or from the string that a command line gives. */
import { PipefitError, quote, suggest } from "../../columns/errors.js";
import type { FormatOptions } from "../format.js";

/** What an option accepts. `parse` returns undefined for anything else. */
export interface OptionParser<T> {
  readonly expected: string;
  parse(value: unknown): T | undefined;
}

/** A parser for each of the options that a user may set. */
export type OptionParsers<Options> = Record<keyof Options, OptionParser<unknown>>;

/** The options that were given, parsed. */
export type Parsed<Parsers> = {
  readonly [Name in keyof Parsers]?: Parsers[Name] extends OptionParser<infer T> ? T : never;
};

/** Spark's aliases for options. */
const ALIASES = new Map([
  ["delimiter", "sep"],
  ["charset", "encoding"],
]);

/** Parses options. As in Spark, the case of their names does not matter. */
export function parseOptions<Parsers extends Record<string, OptionParser<unknown>>>(
  purpose: string,
  parsers: Parsers,
  given: FormatOptions,
): Parsed<Parsers> {
  const names = Object.keys(parsers);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const parsed = entries.map(([key, value]) => {
    const folded = ALIASES.get(key.toLowerCase()) ?? key.toLowerCase();
    const name = names.find((known) => known.toLowerCase() === folded);
    if (name === undefined) throw new PipefitError(`${purpose} has no option ${quote(key)}. ${suggest(key, names)}`);
    const result = parsers[name].parse(value);
    if (result !== undefined) return [name, result];
    const actual = typeof value === "string" ? quote(value) : String(value);
    throw new PipefitError(`the option ${name} must be ${parsers[name].expected}, but is ${actual}.`);
  });
  return Object.fromEntries(parsed);
}

/** An option with a fixed set of values, which are listed in lower case. */
export function oneOf<const T>(expected: string, values: Readonly<Record<string, T>>): OptionParser<T> {
  const table = new Map(Object.entries(values));
  return { expected, parse: (value) => table.get(String(value).toLowerCase()) };
}

/** A whole number in a range. */
export function wholeNumber(min: number, max = 2 ** 31 - 1): OptionParser<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse(value) {
      const number = /^\d+$/.test(String(value)) ? Number(value) : Number.NaN;
      return number >= min && number <= max ? number : undefined;
    },
  };
}

/** A string that matches a pattern. A shell makes tabs and line ends hard to type, so `\t`, `\r` and `\n` stand for them. */
export function characters(expected: string, pattern: RegExp): OptionParser<string> {
  return {
    expected,
    parse(value) {
      if (typeof value !== "string") return undefined;
      const typed = value.replaceAll("\\t", "\t").replaceAll("\\r", "\r").replaceAll("\\n", "\n");
      return pattern.test(typed) ? typed : undefined;
    },
  };
}

export const flag = oneOf("true or false", { true: true, false: false });

export const text: OptionParser<string> = {
  expected: "a string",
  parse: (value) => (typeof value === "string" ? value : undefined),
};

export const textList: OptionParser<readonly string[]> = {
  expected: "a list of strings, or one string with commas between them",
  parse(value) {
    if (typeof value === "string") return value.split(",").map((item) => item.trim());
    return Array.isArray(value) && value.every((item) => typeof item === "string") ? value : undefined;
  },
};

export const encoding: OptionParser<string> = {
  expected: 'an encoding such as "utf-8", "utf-16le", "windows-1252" or "shift_jis"',
  parse(value) {
    const label = String(value).replace(/^latin-1$/i, "latin1");
    try {
      return new TextDecoder(label.replace(/^cp932$/i, "shift_jis").replace(/^cp949$/i, "euc-kr")).encoding;
    } catch {
      return undefined;
    }
  },
};

/** Options for reading any line-based format. */
export interface TextOptions {
  /**
   * The character encoding, such as `utf-8`, `utf-16le` or `windows-1251`. By default, UTF-8, UTF-16 or Windows-1252 is
   * detected.
   */
  readonly encoding?: string;
  /**
   * How to handle a bad row: `fail` (the default) stops the job; `skip` drops the row, warns, and saves it in a side
   * file.
   */
  readonly mode?: "fail" | "skip";
  /** The folder in which skipped rows are saved. */
  readonly badRecordsPath?: string;
  /** The maximum expansion ratio of a large gzip file. The default is 200. */
  readonly maxExpansion?: number;
  /**
   * The approximate number of bytes that one task reads. The default is 4 to 32 MiB, depending on the size of the
   * table, and up to 64 MiB for a table with thousands of columns.
   */
  readonly partitionBytes?: number;
}

export const TEXT_OPTIONS = {
  encoding,
  mode: oneOf('"fail" or "skip"', { fail: "fail", failfast: "fail", skip: "skip", dropmalformed: "skip" }),
  badRecordsPath: text,
  maxExpansion: wholeNumber(1),
  partitionBytes: wholeNumber(1),
} satisfies OptionParsers<TextOptions>;
