/** The options of CSV. Names are Spark's where it has them. */
import type { Expecting } from "../expected-columns.js";
import {
  characters,
  flag,
  type Kind,
  type KindsOf,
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

/** How to read CSV. Whatever is not given is detected. */
export interface CsvOptions extends TextOptions {
  /** What stands between fields: any characters, or `whitespace` for runs of spaces and tabs. */
  readonly sep?: string;
  /** Whether the table's first row holds the columns' names. */
  readonly header?: boolean;
  /** How many lines, such as a title, come before the table. */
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
  /** Lines that begin with this character are passed over. */
  readonly comment?: string;
  /** The only line end: `\n`, `\r\n` or `\r`. Unless given, all three are. */
  readonly lineSep?: string;
  /** Accepted for Spark's sake: a quoted field may always hold line breaks. */
  readonly multiLine?: boolean;
  /** Whether to drop spaces before a value that is not quoted. Unless given, a phrase in an unpadded file keeps them. */
  readonly ignoreLeadingWhiteSpace?: boolean;
  /** Whether to drop spaces after it. */
  readonly ignoreTrailingWhiteSpace?: boolean;
  /** Whether to pass over rows that hold only separators, rather than read them as nulls. The default is true. */
  readonly skipEmptyRows?: boolean;
  /** How a null is spelt, besides as an empty field. */
  readonly nullValue?: string;
  /** Several such spellings. */
  readonly nullValues?: readonly string[];
  /** With false, every column that `types` does not name is text. */
  readonly inferSchema?: boolean;
  /** Types for some columns. A value that does not fit makes its row a bad one. */
  readonly types?: DeclaredTypes;
  /** The decimal mark. */
  readonly decimal?: "." | ",";
  /** How dates are spelt, such as `dd/MM/yyyy`. */
  readonly dateFormat?: string;
  /** How timestamps are spelt, such as `M/d/yy h:mm a`. */
  readonly timestampFormat?: string;
  /** Whether to drop the apostrophe that keeps a spreadsheet from running text as a formula. The default is true. */
  readonly escapeFormulas?: boolean;
}

const separator = characters("one or more characters other than a quote or line end", /^[^"\r\n]+$/);
export const lineEnd = characters(String.raw`\n, \r\n or \r`, /^(\n|\r\n|\r)$/);
const decimalMark = oneOf('"." or ","', { ".": ".", ",": "," });
const mark = characters("one ASCII character, or empty for none", /^[!-~]?$/);

const pattern: Kind<string> = {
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
} satisfies KindsOf<CsvOptions>;

/** The options that a user gave, parsed, and what a model expects of the columns. */
export type Told = Parsed<typeof CSV_OPTIONS> & Expecting;
