/** Writing a table as a folder of files, one for each partition. */
import type { Batch } from "../table/column.js";
import type { Schema } from "../table/schema.js";
import type { FormatOptions } from "./format.js";
import { writerOf } from "./formats.js";
import { checkTarget, stagingFolder, type Target } from "./staging.js";
import { joinUri, storeFor } from "./store.js";

/** Where and how a table is written. */
export interface Output {
  readonly uri: string;
  readonly format: string;
  readonly options: FormatOptions;
  readonly overwrite: boolean;
}

/** Refuses an output that cannot be written, before any row is read. */
export async function checkOutput(output: Output & Target, schema: Schema): Promise<void> {
  (await writerOf(output.format)).check(schema, output.options);
  await checkTarget(output);
}

/** Stages the rows of task `index`, and returns the names of the files. Names sort in the order of the tasks. */
export async function stagePart(
  output: Output & Target,
  index: number,
  schema: Schema,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
): Promise<string[]> {
  const writer = await writerOf(output.format);
  const name = `part-${String(index).padStart(6, "0")}${writer.extension(output.options)}`;
  const uri = joinUri(stagingFolder(output), name);
  await storeFor(uri).write(uri, writer.encode(batches, schema, output.options));
  return [name];
}
