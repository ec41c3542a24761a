import { expect, test } from "vitest";
import { LinearSVC } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { column, exampleRows, fitted } from "../linear/tables.js";

const rows = exampleRows();
const line = (points) => points.map(([x, label]) => ({ features: [x], label }));

test("a light penalty puts the margins on the nearest rows of separable classes", async () => {
  const data = line([
    [-3, 0],
    [1, 0],
    [2, 1],
    [9, 1],
  ]);
  const { model, warnings } = await fitted(
    new LinearSVC({ regParam: 0.001, standardization: false, tol: 1e-10 }),
    data,
  );
  expectClose([model.coefficients[0], model.intercept], [2, -3], 1e-4);
  expect(warnings).toBe("");
});

test("a heavy penalty leaves every row inside the margin, where the loss is linear", async () => {
  const params = { regParam: 10, standardization: false, fitIntercept: false };
  const { model } = await fitted(
    new LinearSVC(params),
    line([
      [-1, 0],
      [0.5, 0],
      [2, 1],
    ]),
  );
  expectClose(model.coefficients[0], (1 - 0.5 + 2) / 3 / 10, 1e-6);
});

test("predicts class 1 above the threshold", async () => {
  const { scored } = await fitted(new LinearSVC({ regParam: 0.1, threshold: 0.4 }), rows);
  expect(column(scored, "prediction")).toEqual(scored.map(({ rawPrediction }) => Number(rawPrediction[1] > 0.4)));
});

test.each([
  ["separable classes", { featuresCol: "wide" }, rows, /separable/],
  ["a single class", {}, rows.map((row) => ({ ...row, label: 0 })), /every row has the label 0/],
])("%s give a model that fits them, and a warning", async (_, params, data, message) => {
  const { scored, warnings } = await fitted(new LinearSVC(params), data);
  expect(column(scored, "prediction")).toEqual(column(data, "label"));
  expect(warnings).toMatch(message);
});

test("takes no more than maxIter iterations, and says when it does not converge", async () => {
  const { model, warnings } = await fitted(new LinearSVC({ maxIter: 3 }), rows);
  expect(model.summary).toMatchObject({ iterations: 3, converged: false });
  expect(warnings).toMatch(/without converging/);
});
