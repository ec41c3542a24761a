/** Tables and pipelines for runs on AWS, real or simulated. */
import { read } from "pipefit";
import { stageFromJson } from "../../../lib/pipeline/persistence/pipeline-file.js";
import { stageFiles } from "../../../lib/pipeline/persistence/save.js";

export const INPUTS = "s3://acme/tables";
export const OUTPUTS = "s3://acme/scored";
/** On LocalStack. Few, so that every longer fit continues in a new execution. */
export const TURNS_PER_EXECUTION = 12;

export const ASSEMBLER = { stage: "VectorAssembler", inputCols: ["a", "b"], outputCol: "features" };
export const LOGISTIC_FILE = { stages: [ASSEMBLER, { stage: "LogisticRegression", regParam: 0.01 }] };

/** Takes several rounds. */
export const logistic = () => stageFromJson(LOGISTIC_FILE);

/** Takes one round, whose sums show any change in their order. */
export const scaler = () =>
  stageFromJson({ stages: [ASSEMBLER, { stage: "StandardScaler", inputCol: "features", outputCol: "scaled" }] });

export function points(count, shift = 0) {
  return Array.from({ length: count }, (_, id) => {
    const [a, b] = [Math.sin(id + shift), Math.cos(3 * id) * 10 ** (id % 3)];
    return { id, a, b, label: Number(a + Math.sin(7 * id) / 2 > 0) };
  });
}

/** Writes rows as a folder of that many Parquet files, and returns its table. */
export async function writeTable(uri, rows, files) {
  await read.rows(rows, { partitionRows: Math.ceil(rows.length / files) }).write.parquet(uri, { overwrite: true });
  return read.parquet(uri);
}

/** Every byte of a model, as it would be saved. */
export async function bitsOf(model) {
  return [...(await stageFiles(model, 0))].map(([path, bytes]) => [path, Buffer.from(bytes).toString("base64")]);
}
