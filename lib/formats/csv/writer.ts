import { valueToJson } from "../../columns/json-rows.js";
import type { DataType } from "../../columns/schema.js";
import { shortestFloat } from "../../columns/spelling.js";
import { toValues, type Value } from "../../columns/values.js";
import type { FormatOptions, Writer } from "../format.js";
import { characters, flag, type OptionParsers, parseOptions } from "../text/options.js";
import { checkWritable, doubleText, encodeLines, OUTPUT_OPTIONS, type TextOutputOptions } from "../text/writing.js";
import { escapeFormula, isAmbiguousEscape } from "./formulas.js";
import { lineEnd } from "./options.js";

/** Options for writing CSV. */
export interface CsvOutputOptions extends TextOutputOptions {
  /** The character between fields. The default is a comma. */
  readonly sep?: string;
  /** Whether each file starts with the column names. The default is true. */
  readonly header?: boolean;
  /** The string that represents a null. The default is an empty field; an empty string is then a pair of quotes. */
  readonly nullValue?: string;
  /** The line separator. The default is `\n`. */
  readonly lineSep?: string;
  /** Whether text that a spreadsheet would run as a formula gets an apostrophe before it. The default is true. */
  readonly escapeFormulas?: boolean;
}

const OPTIONS = {
  sep: characters("one character other than a quote or line end", /^[^"\r\n]$/u),
  header: flag,
  nullValue: characters("text that needs no quotes", /^(?!\s)[^"\r\n,;|\t]*(?<!\s)$/),
  lineSep: lineEnd,
  escapeFormulas: flag,
  ...OUTPUT_OPTIONS,
} satisfies OptionParsers<CsvOutputOptions>;

/** Any likely separator is quoted, so that separator detection is not misled. */
const NEEDS_QUOTES = /^$|^\s|\s$|[",;|\t\r\n]|::/;

function parse(options: FormatOptions): CsvOutputOptions {
  return parseOptions("writing CSV", OPTIONS, options);
}

/** Formats a non-null value, without quotes. */
function formatValue(value: Value, type: DataType, escapeFormulas: boolean): string {
  const guarded = (text: string): string => (escapeFormulas ? escapeFormula(text) : text);
  if (typeof value === "string") return type === "string" ? guarded(value) : value;
  if (typeof value === "number" && (type === "double" || type === "float")) {
    return doubleText(type === "float" ? shortestFloat(value) : value);
  }
  if (value instanceof Uint8Array) return guarded(Buffer.from(value).toString("base64"));
  return valueToJson(value, type, doubleText);
}

/** Writes CSV in UTF-8, quoted as RFC 4180 says. Vectors, lists and structs are JSON within their field. */
export const csvWriter: Writer = {
  extension(options) {
    const { sep, compression } = parse(options);
    return (sep === "\t" ? ".tsv" : ".csv") + (compression === "gzip" ? ".gz" : "");
  },

  check(schema, options) {
    parse(options);
    checkWritable(schema);
  },

  encode(batches, schema, given) {
    const options = parse(given);
    const { sep = ",", header = true, nullValue = "", lineSep = "\n", escapeFormulas = true } = options;
    const field = (value: Value, type: DataType): string => {
      if (value === null) return nullValue;
      const text = formatValue(value, type, escapeFormulas);
      const quoted =
        text === nullValue ||
        text.includes(sep) ||
        (typeof value !== "number" && (NEEDS_QUOTES.test(text) || (escapeFormulas && isAmbiguousEscape(text))));
      return quoted ? `"${text.replaceAll('"', '""')}"` : text;
    };
    // Readers skip an empty line, and some skip a line of separators, so a row of nulls starts with a pair of quotes.
    const nothing = sep.repeat(schema.length - 1);
    const line = (fields: readonly string[]): string => {
      const text = fields.join(sep);
      return (text === nothing ? `""${text}` : text) + lineSep;
    };
    const heading = header ? line(schema.map(({ name }) => field(name, "string"))) : "";
    return encodeLines(batches, heading, options, ({ length, columns }) => {
      const fields = schema.map(({ type }, at) => toValues(columns[at], type).map((value) => field(value, type)));
      return Array.from({ length }, (_, row) => line(fields.map((column) => column[row])));
    });
  },
};
