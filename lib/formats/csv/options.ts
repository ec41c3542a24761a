/** The options of CSV. Names are Spark's where it has them. */
import type { Expecting } from "../expected-columns.js";
import {
  characters,
  flag,
  type OptionParser,
  type OptionParsers,
  oneOf,
  type Parsed,
  TEXT_OPTIONS,
  type TextOptions,
  text,
  textList,
  wholeNumber,
} from "../text/options.js";
import { compilePattern } from "../text/values/date-patterns.js";
import { type DeclaredTypes, declaredTypes } from "../text/values/declared-types.js";

/** Options for reading CSV. Any that are not set are detected. */
export interface CsvOptions extends TextOptions {
  /** The field separator: any characters, or `whitespace` for runs of spaces and tabs. */
  readonly sep?: string;
  /** Whether the table's first row contains the column names. */
  readonly header?: boolean;
  /** The number of lines to skip before the table, such as a title. */
  readonly skipRows?: number;
  /** Names for the columns, in place of the header's or of `_c0`, `_c1` and so on. */
  readonly columns?: readonly string[];
  /** The character around a field that holds separators. An empty string turns quoting off. */
  readonly quote?: string;
  /**
   * The character before a quote inside quotes: the quote itself, or a backslash as Spark writes it. With quoting off, the
   * character before a separator or line end that is part of a value, as Redshift, Hive and MySQL write it.
   */
  readonly escape?: string;
  /** Lines that begin with this character are skipped. */
  readonly comment?: string;
  /** The line separator: `\n`, `\r\n` or `\r`. By default, all three are accepted. */
  readonly lineSep?: string;
  /** Accepted for compatibility with Spark. A quoted field may always contain line breaks. */
  readonly multiLine?: boolean;
  /**
   * Whether to trim spaces before an unquoted value. By default they are trimmed, except from a value of several words
   * in a file that does not pad its columns.
   */
  readonly ignoreLeadingWhiteSpace?: boolean;
  /** Whether to trim spaces after an unquoted value. */
  readonly ignoreTrailingWhiteSpace?: boolean;
  /** Whether to skip rows that contain only separators, rather than read them as nulls. The default is true. */
  readonly skipEmptyRows?: boolean;
  /** The string that represents a null, in addition to an empty field. */
  readonly nullValue?: string;
  /** Several strings that represent a null. */
  readonly nullValues?: readonly string[];
  /** Whether to infer column types. If false, every column that `types` does not name is a string. */
  readonly inferSchema?: boolean;
  /** Types for some columns. A value that does not fit makes its row a bad row. */
  readonly types?: DeclaredTypes;
  /** The decimal mark. */
  readonly decimal?: "." | ",";
  /** The date pattern, such as `dd/MM/yyyy`. */
  readonly dateFormat?: string;
  /** The timestamp pattern, such as `M/d/yy h:mm a`. */
  readonly timestampFormat?: string;
  /** Whether to drop the apostrophe that keeps a spreadsheet from running text as a formula. The default is true. */
  readonly escapeFormulas?: boolean;
}

const separator = characters("one or more characters other than a quote or line end", /^[^"\r\n]+$/);
export const lineEnd = characters(String.raw`\n, \r\n or \r`, /^(\n|\r\n|\r)$/);
const decimalMark = oneOf('"." or ","', { ".": ".", ",": "," });
const mark = characters("one ASCII character, or empty for none", /^[!-~]?$/);

const pattern: OptionParser<string> = {
  expected: 'a pattern such as "dd/MM/yyyy"',
  parse: (value) => (typeof value === "string" && compilePattern(value) ? value : undefined),
};

export const CSV_OPTIONS = {
  sep: separator,
  header: flag,
  skipRows: wholeNumber(0),
  columns: textList,
  quote: mark,
  escape: mark,
  comment: mark,
  lineSep: lineEnd,
  multiLine: flag,
  ignoreLeadingWhiteSpace: flag,
  ignoreTrailingWhiteSpace: flag,
  skipEmptyRows: flag,
  nullValue: text,
  nullValues: textList,
  inferSchema: flag,
  types: declaredTypes,
  decimal: decimalMark,
  dateFormat: pattern,
  timestampFormat: pattern,
  escapeFormulas: flag,
  ...TEXT_OPTIONS,
} satisfies OptionParsers<CsvOptions>;

/** The parsed user options, and what a model expects of the columns. */
export type ParsedCsvOptions = Parsed<typeof CSV_OPTIONS> & Expecting;
