/** The Parquet reader, on files from pipefit's writer and from parquet-wasm's, which has other codecs and encodings. */
import fc from "fast-check";
import { Compression, readParquet, WriterPropertiesBuilder, WriterVersion, writeParquet } from "parquet-wasm";
import { ByteReader, ByteWriter } from "../../../lib/formats/parquet/bytes.js";
import { readStruct, Struct, writeStruct } from "../../../lib/formats/parquet/thrift.js";
import { parquetWriter } from "../../../lib/formats/parquet/write/writer.js";
import { read } from "../../../lib/index.js";
import { randomTable } from "../../support/random-tables.js";
import { QUIET, type Target } from "../input.js";
import { mutateBytes, mutateValue, overwriteBytes } from "../mutations.js";
import type { Random } from "../random.js";

export async function encodeParquet(schema, batches, compression = "none"): Promise<Buffer> {
  const parts = [];
  for await (const part of parquetWriter.encode(batches, schema, { compression })) parts.push(part.slice());
  return Buffer.concat(parts);
}

const { UNCOMPRESSED, ZSTD, BROTLI, LZ4_RAW } = Compression;

function rewrite(bytes: Buffer, index: number): Buffer {
  const properties = new WriterPropertiesBuilder()
    .setWriterVersion(WriterVersion.V2)
    .setCompression([UNCOMPRESSED, ZSTD, UNCOMPRESSED, BROTLI, UNCOMPRESSED, LZ4_RAW, UNCOMPRESSED][index % 7])
    .setDictionaryEnabled(index % 3 === 0)
    .setMaxRowGroupSize(16);
  return Buffer.from(writeParquet(readParquet(bytes), properties.build()));
}

function toFields(value) {
  if (Array.isArray(value)) return value.map(toFields);
  if (!(value instanceof Struct)) return value;
  return Object.fromEntries(Object.entries(value.fields).map(([id, field]) => [id, toFields(field)]));
}

/** Drops what Thrift cannot hold. */
function toThrift(value) {
  if (typeof value === "number") return Number.isFinite(value) ? Math.trunc(Math.min(value, 2 ** 51)) : 0;
  if (Array.isArray(value)) return value.map((item) => toThrift(item ?? 0));
  if (typeof value !== "object" || value instanceof Uint8Array) return value;
  const fields = Object.entries(value ?? {}).filter(([id]) => /^\d+$/.test(id));
  return Object.fromEntries(fields.map(([id, field]) => [id, toThrift(field)]));
}

/** Changes fields of the footer and leaves its syntax intact. */
function mutateFooter(bytes: Buffer, random: Random): Buffer {
  const start = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  const footer = toFields(readStruct(new ByteReader(bytes.subarray(start))));
  // Mostly the schema and the row groups.
  const mutated = random.repeat(footer, (fields) => {
    const id = random.pick([2, 2, 2, 3, 4, 4, 4, 5]);
    return { ...fields, [id]: mutateValue(fields[id], random) };
  });
  const output = new ByteWriter();
  writeStruct(output, toThrift(mutated));
  output.unsigned(output.length, 4);
  return Buffer.concat([bytes.subarray(0, start), output.written(), Buffer.from("PAR1")]);
}

function mutatePages(bytes: Buffer, random: Random): Buffer {
  const end = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  const pages = random.repeat(bytes.subarray(0, end), (part) => overwriteBytes(part, random));
  return Buffer.concat([pages, bytes.subarray(end)]);
}

export const parquet: Target = {
  async prepare(seed) {
    const samples = [];
    for (const [index, { schema, batches }] of fc.sample(randomTable, { seed, numRuns: 60 }).entries()) {
      const bytes = await encodeParquet(schema, batches, ["none", "snappy", "none", "gzip"][index % 4]);
      samples.push(bytes, rewrite(bytes, index));
    }
    return (random) => {
      const sample = random.pick(samples);
      const mutate = random.pick([mutateFooter, mutateFooter, mutatePages, mutatePages, overwriteBytes, mutateBytes]);
      const files = { "table/a.parquet": mutate(sample, random) };
      return { files: random.chance(0.1) ? { ...files, "table/b.parquet": sample } : files };
    };
  },
  run: (folder) => read.parquet(`${folder}/table`).collect(QUIET),
};
