import fc from "fast-check";
import { expect, test } from "vitest";
import {
  BinaryClassificationEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
  read,
} from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { QUIET } from "../../support/machines.js";

test("the area under ROC is the weighted fraction of pairs in the right order, ties counting half", async () => {
  const row = fc.record({
    rawPrediction: fc.integer({ min: -5, max: 5 }),
    label: fc.integer({ min: 0, max: 1 }),
    weight: fc.integer({ min: 1, max: 4 }),
  });
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 2, maxLength: 40 }),
    fc.integer({ min: 1, max: 9 }),
    async (rows, partitionRows) => {
      const pairs = rows
        .filter((p) => p.label === 1)
        .flatMap((p) => rows.filter((n) => n.label === 0).map((n) => [p, n]));
      fc.pre(pairs.length > 0);
      const total = (score) => pairs.reduce((sum, [p, n]) => sum + p.weight * n.weight * score(p, n), 0);
      const expected = total((p, n) => (Math.sign(p.rawPrediction - n.rawPrediction) + 1) / 2) / total(() => 1);
      const evaluator = new BinaryClassificationEvaluator({ weightCol: "weight", numBins: 0 });
      expectClose(await evaluator.evaluate(read.rows(rows, { partitionRows }), QUIET), expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("with more distinct scores than a partial holds, numBins 0 takes more rounds and stays exact", async () => {
  // Scores are the row numbers, and every third row is positive: positive number k outranks 2k negatives.
  const positives = 400_000;
  const length = 3 * positives;
  const column = (value) => ({
    layout: "number",
    length,
    valid: null,
    values: Float64Array.from({ length }, (_, row) => value(row)),
  });
  const table = read.rows([{ rawPrediction: 0, label: 0 }]);
  table.plan.from.batches[0] = { length, columns: [column((row) => row), column((row) => (row % 3 === 0 ? 1 : 0))] };
  let rounds = 0;
  const onProgress = (event) => event.type === "round" && rounds++;
  const area = await new BinaryClassificationEvaluator({ numBins: 0 }).evaluate(table, { onProgress });
  expectClose(area, (positives - 1) / (2 * positives), 1e-12);
  expect(rounds).toBe(2);
});

test("the curves pass through every threshold", async () => {
  const rows = [1, 0, 1, 0].map((label, index) => ({ label, rawPrediction: 4 - index }));
  const { points, areaUnderPR } = await new BinaryClassificationEvaluator().curves(read.rows(rows));
  expect(points.map(({ threshold, recall, precision }) => [threshold, recall, precision]).slice(-4)).toEqual([
    [4, 0.5, 1],
    [3, 0.5, 0.5],
    [2, 1, 2 / 3],
    [1, 1, 0.5],
  ]);
  expectClose(areaUnderPR, 0.5 + (0.5 * (0.5 + 2 / 3)) / 2);
});

test("the confusion matrix, and the metrics that follow from it", async () => {
  const pairs = ["00", "00", "01", "11", "12", "22"];
  const table = read.rows(
    pairs.map(([label, prediction]) => ({ label: +label, prediction: +prediction })),
    { partitionRows: 2 },
  );
  expect(await new MulticlassClassificationEvaluator().confusionMatrix(table)).toEqual({
    labels: [0, 1, 2],
    weights: [
      [2, 1, 0],
      [0, 1, 1],
      [0, 0, 1],
    ],
  });
  const metric = (metricName) => new MulticlassClassificationEvaluator({ metricName, metricLabel: 1 }).evaluate(table);
  expectClose(await metric("accuracy"), 4 / 6);
  expectClose(await metric("weightedPrecision"), (3 * 1 + 2 * 0.5 + 0.5) / 6);
  expectClose(await metric("f1"), (3 * 0.8 + 2 * 0.5 + 2 / 3) / 6);
  expectClose(await metric("falsePositiveRateByLabel"), 1 / 4);
});

test("regression metrics keep their digits far from zero", async () => {
  const rows = [1, 2, 3, 6].map((y, index) => ({ label: 1e9 + y, prediction: 1e9 + y + [1, -1, 0, 2][index] }));
  const metric = (metricName) =>
    new RegressionEvaluator({ metricName }).evaluate(read.rows(rows, { partitionRows: 1 }));
  expectClose(await Promise.all(["mse", "mae", "r2"].map(metric)), [1.5, 1, 1 - 6 / 14], 1e-7);
});

test("weighted r2 has Spark's sum of squares, unless the weights sum to about 1", async () => {
  const r2 = (weights) =>
    new RegressionEvaluator({ metricName: "r2", weightCol: "w" }).evaluate(
      read.rows([0, 4].map((label, index) => ({ label, prediction: label + 1, w: weights[index] }))),
    );
  // The unbiased variance of two values is half their squared distance, whatever their weights.
  expectClose(await r2([1, 3]), 1 - 4 / (8 * (4 - 1)));
  expectClose(await r2([0.25, 0.75]), 1 - 1 / 3);
});

test.each([
  ["areaUnderROC", BinaryClassificationEvaluator],
  ["f1", MulticlassClassificationEvaluator],
  ["logLoss", MulticlassClassificationEvaluator],
  ["rmse", RegressionEvaluator],
])("%s refuses weights that are all 0", async (metricName, Evaluator) => {
  const rows = [0, 1].map((label) => ({ label, prediction: 1, rawPrediction: label, probability: [0.5, 0.5], w: 0 }));
  await expect(new Evaluator({ metricName, weightCol: "w" }).evaluate(read.rows(rows))).rejects.toThrow(
    /every weight in column "w" is 0/,
  );
});

test("a confusion matrix of too many classes is refused", async () => {
  const table = read.rows(Array.from({ length: 2049 }, (_, label) => ({ label, prediction: label + 0.5 })));
  await expect(new MulticlassClassificationEvaluator().confusionMatrix(table)).rejects.toThrow(
    /at most 4096 classes, but there are 4098/,
  );
});
