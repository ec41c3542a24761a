/** Reading some fields of the row groups of one file. */

import type { Batch, Column } from "../../../columns/column.js";
import { quote } from "../../../columns/errors.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import type { StoredFile } from "../../../stores/store.js";
import { explained } from "../damage.js";
import { leavesOf, type Node } from "../tree.js";
import { ChunkReader } from "./chunk-reader.js";
import { decompressorOf } from "./codecs.js";
import { FieldReader } from "./field-reader.js";
import { checkReachable, chunkAt } from "./footer.js";
import type { PageReader } from "./pages.js";
import { openChunks } from "./requests.js";

/** Some consecutive rows of a row group. Plain data. */
export interface Span {
  /** As in RowGroup. */
  readonly chunks: Float64Array;
  /** The rows of the group that come before, that are wanted, and that come after. */
  readonly skipped: number;
  readonly rows: number;
  readonly remaining: number;
  readonly batchRows: number;
  /** How many rows of a field that is not nested are decoded at a time: a multiple of `batchRows`. */
  readonly decodedRows: number;
}

/** The rows of the spans, with a column for each of `nodes`. A batch is valid until the next is asked for. */
export async function* readSpans(
  file: StoredFile,
  spans: readonly Span[],
  nodes: readonly Node[],
): AsyncIterable<Batch> {
  const leaves = nodes.flatMap(leavesOf);
  const chunks = spans.flatMap((span) => leaves.map((leaf) => chunkAt(span.chunks, leaf.index)));
  const readers = await openChunks(file, chunks, leaves.length);
  const unopened = readers.values();
  const batch = new Lifetime();
  let fields: FieldReader[] = [];
  try {
    for (const span of spans) {
      fields = nodes.map((node) => new FieldReader(node));
      await forEachField(file, fields, (field) => openField(field, span, unopened));
      for (let left = span.rows; left > 0; left -= span.batchRows) {
        const length = Math.min(left, span.batchRows);
        const spent = fields.filter((field) => field.available === 0);
        await forEachField(file, spent, (field) => {
          const rows = field.node.kind === "leaf" ? Math.min(left, span.decodedRows) : length;
          return field.decode(rows, rows === left && span.remaining === 0);
        });
        yield { length, columns: batch.run(() => takeBatch(file, fields, length)) };
        batch.end();
      }
      for (const field of fields.splice(0)) field.close();
    }
  } finally {
    batch.end();
    for (const field of fields) field.close();
    for (const reader of readers) reader.close();
  }
}

async function forEachField(
  file: StoredFile,
  fields: readonly FieldReader[],
  action: (field: FieldReader) => Promise<void>,
): Promise<void> {
  for (const field of fields) {
    try {
      await action(field);
    } catch (error) {
      throw explainedIn(error, file, field);
    }
  }
}

function takeBatch(file: StoredFile, fields: readonly FieldReader[], length: number): Column[] {
  const columns: Column[] = [];
  try {
    for (const field of fields) columns.push(field.take(length));
  } catch (error) {
    throw explainedIn(error, file, fields[columns.length]);
  }
  return columns;
}

function explainedIn(error: unknown, file: StoredFile, { node }: FieldReader): unknown {
  return explained(error, file.uri, `column ${quote(node.name)}`);
}

async function openField(field: FieldReader, span: Span, unopened: Iterator<PageReader>): Promise<void> {
  for (const leaf of leavesOf(field.node)) {
    const pages: PageReader = unopened.next().value;
    const { chunk } = pages;
    checkReachable(chunk);
    const reader = new ChunkReader(pages, { leaf, decompress: decompressorOf(chunk.codec) }, chunk.entries);
    field.chunks.set(leaf.index, reader);
    if (span.skipped > 0) await reader.skip(span.skipped, span.batchRows);
  }
}
