import { describe, expect, test } from "vitest";
import { BinaryClassificationEvaluator, CrossValidator, LogisticRegression, ParamMap } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { column, exampleRows, fitted, mean, total } from "../linear/tables.js";

const rows = exampleRows();
const fit = (params, data = rows) => fitted(new LogisticRegression(params), data);
const withFeatures = (change) => rows.map((row) => ({ ...row, features: change(row.features, row) }));

describe("the fit", () => {
  test("gives one binary feature the log odds of its two groups", async () => {
    const cells = [
      [0, 0, 3],
      [0, 1, 1],
      [1, 0, 2],
      [1, 1, 5],
    ];
    const data = cells.map(([x, label, weight]) => ({ features: [x], label, weight }));
    const { model } = await fit({ weightCol: "weight", tol: 1e-12 }, data);
    expectClose([model.intercept, model.coefficients[0]], [Math.log(1 / 3), Math.log(5 / 2) - Math.log(1 / 3)]);
  });

  test("of wide rows is the same when most of their stored features are always 0", async () => {
    const params = { regParam: 0.1, tol: 1e-12 };
    const padding = Array(300).fill(0);
    const { model } = await fit(
      params,
      withFeatures((features) => [...padding, ...features]),
    );
    expectClose([...model.coefficients], [...padding, ...(await fit(params)).model.coefficients], 1e-7);
  });

  test.each([0, 0.5, 1])(
    "of wide rows balances each slope with its penalty, at elasticNetParam %d",
    async (elasticNetParam) => {
      const data = exampleRows(120);
      const params = { featuresCol: "wide", regParam: 0.004, elasticNetParam, standardization: false };
      const { model, scored, warnings } = await fit({ ...params, tol: 1e-12, maxIter: 1000 }, data);
      const slopes = new Float64Array(5000);
      for (const { wide, probability, label } of scored)
        for (const j of wide.indices) slopes[j] += (probability[1] - label) / 120;
      const imbalance = model.coefficients.map((beta, j) => {
        const [smooth, l1] = [slopes[j] + 0.004 * (1 - elasticNetParam) * beta, 0.004 * elasticNetParam];
        return beta === 0 ? Math.abs(smooth) - l1 : Math.abs(smooth + Math.sign(beta) * l1);
      });
      expect(Math.max(...imbalance)).toBeLessThan(1e-7);
      expect(warnings).toBe("");
    },
  );

  test("is the same for a feature far from zero", async () => {
    const whole = withFeatures(([a, b, c]) => [a, Math.round(b), c]);
    const far = whole.map((row) => ({ ...row, features: row.features.with(1, row.features[1] + 1.7e9) }));
    const [near, moved] = await Promise.all([whole, far].map((data) => fit({ tol: 1e-12 }, data)));
    expectClose(moved.model.coefficients, near.model.coefficients, 1e-7);
  });

  test("shares a coefficient equally between copies of a feature, and gives a constant one 0", async () => {
    const [a, b, c] = (await fit({ tol: 1e-12 })).model.coefficients;
    const { model } = await fit(
      { tol: 1e-12 },
      withFeatures((features) => [...features, features[0], 5]),
    );
    expectClose(model.coefficients, [a / 2, b, c, a / 2, 0], 1e-4);
  });

  test("stays within bounds", async () => {
    const { model } = await fit({ lowerBoundsOnCoefficients: [[-Infinity, 0, 0]], upperBoundsOnIntercepts: [-1] });
    expect([model.coefficients[1], model.intercept]).toEqual([0, -1]);
  });

  test("takes few rounds, and a whole grid takes hardly more than two fits", async () => {
    const estimator = new LogisticRegression({ uid: "lr" });
    const estimatorParamMaps = [0.001, 0.01, 0.1].map((value) => ParamMap.of([{ uid: "lr", name: "regParam", value }]));
    const search = new CrossValidator({
      estimator,
      estimatorParamMaps,
      evaluator: new BinaryClassificationEvaluator(),
    });
    expect((await fit({ regParam: 0.001 })).rounds).toBeLessThanOrEqual(6);
    expect((await fitted(search, rows)).rounds).toBeLessThanOrEqual(14);
  });

  test("starts its history at the entropy of the labels", async () => {
    const share = mean(column(rows, "label"));
    const { summary } = (await fit({})).model;
    expectClose(summary.objectiveHistory[0], -share * Math.log(share) - (1 - share) * Math.log(1 - share));
    expect(summary).toMatchObject({ converged: true, iterations: summary.objectiveHistory.length - 1 });
  });
});

describe("gives a finite model and a warning for", () => {
  test.each([
    ["separable classes", {}, withFeatures((features, { label }) => [...features, label])],
    [
      "separable classes, with no tolerance",
      { tol: 0, labelCol: "kind" },
      withFeatures((features, { kind }) => [...features, kind]),
    ],
    ["more features than rows", { featuresCol: "wide" }, rows],
  ])("%s", async (_, params, data) => {
    const { model, scored, warnings } = await fit(params, data);
    expect(warnings).toMatch(/separable.*regParam/);
    expect(model.coefficientMatrix.values.every(Number.isFinite)).toBe(true);
    expect(column(scored, "prediction")).toEqual(column(data, params.labelCol ?? "label"));
  });

  test.each([0, 1, 3])("the single class %d", async (label) => {
    const { model, scored, warnings } = await fit(
      {},
      rows.map((row) => ({ ...row, label })),
    );
    expect(warnings).toContain(`every row has the label ${label}`);
    expect(Number.isFinite(total(model.interceptVector))).toBe(true);
    expect([scored[0].prediction, scored[0].probability[label]]).toEqual([label, 1]);
  });

  test("a fit that does not converge", async () => {
    const { model, warnings } = await fit({ maxIter: 1 });
    expect(warnings).toMatch(/after 1 iterations without converging. Raise maxIter/);
    expect(model.summary.converged).toBe(false);
  });
});

test("a label that no row has is never likely", async () => {
  const { scored } = await fit(
    { regParam: 0.1 },
    rows.map((row) => ({ ...row, label: 2 * row.label })),
  );
  expect(Math.max(...scored.map(({ probability }) => probability[1]))).toBeLessThan(1e-6);
});

test("thresholds and threshold cut at the same probability", async () => {
  const { scored } = await fit({ thresholds: [0.2, 0.8] });
  expect(column(scored, "prediction")).toEqual(scored.map(({ probability }) => Number(probability[1] > 0.8)));
});

test.each([
  [{ threshold: 0.3, thresholds: [0.5, 0.5] }, rows, /Set only one/],
  [{ labelCol: "kind", family: "binomial" }, rows, /holds 2, but a class label must be a whole number from 0 to 1/],
  [{}, rows.map((row) => ({ ...row, label: 2 * row.label - 1 })), /map -1\/\+1/],
  [{ weightCol: "weight" }, rows.map((row) => ({ ...row, weight: 0 })), /every row has the weight 0/],
  [{}, withFeatures(([a]) => [a * 1e200]), /squares overflow/],
  [{ featuresCol: "wide" }, rows.map((row, i) => ({ ...row, label: 1000 * i })), /59001 x 5000 coefficients/],
  [{ lowerBoundsOnCoefficients: [[0, 0]] }, rows, /must be 1 x 3, like the coefficients, but is 1 x 2/],
  [{ lowerBoundsOnIntercepts: [1], upperBoundsOnIntercepts: [0] }, rows, /no number lies between/],
  [{ lowerBoundsOnIntercepts: [1], elasticNetParam: 1 }, rows, /only with an L2 penalty/],
])("refuses %j", async (params, data, message) => {
  await expect(fit(params, data)).rejects.toThrow(message);
});
