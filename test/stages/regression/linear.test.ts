import { describe, expect, test } from "vitest";
import { LinearRegression } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { column, exampleRows, fitted, mean, total } from "../linear/tables.js";

const rows = exampleRows();
const fit = (params, data = rows) => fitted(new LinearRegression({ labelCol: "amount", ...params }), data);
const points = (pairs) => pairs.map(([x, amount]) => ({ features: [x], amount }));

describe("a line through four points", () => {
  const pairs = [
    [0, 1],
    [1, 3],
    [2, 2],
    [3, 5],
  ];

  test("has the textbook coefficients and tests, from one round", async () => {
    const { model, rounds } = await fit({}, points(pairs));
    const [variance, t] = [2.7 / 2, 1.1 / Math.sqrt(2.7 / 2 / 5)];
    expectClose([model.coefficients[0], model.intercept, model.summary.r2], [1.1, 1.1, 1 - 2.7 / 8.75]);
    expectClose(model.summary.coefficientStandardErrors, [
      Math.sqrt(variance / 5),
      Math.sqrt(variance * (1 / 4 + 2.25 / 5)),
    ]);
    // With two degrees of freedom, Student's distribution has a closed form.
    expectClose([model.summary.tValues[0], model.summary.pValues[0]], [t, 1 - t / Math.sqrt(2 + t * t)]);
    expect(rounds).toBe(1);
  });

  test("is the same far from zero", async () => {
    const { model } = await fit({}, points(pairs.map(([x, y]) => [x + 1.7e12, y + 1e9])));
    expectClose([model.coefficients[0], model.summary.meanSquaredError], [1.1, 2.7 / 4]);
  });

  test.each([
    [0.5, (1.375 - 0.5) / 1.25],
    [1.4, 0],
  ])("under a lasso of %d has the slope %d", async (regParam, slope) => {
    const { model } = await fit({ regParam, elasticNetParam: 1, standardization: false }, points(pairs));
    expectClose(model.coefficients[0], slope);
    expect(model.summary.pValues).toBeUndefined();
  });
});

test("a row with no weight changes no test, and a constant feature under a ridge has an infinite standard error", async () => {
  const params = { weightCol: "weight", regParam: 0.1 };
  const data = rows.map((row) => ({ ...row, features: [...row.features, 9] }));
  const { summary } = (await fit(params, data)).model;
  expectClose((await fit(params, [...data, { ...data[0], weight: 0 }])).model.summary.pValues, summary.pValues);
  expect([summary.coefficientStandardErrors[3], summary.pValues[3]]).toEqual([Infinity, 1]);
});

test("collinear features share their coefficient, with a warning", async () => {
  const [a, b, c] = (await fit({})).model.coefficients;
  const { model, warnings } = await fit(
    {},
    rows.map((row) => ({ ...row, features: [...row.features, 2 * row.features[0], 9] })),
  );
  expectClose(model.coefficients, [a / 2, b, c, a / 4, 0], 1e-5);
  expect(warnings).toMatch(/collinear/);
});

test("wide rows reach the same minimum by descent as narrow ones do", async () => {
  const params = { solver: "l-bfgs", regParam: 0.1, elasticNetParam: 0.3, weightCol: "weight", tol: 1e-12 };
  const spread = rows.map((row) => ({
    ...row,
    features: { size: 9000, indices: [5, 70, 8000], values: row.features },
  }));
  const [narrow, wide] = await Promise.all([rows, spread].map((data) => fit(params, data)));
  expectClose(column(wide.scored, "prediction"), column(narrow.scored, "prediction"));
  expectClose(wide.model.summary.r2, narrow.model.summary.r2);
});

describe("the huber loss", () => {
  test("has a zero gradient at the solution, in the intercept or the scale, however large an outlier", async () => {
    const data = rows.with(0, { ...rows[0], amount: 1e7 });
    const { model, scored, warnings } = await fit({ loss: "huber", tol: 1e-14 }, data);
    const clipped = scored.map(({ amount, prediction }) =>
      Math.max(-1.35, Math.min(1.35, (amount - prediction) / model.scale)),
    );
    expectClose([mean(clipped), mean(clipped.map((z) => z * z))], [0, 1], 1e-4);
    expect(warnings).toBe("");
  });

  test("finds a line that all rows but one lie on", async () => {
    const { model } = await fit(
      { loss: "huber" },
      points(Array.from({ length: 12 }, (_, x) => [x, x === 5 ? 90 : 2 * x + 1])),
    );
    expectClose([model.coefficients[0], model.intercept], [2, 1], 1e-3);
  });
});

test.each(["squaredError", "huber"])("a constant label is predicted, with a warning, under %s", async (loss) => {
  const { model, warnings } = await fit(
    { loss, regParam: 0.1 },
    rows.map((row) => ({ ...row, amount: 0.1 })),
  );
  expect([model.intercept, total(model.coefficients.map(Math.abs))]).toEqual([0.1, 0]);
  expect(warnings).toMatch(/the same in every row/);
});

test.each([
  [{ loss: "huber", solver: "normal" }, /no normal equations/],
  [{ loss: "huber", elasticNetParam: 0.5 }, /only an L2 penalty/],
  [{ solver: "normal", featuresCol: "wide" }, /up to 4096 features, but there are 5000/],
])("refuses %j", async (params, message) => {
  await expect(fit(params)).rejects.toThrow(message);
});
