/** A small seeded table, and a pipeline for it that takes several rounds. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LogisticRegression, Pipeline, read, StandardScaler, StringIndexer, VectorAssembler } from "../../lib/index.js";
import { stageToJson } from "../../lib/pipeline/persistence/pipeline-file.js";

export const QUIET = { onProgress() {} };

/** Uniform numbers from a seed. */
function seeded(seed) {
  let state = seed + 1;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Machines that break more often when old and hot. */
export function machines(count = 400, seed = 1) {
  const random = seeded(seed);
  return Array.from({ length: count }, (_, id) => {
    const [age, heat, team] = [100 * random(), 60 + 40 * random(), "abc"[Math.floor(3 * random())]];
    const margin = (age - 50) / 15 + (heat - 80) / 10 + (team === "a" ? 1 : 0);
    return { id, age, heat, team, label: random() < 1 / (1 + Math.exp(-margin)) ? 1 : 0 };
  });
}

export function machinePipeline(params = {}) {
  return new Pipeline({
    uid: "machines",
    stages: [
      new StringIndexer({ uid: "indexer", inputCol: "team", outputCol: "teamIndex" }),
      new VectorAssembler({ uid: "assembler", inputCols: ["age", "heat", "teamIndex"], outputCol: "raw" }),
      new StandardScaler({ uid: "scaler", inputCol: "raw", outputCol: "features", withMean: true }),
      new LogisticRegression({ uid: "lr", regParam: 0.01, ...params }),
    ],
  });
}

/** Writes rows as a folder of Parquet files, each a partition of its own. */
export async function writeParts(rows, folder, parts = 4, schema = undefined) {
  const size = Math.ceil(rows.length / parts);
  for (let part = 0; part < parts; part++) {
    await read.rows(rows.slice(part * size, (part + 1) * size), { schema }).write.parquet(join(folder, `${part}`));
  }
  return folder;
}

/** Puts data/ and machines.json in a folder. */
export async function writeProject(folder) {
  writeFileSync(join(folder, "machines.json"), JSON.stringify(stageToJson(machinePipeline())));
  await writeParts(machines(), join(folder, "data"));
  return folder;
}

/** A model's scores for a fixed table: equal only if the models are, bit for bit. */
export function bitsOf(model) {
  return model
    .transform(read.rows(machines(20, 99)))
    .select("rawPrediction")
    .collect(QUIET);
}
