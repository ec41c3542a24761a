/** Writing and reading Parquet files with no engine in between. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Layout } from "../../../lib/storage/format.js";
import { listInput } from "../../../lib/storage/listing.js";
import { parquetReader } from "../../../lib/storage/parquet/reader.js";
import { parquetWriter } from "../../../lib/storage/parquet/writer.js";
import type { Batch } from "../../../lib/table/column.js";
import { batchOf } from "../../../lib/table/from-values.js";
import { type DataType, type Schema, structOf } from "../../../lib/table/schema.js";
import { rowsOf } from "../../../lib/table/values.js";

export async function writeBatches(path: string, schema: Schema, batches: Iterable<Batch>, options = {}) {
  const parts = [];
  for await (const part of parquetWriter.encode(batches, schema, options)) parts.push(part);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, Buffer.concat(parts));
  return path;
}

export function writeRows(path: string, types: Record<string, DataType>, rows: Record<string, unknown>[]) {
  const { fields } = structOf(types);
  return writeBatches(path, fields, [batchOf(rows, fields)]);
}

export async function planOf(location: string) {
  return (await parquetReader.plan(await listInput(location), {})) as Layout;
}

export async function batchesOf({ schema, partitions }: Layout, fields = schema) {
  const batches = [];
  for (const partition of partitions)
    for await (const batch of parquetReader.read(partition, fields)) batches.push(batch);
  return batches;
}

export function allRows(batches: readonly Batch[], schema: Schema) {
  return batches.flatMap((batch) => rowsOf(batch, schema));
}

export async function readRows(location: string, ...names: string[]) {
  const layout = await planOf(location);
  const fields =
    names.length > 0 ? names.flatMap((name) => layout.schema.filter((f) => f.name === name)) : layout.schema;
  return allRows(await batchesOf(layout, fields), fields);
}
