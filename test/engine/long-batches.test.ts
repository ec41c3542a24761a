import { join } from "node:path";
import { expect, test } from "vitest";
import { BATCH_ROWS, LONG_BATCH_ROWS } from "../../lib/columns/rows.js";
import { planPhase } from "../../lib/engine/phase-plan.js";
import { plan } from "../../lib/engine/plan.js";
import { local, read } from "../../lib/index.js";
import { stageFromJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { scratch } from "../support/scratch.js";

const assemble = (...inputCols) => ({ stage: "VectorAssembler", inputCols, outputCol: "raw" });
const scale = (withMean) => ({ stage: "StandardScaler", inputCol: "raw", outputCol: "features", withMean });
const hash = (numFeatures) => ({ stage: "FeatureHasher", inputCols: ["kind"], outputCol: "hashed", numFeatures });

async function firstBatchRows(stages) {
  const table = read.rows([{ x: 1, kind: "a" }]);
  const goal = { kind: "query", name: "fit", args: { estimator: stageFromJson({ stages }) } };
  const job = { id: "job", table: table.plan, goal };
  return planPhase(job, (await plan(job)).phase).batchRows;
}

test("batches are long unless a column is wide", async () => {
  expect(await firstBatchRows([assemble("x"), scale(true)])).toBe(LONG_BATCH_ROWS);
  expect(await firstBatchRows([hash(1024), assemble("x", "hashed"), scale(true)])).toBe(LONG_BATCH_ROWS);
  expect(await firstBatchRows([hash(1025), assemble("x", "hashed"), scale(true)])).toBe(BATCH_ROWS);
});

test("a fit whose columns turn wide has the same bits with and without a cache", async () => {
  const folder = join(scratch(), "rows");
  const rows = Array.from({ length: 40_000 }, (_, id) => ({ x: Math.sin(id) * 1e3, kind: `k${(id * id) % 7}` }));
  await read.rows(rows).write.parquet(folder);
  const pipeline = stageFromJson({
    stages: [
      { stage: "StringIndexer", inputCol: "kind", outputCol: "index" },
      { stage: "FeatureHasher", inputCols: ["index"], outputCol: "hashed", numFeatures: 2048 },
      assemble("x", "hashed"),
      scale(false),
    ],
  });
  const fit = async (memory) => {
    const bytes = [];
    const onProgress = (event) => event.type === "reduced" && bytes.push(event.record.bytes);
    const model = await pipeline.fit(read.parquet(folder), { on: local({ workers: 1, memory }), onProgress });
    return { data: model.stages[3].data, bytes };
  };
  const [cached, uncached] = [await fit(512), await fit(0)];
  expect(cached.data).toEqual(uncached.data);
  // The long batches of the first round are of no use to the second.
  expect(cached.bytes.map(Boolean)).toEqual([true, true]);
});
