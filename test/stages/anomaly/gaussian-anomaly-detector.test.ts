import { expect, it } from "vitest";
import { GaussianAnomalyDetector } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { fitRows, pointRows } from "../../support/fitting.js";
import { blobs, schema } from "../clustering/blobs.js";

/** Their mean is (1e9, 0), their variances are 2.5, and their covariance is 1.5. */
const NORMAL = [
  [2, 2],
  [-2, -2],
  [1, -1],
  [-1, 1],
].map(([x, y]) => [1e9 + x, y]);
const LABELLED = pointRows([...NORMAL, [1e9 + 3, -3]], [0, 0, 0, 0, 1]);

const overlapping = blobs(
  [
    [0, 0],
    [0, 0],
    [0, 0],
    [2, 2],
  ],
  200,
).map((row) => ({ ...row, label: Number(row.label === 3) }));

function f1Below(threshold, rows) {
  const flagged = rows.filter(({ logDensity }) => logDensity < threshold);
  const anomalies = (some) => some.filter(({ label }) => label === 1).length;
  return (2 * anomalies(flagged)) / (flagged.length + anomalies(rows));
}

it.each([
  ["diagonal", -Math.log(2 * Math.PI * 2.5) - 18 / 2.5 / 2],
  ["full", -Math.log(2 * Math.PI * 2) - 18 / 2],
])("scores by the %s covariance of the normal rows alone", async (covarianceType, expected) => {
  const { model, scored } = await fitRows(
    new GaussianAnomalyDetector({ labelCol: "label", covarianceType }),
    ...LABELLED,
  );
  expectClose(scored[4].logDensity, expected);
  expectClose(scored[4].rawPrediction[1], model.threshold - expected);
  expect(scored.map(({ prediction }) => prediction)).toEqual([0, 0, 0, 0, 1]);
  const sparse = { size: 2, indices: [0], values: [1e9 + 1] };
  expectClose(
    model.predictOne({ features: sparse }).logDensity,
    model.predictOne({ features: [1e9 + 1, 0] }).logDensity,
  );
});

it("takes the threshold of the best F1 on the validation rows, which it does not learn from", async () => {
  const rows = overlapping.map((row, index) => ({ ...row, weight: Number(index >= 100) }));
  const detector = new GaussianAnomalyDetector({ labelCol: "label", validationIndicatorCol: "weight" });
  const { model, scored } = await fitRows(detector, rows, { schema, partitionRows: 64 });
  const validation = scored.slice(100);
  const best = Math.max(...validation.map(({ logDensity }) => f1Below(logDensity, validation)));
  expect(best).toBeLessThan(1);
  expectClose([f1Below(model.threshold, validation), model.summary.validation.f1], [best, best]);
  const normal = rows.slice(0, 100).filter(({ label }) => label === 0);
  expectClose(model.mean[0], normal.reduce((total, { features }) => total + features[0], 0) / normal.length);
});

it.each([
  [undefined, 2],
  [0, 0],
  [0.07, 14],
  [0.29, 58],
])("flags the fraction %s of the rows", async (contamination, count) => {
  const { scored } = await fitRows(new GaussianAnomalyDetector({ contamination }), overlapping, { schema });
  expect(scored.filter(({ prediction }) => prediction === 1).length).toBe(count);
});

it("takes another threshold after the fit", async () => {
  const { model } = await fitRows(new GaussianAnomalyDetector(), ...LABELLED);
  expect([-50, 0].map((threshold) => model.with({ threshold }).predictOne({ features: NORMAL[0] }).prediction)).toEqual(
    [0, 1],
  );
});

it("flags a change in a constant or collinear feature, and warns of them", async () => {
  const points = [1, 2, 4, 7].map((x) => [x, 2 * x, 0.1]);
  const { model, warnings } = await fitRows(
    new GaussianAnomalyDetector({ covarianceType: "full" }),
    ...pointRows(points),
  );
  const predictions = [
    [3, 6, 0.1],
    [3, 6.1, 0.1],
    [3, 6, 0.2],
  ].map((features) => model.predictOne({ features }).prediction);
  expect(predictions).toEqual([0, 1, 1]);
  expect(warnings).toEqual([expect.stringMatching(/do not vary in 2 of 3 directions/)]);
});

it.each([
  [[0, 0], /no validation row has 1/],
  [[1, 1], /no row is left to learn from/],
  [[0, -1], /row 2.*1 for an anomaly/],
])("refuses the labels %j", async (labels, message) => {
  await expect(
    fitRows(new GaussianAnomalyDetector({ labelCol: "label" }), ...pointRows([[1], [2]], labels)),
  ).rejects.toThrow(message);
});

it.each(["diagonal", "full"])("refuses vectors with no features, for the %s covariance", async (covarianceType) => {
  await expect(fitRows(new GaussianAnomalyDetector({ covarianceType }), ...pointRows([[], []]))).rejects.toThrow(
    /have no features/,
  );
});
