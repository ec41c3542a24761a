import { valueToJson } from "../../columns/json-rows.js";
import { toValues } from "../../columns/values.js";
import type { FormatOptions, Writer } from "../format.js";
import { type OptionParsers, parseOptions } from "../text/options.js";
import { checkWritable, doubleText, encodeLines, OUTPUT_OPTIONS, type TextOutputOptions } from "../text/writing.js";

function parse(options: FormatOptions): TextOutputOptions {
  return parseOptions("writing JSON", OUTPUT_OPTIONS satisfies OptionParsers<TextOutputOptions>, options);
}

/** Writes JSON Lines. */
export const jsonWriter: Writer = {
  extension: (options) => (parse(options).compression === "gzip" ? ".jsonl.gz" : ".jsonl"),

  check(schema, options) {
    parse(options);
    checkWritable(schema);
  },

  encode(batches, schema, options) {
    const keys = schema.map(({ name }) => `${JSON.stringify(name)}:`);
    return encodeLines(batches, "", parse(options), ({ length, columns }) => {
      const members = schema.map(({ type }, at) =>
        toValues(columns[at], type).map((value) => keys[at] + valueToJson(value, type, doubleText)),
      );
      return Array.from({ length }, (_, row) => `{${members.map((column) => column[row]).join(",")}}\n`);
    });
  },
};
