/** Reading some fields of the row groups of one file. */

import type { Batch, Column } from "../../../columns/column.js";
import { quote } from "../../../columns/errors.js";
import { bytesToFill } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { mapConcurrently } from "../../../stores/concurrently.js";
import { readRange, type StoredFile } from "../../../stores/store.js";
import { explained } from "../damage.js";
import { leavesOf, type Node } from "../tree.js";
import { ChunkReader } from "./chunk-reader.js";
import { decompressorOf } from "./codecs.js";
import { FieldReader } from "./field-reader.js";
import { type Chunk, checkReachable, chunkAt } from "./footer.js";
import { PageReader } from "./pages.js";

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

/** What is held of all chunks together, and the least and most that is held of each. */
const HELD_BYTES = 64 * 2 ** 20;
const [MIN_WINDOW, MAX_WINDOW] = [256 * 2 ** 10, 8 * 2 ** 20];

/** Ranges with less than this between them are cheaper to read as one, up to the size of a request. */
const GAP_BYTES = 64 * 2 ** 10;
const REQUEST_BYTES = 8 * 2 ** 20;
const REQUESTS_AT_ONCE = 16;

/** Reads ranges of a file in few requests. */
async function readRanges(
  file: StoredFile,
  ranges: readonly { start: number; end: number }[],
  lifetime: Lifetime,
): Promise<Uint8Array[]> {
  const requests: { start: number; end: number; members: number[] }[] = [];
  for (const index of [...ranges.keys()].sort((a, b) => ranges[a].start - ranges[b].start)) {
    const { start, end } = ranges[index];
    const last = requests.at(-1);
    if (last && start - last.end < GAP_BYTES && end - last.start <= REQUEST_BYTES) {
      last.end = Math.max(last.end, end);
      last.members.push(index);
    } else if (end > start) {
      requests.push({ start, end, members: [index] });
    }
  }
  const parts = ranges.map((): Uint8Array => new Uint8Array(0));
  await mapConcurrently(requests, REQUESTS_AT_ONCE, async ({ start, end, members }) => {
    const bytes = await readRange(file, start, end, (size) => lifetime.run(() => bytesToFill(size)));
    for (const index of members) parts[index] = bytes.subarray(ranges[index].start - start, ranges[index].end - start);
  });
  return parts;
}

/** A reader for each leaf of each span, by the leaf's index, with its first window read. */
async function openPages(file: StoredFile, spans: readonly Span[], nodes: readonly Node[], lifetime: Lifetime) {
  const leaves = nodes.flatMap(leavesOf);
  const windowBytes = Math.max(MIN_WINDOW, Math.min(MAX_WINDOW, Math.floor(HELD_BYTES / leaves.length)));
  const chunks = spans.flatMap((span) => leaves.map((leaf) => chunkAt(span.chunks, leaf.index)));
  const firstWindow = ({ start, end }: Chunk) => ({ start, end: Math.min(end, start + windowBytes) });
  const windows = await readRanges(file, chunks.map(firstWindow), lifetime);
  const readers = chunks.map((chunk, at) => new PageReader(file, chunk, windows[at], windowBytes));
  return spans.map((_, span) => new Map(leaves.map((leaf, at) => [leaf.index, readers[span * leaves.length + at]])));
}

/** The rows of the spans, with a column for each of `nodes`. A batch is valid until the next is asked for. */
export async function* readSpans(
  file: StoredFile,
  spans: readonly Span[],
  nodes: readonly Node[],
): AsyncIterable<Batch> {
  const stored = new Lifetime();
  try {
    yield* batchesOf(file, spans, nodes, await openPages(file, spans, nodes, stored));
  } finally {
    stored.end();
  }
}

async function* batchesOf(
  file: StoredFile,
  spans: readonly Span[],
  nodes: readonly Node[],
  pages: readonly ReadonlyMap<number, PageReader>[],
): AsyncIterable<Batch> {
  for (const [index, span] of spans.entries()) {
    const fields = nodes.map((node) => new FieldReader(node));
    const batch = new Lifetime();
    try {
      await forEachField(file, fields, (field) => openField(field, span, pages[index]));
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
    } finally {
      batch.end();
      for (const field of fields) field.close();
    }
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

async function openField(field: FieldReader, span: Span, pages: ReadonlyMap<number, PageReader>): Promise<void> {
  for (const leaf of leavesOf(field.node)) {
    const chunk = chunkAt(span.chunks, leaf.index);
    checkReachable(chunk);
    const context = { leaf, decompress: await decompressorOf(chunk.codec) };
    const reader = new ChunkReader(pages.get(leaf.index) as PageReader, context, chunk.entries);
    field.chunks.set(leaf.index, reader);
    await reader.skip(span.skipped, span.batchRows);
  }
}
