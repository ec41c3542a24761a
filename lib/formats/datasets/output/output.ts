/** Writing a table as a folder of files: one for each task that has rows, or with `partitionBy`, one in each of its folders. */

import type { Batch } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { stableCopy } from "../../../columns/memory/allocation.js";
import type { Schema } from "../../../columns/schema.js";
import { mapConcurrently } from "../../../stores/concurrently.js";
import { joinUri, storeFor } from "../../../stores/store.js";
import { batchBytes } from "../../batch-size.js";
import type { FormatOptions } from "../../format.js";
import { loadWriter } from "../../formats.js";
import { parsePartitioning, splitByFolder } from "./folder-split.js";
import { stagingFolder, type Target } from "./staging.js";

/** Where and how a table is written. Every format has the option `partitionBy`; the others are its own. */
export interface Output {
  readonly uri: string;
  readonly format: string;
  readonly options: FormatOptions;
  readonly overwrite: boolean;
  /** The folders of the models and the modules that compute the table. The output must not replace them. */
  readonly sources?: readonly string[];
}

/** What was written. */
export interface Written {
  readonly rows: number;
  readonly files: number;
}

type Batches = AsyncIterable<Batch> | Iterable<Batch>;

/** With `partitionBy`, a task buffers rows up to this size, and then writes a file in each folder that has any. */
const MAX_BUFFERED_BYTES = 128 * 2 ** 20;
/** The approximate memory overhead of one column of one batch, which matters when the batches are tiny. */
const COLUMN_OVERHEAD = 256;
const MAX_FOLDERS = 10_000;
const FILES_AT_ONCE = 8;

/** Refuses columns or options that the format cannot write, before any row is read. */
export async function checkOutput(output: Output, schema: Schema): Promise<void> {
  const { partitionBy, ...options } = output.options;
  const stored = parsePartitioning(schema, partitionBy).rest.map((at) => schema[at]);
  (await loadWriter(output.format)).check(stored, options);
}

async function stageFile(output: Output & Target, stem: string, schema: Schema, batches: Batches): Promise<string> {
  const { partitionBy: _, ...options } = output.options;
  const writer = await loadWriter(output.format);
  const name = stem + writer.extension(options);
  const uri = joinUri(stagingFolder(output), name);
  await storeFor(uri).write(uri, writer.encode(batches, schema, options));
  return name;
}

function stemOf(index: number): string {
  return `part-${String(index).padStart(6, "0")}`;
}

/** Stages the one file of a table that has no rows, which records its columns. Returns its name. */
export function stageEmpty(output: Output & Target, schema: Schema): Promise<string> {
  return stageFile(output, stemOf(0), schema, []);
}

/** Stages the rows of task `index`, and returns the names of the files. In a folder, names sort in the order of the rows. */
export async function stagePart(
  output: Output & Target,
  index: number,
  schema: Schema,
  batches: Batches,
): Promise<string[]> {
  if (parsePartitioning(schema, output.options.partitionBy).keys.length > 0)
    return stageFolders(output, index, schema, batches);
  const rest = (async function* () {
    for await (const batch of batches) if (batch.length > 0) yield batch;
  })();
  const first = await rest.next();
  if (first.done) return [];
  const all = async function* (): AsyncIterable<Batch> {
    yield first.value;
    yield* rest;
  };
  return [await stageFile(output, stemOf(index), schema, all())];
}

async function stageFolders(
  output: Output & Target,
  index: number,
  schema: Schema,
  batches: Batches,
): Promise<string[]> {
  const partitioning = parsePartitioning(schema, output.options.partitionBy);
  const stored = partitioning.rest.map((at) => schema[at]);
  const names: string[] = [];
  const buffered = new Map<string, Batch[]>();
  let heldBytes = 0;
  const flush = async (): Promise<void> => {
    const waiting = [...buffered].filter(([, parts]) => parts.length > 0);
    const written = await mapConcurrently(waiting, FILES_AT_ONCE, ([folder, parts], at) => {
      const stem = `${folder}/${stemOf(index)}-${String(names.length + at).padStart(6, "0")}`;
      return stageFile(output, stem, stored, parts.splice(0));
    });
    names.push(...written);
    heldBytes = 0;
  };
  for await (const batch of batches) {
    for (const [folder, part] of splitByFolder(batch, schema, partitioning)) {
      if (!buffered.has(folder)) buffered.set(folder, []);
      buffered.get(folder)?.push(stableCopy(part));
      heldBytes += batchBytes(part) + COLUMN_OVERHEAD * stored.length;
    }
    if (buffered.size > MAX_FOLDERS) {
      throw new PipefitError(
        `partitionBy would make more than ${MAX_FOLDERS} folders. Choose columns with fewer distinct values.`,
      );
    }
    if (heldBytes > MAX_BUFFERED_BYTES) await flush();
  }
  await flush();
  return names;
}
