/** Writes stages in Spark's format: one line of JSON metadata, and Parquet tables. */

import type { Batch } from "../../columns/column.js";
import { toBatch } from "../../columns/from-values.js";
import { writeFolder } from "../../formats/datasets/output/staging.js";
import { checkTarget } from "../../formats/datasets/output/target-checks.js";
import { loadWriter } from "../../formats/formats.js";
import { newRunId, withDefaultListener } from "../../plan/job.js";
import { toUri } from "../../stores/store.js";
import { listInUseBySaving } from "../origins.js";
import { registeredName } from "../registry.js";
import { inputsToJson } from "../scoring/input-record.js";
import type { Stage } from "../stage.js";
import { type Cells, cell, type RowOf } from "./cells.js";
import { FORMAT_VERSION } from "./folder.js";
import { numberTableToBatch } from "./number-tables.js";
import { stringifyJson, toSparkParam, wrapSpecials } from "./spark-json.js";

/** The release whose layout is written. */
const SPARK_VERSION = "4.3.0";

type Values = Readonly<Record<string, unknown>>;
type Files = Map<string, () => Promise<Uint8Array>>;

/** Saves a stage as a folder that appears atomically. */
export async function saveStage(stage: Stage, location: string, overwrite: boolean): Promise<void> {
  const target = { uri: toUri(location), runId: newRunId(), overwrite };
  const files = await stageFiles(stage);
  // The stage is in memory, so it may replace the folder that it was loaded from.
  await checkTarget(target, overwrite ? await listInUseBySaving(stage, target.uri) : {});
  for (const message of await writeFolder(target, files))
    withDefaultListener({}).onProgress({ type: "warning", message });
}

/** The files of a stage's folder, by their paths in it. `timestamp` is the time that the metadata records. */
export async function stageFiles(stage: Stage, timestamp: number = Date.now()): Promise<Map<string, Uint8Array>> {
  const planned: Files = new Map();
  planStage(stage, "", planned, timestamp);
  const files = new Map<string, Uint8Array>();
  for (const [path, encode] of planned) files.set(path, await encode());
  return files;
}

/** The part of a stage's metadata that records its class and params. */
export function stageMetadata(stage: Stage, timestamp: number): Values & { paramMap: Values } {
  const { params, persistence } = stage.definition;
  const { uid, set, defaults } = stage.parts;
  const toSparkParams = (values: Values): Values =>
    Object.fromEntries(
      Object.entries(values)
        .filter(([name]) => !persistence?.handles?.includes(name))
        .map(([name, value]) => [name, toSparkParam(value, params[name].declaration.kind)]),
    );
  return {
    class: registeredName(stage),
    timestamp,
    sparkVersion: SPARK_VERSION,
    uid,
    paramMap: toSparkParams(set),
    defaultParamMap: toSparkParams(defaults),
  };
}

function planStage(stage: Stage, prefix: string, files: Files, timestamp: number): void {
  const { summary, inputs } = stage.parts;
  const pipefit = {
    formatVersion: FORMAT_VERSION,
    summary: summary && wrapSpecials(summary),
    inputs: inputs && inputsToJson(inputs),
  };
  const metadata = { ...stageMetadata(stage, timestamp), pipefit };
  const addTable = (path: string, cells: Cells, build: () => Batch): unknown =>
    files.set(`${prefix}${path}/part-00000.parquet`, () => encodeTable(cells, build()));
  stage.definition.persistence?.save(stage, {
    table: (path, cells, rows) => addTable(path, cells, () => rowsToBatch(cells, rows)),
    numberTable: (path, cells, table) => addTable(path, cells, () => numberTableToBatch(cells, table)),
    child: (path, child) => planStage(child, `${prefix}${path}/`, files, timestamp),
    metadata: (values) => Object.assign(metadata, values),
    paramMap: (values) => Object.assign(metadata.paramMap, values),
  });
  files.set(`${prefix}metadata/part-00000`, async () => Buffer.from(`${stringifyJson(metadata)}\n`));
}

function rowsToBatch<C extends Cells>(cells: C, rows: readonly RowOf<C>[]): Batch {
  const { type, write } = cell.struct(cells);
  return toBatch(rows.map(write) as Values[], type.fields);
}

async function encodeTable(cells: Cells, batch: Batch): Promise<Uint8Array> {
  const { type } = cell.struct(cells);
  const chunks: Uint8Array[] = [];
  for await (const chunk of (await loadWriter("parquet")).encode([batch], type.fields, {})) chunks.push(chunk.slice());
  return Buffer.concat(chunks);
}
