/** Our readers, writers and codecs beside their libraries, on one table of payments. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { tableFromIPC, tableToIPC } from "apache-arrow";
import * as parquet from "parquet-wasm";
import * as snappy from "snappy";
import { inferSchema, initParser } from "udsv";
import { ZSTDDecoder } from "zstddec";
import type { Batch } from "../../lib/columns/column.js";
import { toBatch } from "../../lib/columns/from-values.js";
import { lifetimeCopy } from "../../lib/columns/memory/allocation.js";
import { Lifetime } from "../../lib/columns/memory/lifetime.js";
import { splitBatch } from "../../lib/columns/rows.js";
import type { Schema } from "../../lib/columns/schema.js";
import { fromArrowTable, toArrowTable } from "../../lib/formats/arrow/tables.js";
import { createDialect, tokenize } from "../../lib/formats/csv/tokenizer.js";
import { listInput } from "../../lib/formats/datasets/listing.js";
import type { Layout } from "../../lib/formats/format.js";
import { Tape } from "../../lib/formats/json/tape.js";
import { checksumOf } from "../../lib/formats/parquet/checksum.js";
import { encodeSnappy } from "../../lib/formats/parquet/compression.js";
import { arrayDecompressorOf } from "../../lib/formats/parquet/read/codecs.js";
import { parquetReader } from "../../lib/formats/parquet/read/reader.js";
import { Codec } from "../../lib/formats/parquet/spec.js";
import { compressPage } from "../../lib/formats/parquet/write/wasm-codecs.js";
import { parquetWriter } from "../../lib/formats/parquet/write/writer.js";
import { writePayments } from "../payments.js";
import { SCRATCH } from "../processes.js";
import { type Comparison, processorTime } from "./comparison.js";

const CSV_BYTES = 8e6;
const BATCH_ROWS = 8192;
/** About the size of a Parquet page, and of the chunks in which text is parsed. */
const BLOCK_BYTES = 2 ** 18;

/** A comparison that has not been timed yet. */
type Contest = Omit<Comparison, "ours" | "theirs"> & Record<"ours" | "theirs", () => unknown>;

/** Cuts text into blocks of whole lines. */
function splitLines(text: Buffer): Buffer[] {
  const blocks: Buffer[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = text.indexOf("\n", start + BLOCK_BYTES) + 1 || text.length;
    blocks.push(text.subarray(start, end));
  }
  return blocks;
}

function forEachLine(block: Buffer, action: (start: number, end: number) => unknown): void {
  for (let start = 0, end = block.indexOf(10); end >= 0; start = end + 1, end = block.indexOf(10, start))
    action(start, end);
}

const [unsnappy, unzstd] = [Codec.snappy, Codec.zstd].map(arrayDecompressorOf);
const zstddec = new ZSTDDecoder();
await zstddec.init();

function textContests(csv: Buffer, rows: readonly object[]): Contest[] {
  const json = Buffer.from(rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
  const [csvBlocks, jsonBlocks] = [splitLines(csv), splitLines(json)];
  const frames = csvBlocks.map((block) => compressPage(Codec.zstd, block).slice());
  const inArena = new Lifetime().run(() => lifetimeCopy(csvBlocks));
  const parser = initParser(inferSchema(csvBlocks[0].toString()));
  const compressed = csvBlocks.map((block) => snappy.compressSync(block));
  const describe = (text: Buffer, format: string): string => `${Math.round(text.length / 1e6)} MB of ${format}`;
  return [
    {
      part: "CSV tokenizer",
      library: "uDSV",
      input: describe(csv, "CSV"),
      ours: () => csvBlocks.map((block) => tokenize(block, createDialect({}, ","), true).count),
      theirs: () => csvBlocks.map((block) => parser.stringArrs(block.toString()).length),
    },
    {
      part: "JSON parser",
      library: "JSON.parse",
      input: describe(json, "JSON Lines"),
      ours() {
        for (const block of jsonBlocks) {
          const tape = new Tape(block);
          forEachLine(block, (start, end) => tape.parse(start, end));
        }
      },
      theirs() {
        for (const block of jsonBlocks)
          forEachLine(block, (start, end) => JSON.parse(block.toString("utf8", start, end)));
      },
    },
    {
      part: "Snappy compression",
      library: "snappy (native)",
      input: describe(csv, "CSV"),
      ours: () => csvBlocks.map((block) => encodeSnappy(block).length),
      theirs: () => csvBlocks.map((block) => snappy.compressSync(block).length),
    },
    {
      part: "Snappy decompression",
      library: "snappy (native)",
      input: describe(csv, "CSV"),
      ours: () => compressed.map((block, at) => unsnappy(block, csvBlocks[at].length).length),
      theirs: () => compressed.map((block) => snappy.uncompressSync(block).length),
    },
    {
      part: "Zstandard decompression",
      library: "zstddec",
      input: describe(csv, "CSV"),
      ours: () => frames.map((frame, at) => unzstd(frame, csvBlocks[at].length).length),
      theirs: () => frames.map((frame, at) => zstddec.decode(frame, csvBlocks[at].length).length),
    },
    {
      part: "Page checksums",
      library: "Node's zlib",
      input: describe(csv, "CSV"),
      ours: () => inArena.map(checksumOf),
      theirs: () => inArena.map((block) => crc32(block)),
    },
  ];
}

async function readWithPipefit(path: string): Promise<void> {
  const { schema, partitions } = (await parquetReader.plan(await listInput(path), {})) as Layout;
  for (const partition of partitions) for await (const _ of parquetReader.read(partition, schema));
}

async function writeWithPipefit(schema: Schema, batches: readonly Batch[]): Promise<void> {
  for await (const _ of parquetWriter.encode(batches, schema, {}));
}

/** Both sides start from pipefit's columns or end in them, so the library's time includes the conversion. */
function* parquetContests(schema: Schema, batches: readonly Batch[], input: string): Iterable<Promise<Contest>> {
  const { Compression, Encoding, WriterPropertiesBuilder } = parquet;
  const withCodec = (codec: parquet.Compression) => new WriterPropertiesBuilder().setCompression(codec);
  const write = async (properties: parquet.WriterPropertiesBuilder): Promise<Uint8Array> => {
    const stream = tableToIPC(await toArrowTable(schema, batches), "stream");
    return parquet.writeParquet(parquet.Table.fromIPCStream(stream), properties.build());
  };
  const reading = async (variant: string, properties: parquet.WriterPropertiesBuilder): Promise<Contest> => {
    const path = join(SCRATCH, `${variant}.parquet`);
    writeFileSync(path, await write(properties));
    return {
      part: `Parquet reader, ${variant}`,
      library: "parquet-wasm",
      input,
      ours: () => readWithPipefit(path),
      theirs: () =>
        fromArrowTable(
          tableFromIPC(parquet.readParquet(readFileSync(path), { batchSize: BATCH_ROWS }).intoIPCStream()),
        ),
    };
  };
  yield reading("Snappy", withCodec(Compression.SNAPPY));
  yield reading("Zstandard", withCodec(Compression.ZSTD));
  yield reading("Brotli", withCodec(Compression.BROTLI));
  yield reading("LZ4", withCodec(Compression.LZ4_RAW));
  const encodings = new Map<unknown, parquet.Encoding>([
    ["string", Encoding.DELTA_BYTE_ARRAY],
    ["integer", Encoding.DELTA_BINARY_PACKED],
  ]);
  const encoded = schema.reduce(
    (properties, { name, type }) =>
      properties.setColumnEncoding(name, encodings.get(type) ?? Encoding.BYTE_STREAM_SPLIT),
    withCodec(Compression.UNCOMPRESSED).setDictionaryEnabled(false),
  );
  yield reading("delta and byte-stream-split", encoded);
  yield Promise.resolve({
    part: "Parquet writer, Snappy",
    library: "parquet-wasm",
    input,
    ours: () => writeWithPipefit(schema, batches),
    theirs: () => write(withCodec(Compression.SNAPPY)),
  });
}

async function time({ ours, theirs, ...labels }: Contest): Promise<Comparison> {
  return { ...labels, ours: await processorTime(ours), theirs: await processorTime(theirs) };
}

/** Times the parts that read and write files. */
export async function formatComparisons(): Promise<Comparison[]> {
  const path = join(SCRATCH, "payments.csv");
  writePayments(path, CSV_BYTES);
  const csv = readFileSync(path);
  const rows = initParser(inferSchema(csv.toString())).typedObjs<Record<string, unknown>>(csv.toString());
  const schema: Schema = Object.entries(rows[0]).map(([name, value]) => ({
    name,
    type: typeof value === "string" ? "string" : /^(step|is)/.test(name) ? "integer" : "double",
  }));
  const batches = [...splitBatch(toBatch(rows, schema), BATCH_ROWS)];
  const input = `${rows.length.toLocaleString("en-US")} rows of ${schema.length} columns`;
  const comparisons: Comparison[] = [];
  for (const contest of textContests(csv, rows)) comparisons.push(await time(contest));
  for (const contest of parquetContests(schema, batches, input)) comparisons.push(await time(await contest));
  return comparisons;
}
