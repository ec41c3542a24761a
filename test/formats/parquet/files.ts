/** Writing and reading Parquet files with no engine in between. */

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { onTestFinished } from "vitest";
import type { Batch } from "../../../lib/columns/column.js";
import { toBatch } from "../../../lib/columns/from-values.js";
import { stableCopy } from "../../../lib/columns/memory/allocation.js";
import { type DataType, type Schema, structOf } from "../../../lib/columns/schema.js";
import { toRows } from "../../../lib/columns/values.js";
import { listInput } from "../../../lib/formats/datasets/listing.js";
import type { Layout } from "../../../lib/formats/format.js";
import { ByteWriter } from "../../../lib/formats/parquet/bytes.js";
import { parquetReader } from "../../../lib/formats/parquet/read/reader.js";
import { type Fields, writeStruct } from "../../../lib/formats/parquet/thrift.js";
import { parquetWriter } from "../../../lib/formats/parquet/write/writer.js";
import { FileStore } from "../../../lib/stores/file-store.js";
import { interceptStores, type Store } from "../../../lib/stores/store.js";

export async function writeBatches(path: string, schema: Schema, batches: Iterable<Batch>, options = {}) {
  const parts = [];
  for await (const part of parquetWriter.encode(batches, schema, options)) parts.push(part.slice());
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, Buffer.concat(parts));
  return path;
}

export function writeRows(path: string, types: Record<string, DataType>, rows: Record<string, unknown>[]) {
  const { fields } = structOf(types);
  return writeBatches(path, fields, [toBatch(rows, fields)]);
}

export async function planOf(location: string) {
  return (await parquetReader.plan(await listInput(location), {})) as Layout;
}

export async function batchesOf({ schema, partitions }: Layout, fields = schema) {
  const batches = [];
  for (const partition of partitions)
    for await (const batch of parquetReader.read(partition, fields)) batches.push(stableCopy(batch));
  return batches;
}

export function allRows(batches: readonly Batch[], schema: Schema) {
  return batches.flatMap((batch) => toRows(batch, schema));
}

export async function readRows(location: string, ...names: string[]) {
  const layout = await planOf(location);
  const fields =
    names.length > 0 ? names.flatMap((name) => layout.schema.filter((f) => f.name === name)) : layout.schema;
  return allRows(await batchesOf(layout, fields), fields);
}

/** The same table under URIs on S3. Until the test ends, the local files answer for those, in buffers of their own. */
export function asIfOnS3(layout: Layout): Layout {
  const bucket = "s3://bucket";
  const disk = new FileStore();
  const read = (uri, range) => disk.read(uri.replace(bucket, ""), { ...range, into: undefined });
  onTestFinished(interceptStores((store) => Object.assign(Object.create(store), { read })));
  const partitions = layout.partitions.map((each) => ({
    ...each,
    file: { ...each.file, uri: bucket + each.file.uri },
  }));
  return { ...layout, partitions };
}

/** Records the size of every read until the test ends. */
export function watchReads() {
  const sizes: number[] = [];
  const watched = (store: Store): Store =>
    Object.assign(Object.create(store), {
      async read(...args: Parameters<Store["read"]>) {
        const bytes = await store.read(...args);
        sizes.push(bytes.length);
        return bytes;
      },
    });
  onTestFinished(interceptStores(watched));
  return sizes;
}

/** A file made by hand, for what no writer would make: one row group, each of whose leaves has the same one page. */
export function craft(
  path: string,
  elements: Fields[],
  rows: number,
  header: Fields,
  body: Uint8Array,
  chunk: Fields = {},
) {
  const file = new ByteWriter();
  file.append(Buffer.from("PAR1"));
  writeStruct(file, { 1: 0, 2: body.length, 3: body.length, 5: { 1: rows, 2: 0, 3: 3, 4: 3 }, ...header });
  file.append(body);
  const start = file.length;
  const details = { 4: 0, 5: BigInt(rows), 6: BigInt(start - 4), 7: BigInt(start - 4), 9: 4n, ...chunk };
  const columns = elements.filter((element) => element[1] !== undefined).map(() => ({ 3: details }));
  writeStruct(file, { 1: 1, 2: elements, 3: BigInt(rows), 4: [{ 1: columns, 3: BigInt(rows) }] });
  file.unsigned(file.length - start, 4);
  file.append(Buffer.from("PAR1"));
  writeFileSync(path, file.written());
  return path;
}
