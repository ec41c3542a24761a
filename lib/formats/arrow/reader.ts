/** Reading Arrow IPC files and streams. Feather version 2 is the IPC file format. */
import * as arrow from "apache-arrow";
import type { Batch, Column } from "../../columns/column.js";
import { PipefitError, quote, within } from "../../columns/errors.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { BATCH_ROWS, splitBatch } from "../../columns/rows.js";
import type { Field, Schema } from "../../columns/schema.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import { conformColumn, nullColumn } from "../datasets/conform.js";
import { withHiveColumns } from "../datasets/hive.js";
import type { InputFile } from "../datasets/listing.js";
import { matchFields, mergeSchemas } from "../datasets/merge-schemas.js";
import { withFirstSize } from "../first-vector-size.js";
import type { Layout, Partition, Reader } from "../format.js";
import { check, Damage, explained } from "../parquet/damage.js";
import { SPARK_SCHEMA_KEY, withMlMetadata } from "../spark-schema.js";
import { fromArrowData } from "./from-data.js";
import { type LoadContext, loadColumns } from "./load-columns.js";
import { type LocatedMessage, MessageSource, readContents } from "./messages.js";
import { fromArrowFields } from "./types.js";

const CONCURRENT_FILES = 16;
/** Consecutive record batches share a task while they stay within both limits. */
const MAX_PARTITION_BYTES = 16 * 2 ** 20;
const MAX_PARTITION_ROWS = 2 ** 20;

/** The messages that a task reads, by their offsets: the dictionaries in effect at its start, and then its batches. */
interface Run {
  readonly offsets: number[];
  rows: number;
  bytes: number;
}

/** All that a task needs, so that it reads no footer. */
interface Detail {
  /** The file's schema as an IPC message. */
  readonly schema: Uint8Array;
  readonly version: arrow.MetadataVersion;
  /** For each column of the table that the file has, its index in the file. */
  readonly indices: ReadonlyMap<string, number>;
  readonly offsets: readonly number[];
}

function groupIntoRuns(messages: readonly LocatedMessage[]): Run[] {
  const runs: Run[] = [];
  const dictionaries = new Map<number, number[]>();
  let pending: number[] = [];
  for (const { message, start, end } of messages) {
    if (message.isDictionaryBatch()) {
      const { id, isDelta } = message.header();
      const parts = (isDelta && dictionaries.get(id)) || [];
      parts.push(start);
      dictionaries.set(id, parts);
      pending.push(start);
      continue;
    }
    const rows = countRows(message);
    if (rows === 0) continue;
    let run = runs.at(-1);
    if (!run || run.bytes + end - start > MAX_PARTITION_BYTES || run.rows + rows > MAX_PARTITION_ROWS) {
      run = { offsets: [], rows: 0, bytes: 0 };
      runs.push(run);
      pending = [...dictionaries.values()].flat();
    }
    for (const offset of [...pending.splice(0), start]) run.offsets.push(offset);
    run.rows += rows;
    run.bytes += end - start;
  }
  return runs;
}

function countRows(message: arrow.Message): number {
  if (!message.isRecordBatch()) throw new Damage("a message is neither a record batch nor a dictionary");
  const { length, nodes } = message.header();
  check(length >= 0 && length < 2 ** 31 && length === (nodes[0]?.length ?? length), "a row count is invalid");
  return length;
}

async function inspect(file: InputFile) {
  try {
    const { schema: stored, messages } = await readContents(file);
    const schema = withMlMetadata(fromArrowFields(stored.fields), stored.metadata.get(SPARK_SCHEMA_KEY));
    return { file, stored, schema, runs: groupIntoRuns(messages) };
  } catch (error) {
    throw explained(error, file.uri, "the metadata");
  }
}

async function plan(files: readonly InputFile[]): Promise<Layout<Detail>> {
  const inspected = await mapConcurrently(files, CONCURRENT_FILES, inspect);
  // A writer that has no rows to look at often gets the types wrong.
  const filled = inspected.filter(({ runs }) => runs.length > 0);
  const { schema, warnings } = mergeSchemas(filled.length > 0 ? filled : inspected);
  const partitions = filled.flatMap(({ file, stored, schema: own, runs }) => {
    const places = matchFields(own, schema);
    const shared = {
      schema: arrow.Message.encode(arrow.Message.from(stored)).slice(),
      version: stored.metadataVersion,
      indices: new Map(places.flatMap((place, at) => (place < 0 ? [] : [[schema[at].name, place] as const]))),
    };
    let end = 0;
    return runs.map(({ offsets, rows, bytes }) => {
      end += rows;
      return { file, firstRow: end - rows, rows, bytes, detail: { ...shared, offsets } };
    });
  });
  return {
    schema: await Promise.all(schema.map((field) => withFirstSize(field, partitions, read))),
    partitions,
    warnings,
  };
}

/** The types of the dictionaries that a type uses at any depth, by id. */
function findDictionaries(type: arrow.DataType): [number, arrow.DataType][] {
  if (arrow.DataType.isDictionary(type)) return [[type.id, type.dictionary], ...findDictionaries(type.dictionary)];
  return (type.children ?? []).flatMap((child) => findDictionaries(child.type));
}

/** The record batches at `offsets`, with values in the `chosen` columns. */
async function* loadBatches(
  offsets: readonly number[],
  types: readonly arrow.DataType[],
  chosen: ReadonlySet<number>,
  context: LoadContext,
  lifetimes: { readonly batch: Lifetime; readonly dictionaries: Lifetime },
): AsyncIterable<{ length: number; columns: arrow.Data[] }> {
  const dictionaryTypes = new Map([...chosen].flatMap((index) => findDictionaries(types[index])));
  for (const offset of offsets) {
    const located = (await context.source.readMessage(offset)) as LocatedMessage;
    const { message } = located;
    if (message.isRecordBatch()) {
      const header = message.header();
      yield {
        length: header.length,
        columns: await loadColumns(located, header, types, chosen, context, lifetimes.batch),
      };
    } else if (message.isDictionaryBatch()) {
      const { id, isDelta, data } = message.header();
      const type = dictionaryTypes.get(id);
      if (!type) continue;
      const entries = new arrow.Vector(
        await loadColumns(located, data, [type], new Set([0]), context, lifetimes.dictionaries),
      );
      context.dictionaries.set(id, (isDelta && context.dictionaries.get(id)?.concat(entries)) || entries);
    }
  }
}

async function* read({ file, detail }: Partition<Detail>, fields: Schema): AsyncIterable<Batch> {
  for (const { name, type } of fields) {
    if (typeof type === "string" || type.kind !== "unsupported") continue;
    throw new PipefitError(`column ${quote(name)} of ${file.uri} cannot be read: ${type.reason}.`);
  }
  const stored = (arrow.Message.decode(detail.schema).header() as arrow.Schema).fields;
  const own = fromArrowFields(stored);
  const chosen = new Set(fields.flatMap(({ name }) => detail.indices.get(name) ?? []));
  const context = { source: new MessageSource(file), version: detail.version, dictionaries: new Map() };
  const types = stored.map(({ type }) => type);
  const lifetimes = { batch: new Lifetime(), dictionaries: new Lifetime() };
  try {
    for await (const { length, columns } of loadBatches(detail.offsets, types, chosen, context, lifetimes)) {
      const convert = ({ name, type }: Field): Column => {
        const index = detail.indices.get(name);
        if (index === undefined) return nullColumn(type, length);
        return within(`column ${quote(name)} of ${file.uri}`, () =>
          conformColumn(fromArrowData(columns[index], own[index].type, length), own[index].type, type),
        );
      };
      yield* splitBatch({ length, columns: lifetimes.batch.run(() => fields.map(convert)) }, BATCH_ROWS);
      lifetimes.batch.end();
    }
  } catch (error) {
    throw explained(error, file.uri, "a record batch");
  } finally {
    for (const lifetime of Object.values(lifetimes)) lifetime.end();
  }
}

/** Reads Arrow IPC by record batch, and only the requested columns. */
export const arrowReader: Reader = withHiveColumns({ plan, read });
