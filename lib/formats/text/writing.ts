/** What the writers of text formats share. */
import type { Batch } from "../../columns/column.js";
import { PipefitError, quote } from "../../columns/errors.js";
import { splitBatch } from "../../columns/rows.js";
import type { Schema } from "../../columns/schema.js";
import { batchBytes } from "../batch-size.js";
import { oneOf } from "./options.js";

/** Options for writing any text format. */
export interface TextOutputOptions {
  /** The default is `none`. A gzip file is smaller, but only one task can read it. */
  readonly compression?: "none" | "gzip";
}

export const OUTPUT_OPTIONS = { compression: oneOf('"none" or "gzip"', { none: "none", gzip: "gzip" }) };

/** The approximate number of bytes of values that are formatted at a time. */
const PAGE_BYTES = 2 ** 18;
/** Each column of a page has a fixed cost, so a page of a wide table is larger by this many bytes per column. */
const PAGE_BYTES_PER_COLUMN = 256;

/** Formats a double as the shortest text that no reader parses as an integer. */
export function doubleText(value: number): string {
  if (!Number.isInteger(value)) return String(value);
  if (Math.abs(value) >= 1e15) return value.toExponential();
  return Object.is(value, -0) ? "-0.0" : `${value}.0`;
}

/** Refuses a table that could not be read back: its columns are identified only by their names. */
export function checkWritable(schema: Schema): void {
  const names = new Set<string>();
  for (const { name } of schema) {
    if (names.has(name)) throw new PipefitError(`two columns are called ${quote(name)}. Rename or drop one.`);
    names.add(name);
  }
  if (names.size === 0) throw new PipefitError("the table has no columns to write.");
}

/** The bytes of a file: `heading`, then the lines of each batch. */
export async function* encodeLines(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  heading: string,
  { compression }: TextOutputOptions,
  linesOf: (batch: Batch) => readonly string[],
): AsyncIterable<Uint8Array> {
  async function* pages(): AsyncIterable<Uint8Array> {
    yield Buffer.from(heading);
    for await (const batch of batches) {
      const pageBytes = PAGE_BYTES + PAGE_BYTES_PER_COLUMN * batch.columns.length;
      const rows = Math.ceil(batch.length / Math.max(1, batchBytes(batch) / pageBytes));
      for (const page of splitBatch(batch, rows)) yield Buffer.from(linesOf(page).join(""));
    }
  }
  if (compression !== "gzip") return yield* pages();
  const [{ createGzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  // A failure reaches the caller through the stream that is yielded.
  yield* pipeline(pages(), createGzip(), () => undefined);
}
