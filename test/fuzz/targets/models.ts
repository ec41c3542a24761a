/** The loaders of saved models and of pipeline files, on every sample of a stage. */
import { readFileSync, writeFileSync } from "node:fs";
import { toBatch } from "../../../lib/columns/from-values.js";
import { decode, encode } from "../../../lib/formats/codec.js";
import { Estimator, PipefitError, read, Transformer } from "../../../lib/index.js";
import { loadStage } from "../../../lib/pipeline/persistence/load.js";
import { stageFromJson, stageToJson } from "../../../lib/pipeline/persistence/pipeline-file.js";
import { stageFiles } from "../../../lib/pipeline/persistence/save.js";
import { stringifyJson } from "../../../lib/pipeline/persistence/spark-json.js";
import { readPipeline } from "../../../lib/workspace/pipelines.js";
import { stageSamples } from "../../support/stage-samples.js";
import { QUIET, type Target } from "../input.js";
import { mutateBytes, mutateJson, mutateText, mutateValue } from "../mutations.js";
import type { Random } from "../random.js";
import { encodeParquet } from "./parquet.js";

const MLMODEL = Buffer.from("flavors:\n  python_function:\n    data: sparkml\n  spark:\n    model_data: sparkml\n");
const YAML_TOKENS = [..."[]{}:-?|>'\"#", "&a ", "*a ", "!!set ", "!!binary ", "<<: ", "---\n", "../"];

/** The stage as a pipeline file, with its random uids numbered so that a seed always gives the same inputs. */
function pipelineText(stage): string {
  const uids: string[] = [];
  return stringifyJson(stageToJson(stage)).replace(/_[0-9a-f]{12}\b/g, (uid) => {
    if (!uids.includes(uid)) uids.push(uid);
    return `_${uids.indexOf(uid)}`;
  });
}

async function decodeTable(bytes: Uint8Array, scratch: string) {
  writeFileSync(`${scratch}/table.parquet`, bytes);
  const table = read.parquet(`${scratch}/table.parquet`);
  return { schema: await table.schema(QUIET), rows: await table.collect(QUIET) };
}

/** A valid Parquet file with other values or fewer columns, or undefined if the values do not fit the columns. */
async function mutateTable({ schema, rows }, random: Random): Promise<Buffer | undefined> {
  const fields = schema.length > 1 && random.chance(0.05) ? schema.toSpliced(random.below(schema.length), 1) : schema;
  const mutated = random.repeat(rows, (value) => mutateValue(value, random));
  if (!Array.isArray(mutated) || mutated.includes(null)) return undefined;
  try {
    return await encodeParquet(fields, [toBatch(mutated, fields)]);
  } catch (error) {
    if (error instanceof PipefitError) return undefined;
    throw error;
  }
}

async function mutateFile(bytes: Buffer, table, random: Random): Promise<Buffer> {
  if (!table) {
    if (random.chance(0.4)) return mutateJson(bytes, random);
    const metadata = JSON.parse(bytes.toString());
    if (random.chance(0.3))
      return Buffer.from(JSON.stringify({ ...metadata, pipefit: mutateValue(metadata.pipefit, random) }));
    // Overriding a param gets further than most changes to the rest of the metadata.
    const paramMap = mutateValue({ ...metadata.defaultParamMap, ...metadata.paramMap }, random);
    return Buffer.from(JSON.stringify({ ...metadata, paramMap }));
  }
  while (random.chance(0.95)) {
    const mutated = await mutateTable(table, random);
    if (mutated) return mutated;
  }
  return mutateBytes(bytes, random);
}

export const model: Target = {
  async prepare(_, scratch) {
    const samples = [];
    for (const { stage: original, rows, schema } of await stageSamples()) {
      const stage = original instanceof Estimator ? stageFromJson(JSON.parse(pipelineText(original))) : original;
      const fitted = stage instanceof Estimator ? await stage.fit(read.rows(rows, { schema }), QUIET) : stage;
      const files = await stageFiles(fitted, 0);
      const tables = new Map();
      for (const [path, bytes] of files)
        if (path.endsWith(".parquet")) tables.set(path, await decodeTable(bytes, scratch));
      samples.push({ files: [...files], tables, rows: encode({ rows: rows.slice(0, 20), schema }) });
    }
    return async (random) => {
      const sample = random.pick(samples);
      const below = (folder) => Object.fromEntries(sample.files.map(([path, bytes]) => [`${folder}/${path}`, bytes]));
      if (random.chance(0.05)) {
        const manifest = random.repeat(MLMODEL, (bytes) => mutateText(bytes, YAML_TOKENS, random));
        return { files: { ...below("model/sparkml"), "model/MLmodel": manifest, "rows.bin": sample.rows } };
      }
      const files = below("model");
      const [path, bytes] = random.pick(sample.files);
      if (random.chance(0.02)) delete files[`model/${path}`];
      else if (random.chance(0.03)) files[`model/${path}`] = random.pick(random.pick(samples).files)[1];
      else files[`model/${path}`] = await mutateFile(Buffer.from(bytes), sample.tables.get(path), random);
      return { files: { ...files, "rows.bin": sample.rows } };
    };
  },
  async run(folder) {
    const stage = await loadStage(`${folder}/model`);
    await stageFiles(stage);
    const { rows, schema } = decode(readFileSync(`${folder}/rows.bin`));
    if (stage instanceof Transformer) await stage.transform(read.rows(rows, { schema })).collect(QUIET);
  },
};

export const pipeline: Target = {
  async prepare() {
    const texts = (await stageSamples()).map(({ stage }) => Buffer.from(pipelineText(stage)));
    return (random) => ({ files: { "pipeline.json": mutateJson(random.pick(texts), random) } });
  },
  run: (folder) => readPipeline(`${folder}/pipeline.json`),
};
