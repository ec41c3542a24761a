import {
  ElementwiseProduct,
  IDF,
  LinearRegression,
  LinearSVC,
  LogisticRegression,
  MaxAbsScaler,
  Pipeline,
  StandardScaler,
} from "pipefit";
import { describe, expect, test } from "vitest";
import { expectClose } from "../../support/compare.js";
import { exampleRows, fitted, tableOf } from "./tables.js";

const rows = exampleRows(150).map((row) => ({
  ...row,
  far: [1e9 + row.features[0], row.features[1], 7],
  huge: row.features.map((x) => 1e200 * x),
  terms: { size: 5000, indices: row.wide.indices.slice(0, 2), values: [1, 2] },
}));

const outputCol = "scaled";
const SCALERS = [
  ["centered", new StandardScaler({ inputCol: "features", outputCol, withMean: true })],
  ["not centered", new StandardScaler({ inputCol: "features", outputCol })],
  ["centered from far away", new StandardScaler({ inputCol: "far", outputCol, withMean: true })],
  ["scaled down from huge values", new MaxAbsScaler({ inputCol: "huge", outputCol })],
  ["negated or zeroed", new ElementwiseProduct({ inputCol: "features", outputCol, scalingVec: [-2, 0, 30] })],
  ["weighted by IDF", new IDF({ inputCol: "terms", outputCol, minDocFreq: 2 })],
];

const common = { featuresCol: outputCol, regParam: 0.05, tol: 1e-12, maxIter: 500 };
const LEARNERS = [
  ["ridge", new LogisticRegression({ ...common, weightCol: "weight" })],
  ["unstandardized", new LogisticRegression({ ...common, standardization: false, elasticNetParam: 0.5 })],
  ["no intercept", new LogisticRegression({ ...common, labelCol: "kind", fitIntercept: false })],
  ["hinge", new LinearSVC({ ...common, tol: 1e-8, standardization: false })],
  ["Huber", new LinearRegression({ ...common, labelCol: "amount", loss: "huber" })],
];

const termsOf = (model) =>
  "coefficientMatrix" in model
    ? [model.coefficientMatrix, model.interceptVector]
    : [model.coefficients, model.intercept];

describe.each(SCALERS)("on features that are %s", (_, scaler) => {
  test.each(LEARNERS)("the %s fit is the one on the scaled values", async (_name, learner) => {
    const { model } = await fitted(new Pipeline({ stages: [scaler, learner] }), rows);
    const scaled = await model.stages[0]
      .transform(tableOf(rows))
      .select(outputCol, "label", "kind", "amount", "weight")
      .collect();
    expectClose(termsOf(model.stages[1]), termsOf((await fitted(learner, scaled)).model), 1e-5);
  });
});

test("bounds apply to the coefficients of the scaled features", async () => {
  const bounds = { lowerBoundsOnCoefficients: [[-0.01, -0.01, -0.01]], upperBoundsOnCoefficients: [[0.2, 0.2, 0.2]] };
  const stages = [SCALERS[0][1], new LogisticRegression({ ...common, ...bounds })];
  const { coefficients } = (await fitted(new Pipeline({ stages }), rows)).model.stages[1];
  expect(coefficients[0]).toBeCloseTo(0.2, 12);
  expect(coefficients[1]).toBeCloseTo(-0.01, 12);
});
