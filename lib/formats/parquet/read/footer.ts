/** A file's footer: its schema, and where each row group keeps each column. */
import { viewOf } from "../../../columns/bytes.js";
import { PipefitError } from "../../../columns/errors.js";
import type { Schema } from "../../../columns/schema.js";
import { readRange, type StoredFile } from "../../../stores/store.js";
import { PLACEHOLDER_BYTES, refusePointer, refuseWebPage } from "../../datasets/placeholders.js";
import type { Bounds } from "../../format.js";
import { SPARK_SCHEMA_KEY, withMlMetadata } from "../../spark-schema.js";
import { ByteReader } from "../bytes.js";
import { check, explained, Refusal } from "../damage.js";
import { MAX_FOOTER_BYTES } from "../limits.js";
import { MAGIC } from "../spec.js";
import { readStruct, type Struct } from "../thrift.js";
import { type Node, schemaOf, treeOf } from "../tree.js";
import { boundsOf } from "./bounds.js";

/** Enough for most footers to take one request. */
const TAIL_BYTES = 64 * 2 ** 10;

/** The location of one leaf of one row group. */
export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: number;
  /** Values and nulls. */
  readonly entries: number;
}

/** Some rows, stored column by column. */
export interface RowGroup {
  readonly rows: number;
  readonly bytes: number;
  /** The approximate size of its columns in memory. */
  readonly decodedBytes: number;
  /** The four numbers of each leaf's Chunk, which are much cheaper to send to a worker than objects. */
  readonly chunks: Float64Array;
  /** By the file's names for the columns, and in its types. */
  readonly bounds: ReadonlyMap<string, Bounds>;
}

/** The contents of a footer. Row groups with no rows are left out. */
export interface Footer {
  readonly nodes: readonly Node[];
  readonly schema: Schema;
  readonly groups: readonly RowGroup[];
}

/** In place of a codec, for a chunk that is encrypted or lies in another file. */
const INACCESSIBLE = -1;

/** The chunk of the leaf at `index`. */
export function chunkAt(chunks: Float64Array, index: number): Chunk {
  const [start, end, codec, entries] = chunks.subarray(4 * index, 4 * index + 4);
  return { start, end, codec, entries };
}

/** Refuses a chunk whose bytes cannot be accessed. */
export function checkReachable({ codec }: Chunk): void {
  if (codec !== INACCESSIBLE) return;
  throw new Refusal(
    "it is encrypted, or kept in another file. Leave it out, or write the table again as plain Parquet.",
  );
}

/** Reads and checks a footer. */
export async function readFooter(file: StoredFile): Promise<Footer> {
  try {
    return parse(readStruct(new ByteReader(await footerBytes(file))), file.size);
  } catch (error) {
    throw explained(error, file.uri, "the footer");
  }
}

async function footerBytes(file: StoredFile): Promise<Uint8Array> {
  const { uri, size } = file;
  const tail = await readRange(file, Math.max(0, size - TAIL_BYTES), size);
  const magic = String.fromCharCode(...tail.subarray(-4));
  if (magic === "PARE") throw new Refusal("it is encrypted. Write the table again as plain Parquet.");
  if (magic !== MAGIC || size < 12) {
    const head = await readRange(file, 0, PLACEHOLDER_BYTES);
    refusePointer(head, uri);
    refuseWebPage(head, uri);
    throw new PipefitError(
      String.fromCharCode(...head.subarray(0, 4)) === MAGIC
        ? `${uri} is not a whole Parquet file: it is truncated, or still being written. Write or copy it again.`
        : `${uri} is not a Parquet file. Move it away from the table, or name its format with --format.`,
    );
  }
  const length = viewOf(tail).getUint32(tail.length - 8, true);
  check(length + 12 <= size, "it is longer than the file");
  if (length > MAX_FOOTER_BYTES) {
    throw new Refusal(`it is past the limit of ${MAX_FOOTER_BYTES / 2 ** 20} MiB. Write fewer, larger row groups.`);
  }
  return length + 8 <= tail.length ? tail.subarray(-8 - length, -8) : readRange(file, size - 8 - length, size - 8);
}

function parse(metadata: Struct, fileSize: number): Footer {
  const { nodes, leaves } = treeOf(metadata.structs(2));
  const orders = metadata.structs(7);
  const groups = metadata.structs(4).flatMap((group) => {
    const rows = group.count(3, "a row count");
    if (rows === 0) return [];
    const columns = group.structs(1);
    check(columns.length === leaves, "a row group does not have the schema's columns");
    return { rows, ...locate(columns, rows, fileSize), bounds: boundsOf(nodes, columns, orders, rows) };
  });
  // Some old writers left the total at 0, so only a shortfall indicates corruption.
  const total = groups.reduce((sum, { rows }) => sum + rows, 0);
  check(total >= metadata.count(3, "the row count"), "row groups are missing");
  const spark = metadata.structs(5).find((pair) => pair.text(1) === SPARK_SCHEMA_KEY);
  return { nodes, schema: withMlMetadata(schemaOf(nodes), spark?.text(2)), groups };
}

function locate(columns: readonly Struct[], rows: number, fileSize: number): Omit<RowGroup, "rows" | "bounds"> {
  const chunks = new Float64Array(4 * columns.length);
  let [bytes, decodedBytes] = [0, 0];
  for (const [index, column] of columns.entries()) {
    const details = column.struct(3);
    if (!details || column.bytes(1)?.length || column.struct(8)) {
      chunks[4 * index + 2] = INACCESSIBLE;
      continue;
    }
    const data = details.count(9, "a column's offset");
    // Some writers give 0 for a dictionary that is not there.
    const dictionary = details.number(11) ?? 0;
    const start = dictionary > 0 && dictionary < data ? dictionary : data;
    const [entries, size] = [details.count(5, "a count of values"), details.count(7, "a column's size")];
    check(start + size <= fileSize, "a column lies past the end of the file");
    check(entries >= rows, "a column has fewer values than its row group has rows");
    chunks.set([start, start + size, details.count(4, "a codec"), entries], 4 * index);
    bytes += size;
    decodedBytes += Math.max(details.number(6) ?? 0, 8 * entries);
  }
  return { chunks, bytes, decodedBytes };
}
