import { gzipSync } from "node:zlib";
import type { Batch } from "../../../columns/column.js";
import { PipefitError, quote, suggest, within } from "../../../columns/errors.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { splitBatch } from "../../../columns/rows.js";
import type { Schema } from "../../../columns/schema.js";
import { columnBytes } from "../../batch-size.js";
import type { FormatOptions, Writer } from "../../format.js";
import { SPARK_SCHEMA_KEY, sparkSchemaJson } from "../../spark-schema.js";
import { ByteReader, ByteWriter } from "../bytes.js";
import { encodeSnappy } from "../compression.js";
import { Codec, MAGIC } from "../spec.js";
import { type Fields, readStruct, writeStruct } from "../thrift.js";
import { leavesOf, type Node, treeOf } from "../tree.js";
import { ChunkWriter, type Compression } from "./chunk-writer.js";
import { leafPaths, schemaElements } from "./schema-elements.js";
import { shred } from "./shred.js";
import type { WasmCodec } from "./wasm-codecs.js";

/** A row group is held in memory until it has this many bytes of values, or rows. */
const GROUP_BYTES = 64 * 2 ** 20;
const GROUP_ROWS = 2 ** 20;

/** Pages and row groups end between batches, so a batch is split if a column or the whole is larger than this. */
const COLUMN_BYTES = 8 * 2 ** 20;
const BATCH_BYTES = GROUP_BYTES / 2;

const NONE: Compression = { codec: Codec.none, compress: (bytes) => bytes };

async function loadWasmCodec(codec: WasmCodec): Promise<Compression> {
  const { compressPage } = await import("./wasm-codecs.js");
  return { codec, compress: (bytes) => compressPage(codec, bytes) };
}

type CodecLoader = () => Compression | Promise<Compression>;

const CODECS = new Map<string, CodecLoader>([
  ["snappy", () => ({ codec: Codec.snappy, compress: encodeSnappy })],
  ["gzip", () => ({ codec: Codec.gzip, compress: (bytes) => gzipSync(bytes) })],
  ["zstd", () => loadWasmCodec(Codec.zstd)],
  ["brotli", () => loadWasmCodec(Codec.brotli)],
  // Parquet deprecates its first LZ4 codec, whose framing differs between writers.
  ["lz4", () => loadWasmCodec(Codec.lz4Raw)],
  ["lz4_raw", () => loadWasmCodec(Codec.lz4Raw)],
  ["none", () => NONE],
  ["uncompressed", () => NONE],
]);

function findCodec({ compression = "snappy", ...others }: FormatOptions): CodecLoader {
  const unknown = Object.keys(others).find((name) => others[name] !== undefined);
  if (unknown !== undefined) {
    throw new PipefitError(
      `Parquet output has no option ${quote(unknown)}. ${suggest(unknown, ["compression", "partitionBy"])}`,
    );
  }
  const found = CODECS.get(String(compression).toLowerCase());
  if (found) return found;
  throw new PipefitError(
    `compression must be snappy, gzip or none, or one of zstd, brotli and lz4, but is ${quote(String(compression))}.`,
  );
}

/** The levels come from reading the schema as it will be stored, so that writer and reader cannot disagree. */
function buildNodes(elements: readonly Fields[]): Node[] {
  const stored = new ByteWriter();
  writeStruct(stored, { 1: elements });
  const { nodes } = treeOf(readStruct(new ByteReader(stored.written())).structs(1));
  for (const { name, type } of nodes) {
    if (typeof type === "string" || type.kind !== "unsupported") continue;
    throw new PipefitError(
      `column ${quote(name)} cannot be written: ${type.reason}. Leave it out with select or drop.`,
    );
  }
  return nodes;
}

/** One file, a row group at a time. */
class FileWriter {
  private readonly elements: Fields[];
  private readonly nodes: Node[];
  /** Owns the pages and the dictionaries of the row group. */
  private readonly lifetime = new Lifetime();
  private chunks: ChunkWriter[];
  private readonly groups: Fields[] = [];
  private offset = MAGIC.length;
  private totalRows = 0;
  /** The size of the open row group. */
  private rows = 0;
  private bytes = 0;

  constructor(
    private readonly schema: Schema,
    private readonly compression: Compression,
  ) {
    this.elements = schemaElements(schema);
    this.nodes = buildNodes(this.elements);
    this.chunks = this.openChunks();
  }

  /** Yields the bytes of any row groups that the batch fills. */
  *add(batch: Batch): Iterable<Uint8Array> {
    const sizes = batch.columns.map(columnBytes);
    const bytes = sizes.reduce((total, size) => total + size, 0);
    const excess = sizes.reduce((most, size) => Math.max(most, size / COLUMN_BYTES), bytes / BATCH_BYTES);
    if (excess > 1 && batch.length > 1) {
      const rows = Math.max(1, Math.floor(batch.length / excess));
      for (const part of splitBatch(batch, rows)) yield* this.add(part);
      return;
    }
    Lifetime.during(() => {
      for (const [at, node] of this.nodes.entries()) {
        within(`column ${quote(node.name)}`, () => shred(node, batch.columns[at], this.chunks));
      }
    });
    this.rows += batch.length;
    this.bytes += bytes;
    if (this.rows >= GROUP_ROWS || this.bytes >= GROUP_BYTES) yield* this.endGroup();
  }

  /** Yields the last row group and the footer. */
  *end(): Iterable<Uint8Array> {
    if (this.rows > 0) yield* this.endGroup();
    const footer = new ByteWriter();
    writeStruct(footer, {
      1: 1,
      2: this.elements,
      3: BigInt(this.totalRows),
      4: this.groups,
      5: [{ 1: SPARK_SCHEMA_KEY, 2: sparkSchemaJson(this.schema) }],
      6: CREATED_BY,
      7: this.chunks.map(() => ({ 1: {} })),
    });
    footer.unsigned(footer.length, 4);
    footer.append(Buffer.from(MAGIC));
    yield footer.written();
  }

  /** Frees its memory. */
  close(): void {
    this.lifetime.end();
  }

  private openChunks(): ChunkWriter[] {
    const { compression, lifetime } = this;
    const [paths, scratch] = [leafPaths(this.elements), new ByteWriter(lifetime)];
    return this.nodes
      .flatMap(leavesOf)
      .map((leaf, at) => new ChunkWriter(leaf, paths[at], compression, scratch, lifetime));
  }

  private *endGroup(): Iterable<Uint8Array> {
    const start = this.offset;
    const columns: Fields[] = [];
    let rawBytes = 0;
    for (const chunk of this.chunks) {
      const { parts, metadata } = chunk.end(this.offset);
      columns.push(metadata);
      rawBytes += Number((metadata[3] as Fields)[6]);
      for (const part of parts) this.offset += part.length;
      yield* parts;
    }
    this.groups.push({
      1: columns,
      2: BigInt(rawBytes),
      3: BigInt(this.rows),
      5: BigInt(start),
      6: BigInt(this.offset - start),
    });
    this.totalRows += this.rows;
    this.rows = this.bytes = 0;
    this.lifetime.end();
    this.chunks = this.openChunks();
  }
}

/** The version is that of this writer. Java's reader trusts the bounds of strings only after a name of this form. */
const CREATED_BY = "pipefit version 1.0.0 (build 1)";

/** Each part costs the store a call, so smaller ones are joined. */
const SMALL_PART_BYTES = 64 * 2 ** 10;

function* joined(parts: Iterable<Uint8Array>, pending: ByteWriter): Iterable<Uint8Array> {
  for (const part of parts) {
    const small = part.length < SMALL_PART_BYTES;
    if (small) pending.append(part);
    if (pending.length > (small ? 16 * SMALL_PART_BYTES : 0)) {
      yield pending.written();
      pending.length = 0;
    }
    if (!small) yield part;
  }
}

/** Writes Parquet that Spark reads, vectors and ML metadata included. */
export const parquetWriter: Writer = {
  extension: () => ".parquet",

  check(schema, options) {
    findCodec(options);
    buildNodes(schemaElements(schema));
  },

  async *encode(batches, schema, options) {
    const file = new FileWriter(schema, await findCodec(options)());
    const pending = new ByteWriter();
    pending.append(Buffer.from(MAGIC));
    try {
      for await (const batch of batches) yield* joined(file.add(batch), pending);
      yield* joined(file.end(), pending);
    } finally {
      file.close();
    }
    yield pending.written();
  },
};
