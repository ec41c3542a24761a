import { bytesOf } from "../../columns/bytes.js";
import type { TextColumn } from "../../columns/column.js";
import { parseOptions, TEXT_OPTIONS, type TextOptions } from "./options.js";
import { type Records, splitLines } from "./records.js";
import { textReader } from "./schema-inference.js";
import { openEach } from "./source.js";

interface Lines {
  readonly options: TextOptions;
  readonly syntax: null;
  readonly block: Records;
  readonly tally: null;
  readonly decoding: null;
}

function linesOf(block: Records): TextColumn {
  const records = block.good();
  const starts = records.map((record) => block.starts[record]);
  const ends = records.map((record) => block.ends[record]);
  return {
    layout: "text",
    length: records.length,
    valid: null,
    bytes: bytesOf(block.bytes),
    starts,
    ends,
    codes: null,
  };
}

/** Reads each line, an empty one too, into the column `value`. */
export const linesReader = textReader<Lines>({
  parseOptions: (given) => parseOptions("reading text", TEXT_OPTIONS, given),
  open: (files, options) => openEach(files, options, () => null),
  parser: () => ({
    split: (bytes, last) => splitLines(bytes, last, true),
    inspect: (block) => block.count - block.errors.size,
    tally: () => null,
    decode(block, fields) {
      const lines = linesOf(block);
      return [{ length: lines.length, columns: fields.map(() => lines) }];
    },
  }),
  inferSchema: () => ({ schema: [{ name: "value", type: "string" }], decoding: null, warnings: [] }),
});
