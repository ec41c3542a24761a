import { expect, test } from "vitest";
import {
  ALS,
  BinaryClassificationEvaluator,
  CrossValidator,
  defineEstimator,
  loadModel,
  local,
  ParamGridBuilder,
  ParamMap,
  Pipeline,
  RegressionEvaluator,
  read,
  TrainValidationSplit,
} from "../../../lib/index.js";
import { stageToJson } from "../../../lib/pipeline/persistence/pipeline-file.js";
import { bestIndex } from "../../../lib/stages/tuning/validator.js";
import { expectClose } from "../../support/compare.js";
import { bitsOf, machinePipeline, machines, QUIET } from "../../support/machines.js";
import { scratch } from "../../support/scratch.js";

const rows = machines(300).map((row) => ({ ...row, fold: row.id % 3 }));
const table = read.rows(rows, { partitionRows: 100 });
const evaluator = new BinaryClassificationEvaluator({ metricName: "areaUnderPR" });
const PENALTIES = [10, 0.001, 0.1];

function validator(estimator = machinePipeline(), params = {}) {
  const estimatorParamMaps = new ParamGridBuilder()
    .addGrid(machinePipeline().params.stages[3], "regParam", PENALTIES)
    .build();
  return new CrossValidator({ estimator, evaluator, estimatorParamMaps, foldCol: "fold", ...params });
}

async function roundsOf(estimator) {
  let rounds = 0;
  await estimator.fit(table, { onProgress: (event) => event.type === "round" && rounds++ });
  return rounds;
}

test("cross-validation gives the metrics of fitting each fold and point by hand", async () => {
  const expected = [];
  for (const regParam of PENALTIES) {
    let total = 0;
    for (const fold of [0, 1, 2]) {
      const model = await machinePipeline({ regParam }).fit(read.rows(rows.filter((row) => row.fold !== fold)), QUIET);
      total += await evaluator.evaluate(model.transform(read.rows(rows.filter((row) => row.fold === fold))));
    }
    expected.push(total / 3);
  }
  const tuned = await validator().fit(table, QUIET);
  expectClose(tuned.avgMetrics, expected);
  const regParam = PENALTIES[expected.indexOf(Math.max(...expected))];
  expectClose(await bitsOf(tuned), await bitsOf(await machinePipeline({ regParam }).fit(table, QUIET)));
});

test("all folds and points share their rounds", async () => {
  const slowest = await roundsOf(machinePipeline({ regParam: 0.001 }));
  expect(await roundsOf(validator())).toBeLessThanOrEqual(2 * slowest + 2);
});

test("a stage that the grid does not touch is fitted once a fold, without that fold's rows", async () => {
  const fits = [];
  const Witness = defineEstimator({
    name: "Witness",
    inputs: { input: "double" },
    output: "double",
    zero: () => [],
    add: (folds, { input }) => [...folds, input],
    merge: (left, right) => [...left, ...right],
    finish: (folds) => ({ fit: fits.push([...new Set(folds)].sort().join("")) && 0 }),
    transform: () => 0,
  });
  const estimator = new Pipeline({ stages: [new Witness({ inputCol: "fold" }), machinePipeline()] });
  await validator(estimator).fit(table, { ...QUIET, on: local({ workers: 1 }) });
  expect(fits.sort()).toEqual(["01", "012", "02", "12"]);
});

function folded(estimator, evaluator, params) {
  return new CrossValidator({ estimator, evaluator, estimatorParamMaps: [new ParamMap()], ...params });
}

const Recorder = defineEstimator({
  name: "Recorder",
  inputs: { input: "double" },
  output: "double",
  zero: () => [],
  add: (ids, { input }) => [...ids, input],
  merge: (left, right) => [...left, ...right],
  finish: (ids) => ({ ids }),
  transform: () => 0,
});

test("a custom estimator gets the rows of its folds in their order", async () => {
  const recorder = new Recorder({ inputCol: "id", outputCol: "prediction" });
  const params = { foldCol: "fold", collectSubModels: true };
  const { subModels } = await folded(recorder, new RegressionEvaluator({ labelCol: "id" }), params).fit(table, QUIET);
  const expected = [0, 1, 2].map((fold) => rows.filter((row) => row.fold !== fold).map(({ id }) => id));
  expect(subModels.map(([model]) => model.data.ids)).toEqual(expected);
});

test("random folds are the parts of a random split with the same seed", async () => {
  const recorder = new Recorder({ inputCol: "id", outputCol: "prediction" });
  const params = { numFolds: 4, seed: 5, collectSubModels: true };
  const { subModels } = await folded(recorder, new RegressionEvaluator({ labelCol: "id" }), params).fit(table, QUIET);
  for (const [fold, part] of table.randomSplit([1, 1, 1, 1], 5).entries()) {
    const held = new Set((await part.collect()).map(({ id }) => id));
    expect(subModels[fold][0].data.ids).toEqual(rows.map(({ id }) => id).filter((id) => !held.has(id)));
  }
});

test("ALS learns from a fold what it learns from the same rows of a filter", async () => {
  const rated = Array.from({ length: 600 }, (_, id) => ({
    user: id % 23,
    item: id % 29,
    rating: id % 5,
    fold: id % 3,
  }));
  const ratings = read.rows(rated, { partitionRows: 250 });
  const als = new ALS({ rank: 2, maxIter: 3, coldStartStrategy: "drop" });
  const rmse = new RegressionEvaluator({ labelCol: "rating" });
  const { subModels } = await folded(als, rmse, { foldCol: "fold", collectSubModels: true }).fit(ratings, QUIET);
  for (const [fold, [model]] of subModels.entries()) {
    const direct = await als.fit(ratings.filter(`fold != ${fold}`), QUIET);
    expectClose(await rmse.evaluate(model.transform(ratings)), await rmse.evaluate(direct.transform(ratings)));
  }
});

test("the best model, the grid, the metrics and the sub-models survive saving", async () => {
  const tuned = await validator(undefined, { collectSubModels: true }).fit(table, QUIET);
  const folder = scratch();
  await tuned.save(folder);
  const loaded = await loadModel(folder);
  expect(stageToJson(loaded)).toEqual(stageToJson(tuned));
  expect([loaded.avgMetrics, loaded.stdMetrics]).toEqual([tuned.avgMetrics, tuned.stdMetrics]);
  expect(await bitsOf(loaded)).toEqual(await bitsOf(tuned));
  expect(await bitsOf(loaded.subModels[2][1])).toEqual(await bitsOf(tuned.subModels[2][1]));
});

test("a train-validation split keeps every candidate's metric, and picks the best", async () => {
  const { estimator, estimatorParamMaps } = validator().params;
  const tuned = await new TrainValidationSplit({ estimator, evaluator, estimatorParamMaps, seed: 1 }).fit(table, QUIET);
  const best = tuned.validationMetrics.indexOf(Math.max(...tuned.validationMetrics));
  expect(new Set(tuned.validationMetrics).size).toBeGreaterThan(1);
  expect(tuned.bestModel.stages[3].params.regParam).toBe(PENALTIES[best]);
});

test("a grid varies its last param fastest, and takes the latest values of a param that is given twice", () => {
  const stage = machinePipeline().params.stages[3];
  const grid = new ParamGridBuilder()
    .addGrid(stage, "regParam", [7, 8, 9])
    .addGrid(stage, "tol", [1, 2])
    .addGrid(stage, "maxIter", [3, 4])
    .addGrid(stage, "regParam", [1, 2])
    .baseOn(new ParamMap().put(stage, { tol: 0 }))
    .build();
  expect(grid.map((map) => Object.values(map.get(stage)).join(" "))).toEqual(["1 0 3", "1 0 4", "2 0 3", "2 0 4"]);
});

test("a NaN is never the best score", () => {
  expect([bestIndex([Number.NaN, 0.2, 0.7], evaluator), bestIndex([Number.NaN], evaluator)]).toEqual([2, -1]);
});

test("a fold out of range, and a grid for a stage that is not there, are refused", async () => {
  await expect(validator(undefined, { numFolds: 2 }).fit(table)).rejects.toThrow(
    /holds 2, but a fold must be .* 0 to 1/,
  );
  const stages = machinePipeline().params.stages.slice(0, 3);
  await expect(validator(new Pipeline({ stages })).fit(table)).rejects.toThrow(/no stage with that uid/);
});
