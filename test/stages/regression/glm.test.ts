import { expect, test } from "vitest";
import { GeneralizedLinearRegression, LinearRegression } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { column, exampleRows, fitted } from "../linear/tables.js";

const fit = (params, data) => fitted(new GeneralizedLinearRegression({ tol: 1e-11, ...params }), data);
const groups = [
  [0, 0.1],
  [0, 0.3],
  [1, 0.5],
  [1, 0.6],
  [1, 0.85],
].map(([x, label]) => ({ features: [x], label }));

const LINKS = {
  gaussian: ["identity", "log", "inverse"],
  binomial: ["logit", "probit", "cloglog"],
  poisson: ["log", "identity", "sqrt"],
  gamma: ["inverse", "identity", "log"],
};

test.each([
  ...Object.entries(LINKS).flatMap(([family, links]) => links.map((link) => ({ family, link }))),
  { family: "tweedie", variancePower: 1.5 },
  { family: "tweedie", variancePower: 3, linkPower: 0.3 },
])("%j gives each of two groups its mean", async (params) => {
  const { scored, warnings } = await fit(params, groups);
  expectClose(column(scored, "prediction"), [0.2, 0.2, 0.65, 0.65, 0.65]);
  expect(warnings).toBe("");
});

test("a poisson model with an offset finds rates, with the errors of their counts", async () => {
  const counts = [
    [0, 2, 1],
    [0, 6, 3],
    [1, 18, 2],
  ];
  const data = counts.map(([x, label, years]) => ({ features: [x], label, exposure: Math.log(years) }));
  const { model, scored } = await fit({ family: "poisson", offsetCol: "exposure", linkPredictionCol: "eta" }, data);
  expectClose([model.intercept, model.coefficients[0], model.summary.deviance], [Math.log(2), Math.log(4.5), 0]);
  expectClose(model.summary.coefficientStandardErrors, [Math.sqrt(1 / 8 + 1 / 18), Math.sqrt(1 / 8)]);
  expectClose(column(scored, "eta"), [2, 6, 18].map(Math.log));
});

test("the default is a linear regression, in one round", async () => {
  const params = { labelCol: "amount", weightCol: "weight", regParam: 0.2 };
  const [general, linear] = await Promise.all([
    fit(params, exampleRows()),
    fitted(new LinearRegression(params), exampleRows()),
  ]);
  expectClose(general.model.summary.pValues, linear.model.summary.pValues);
  expect(general.rounds).toBe(1);
});

test.each([
  [{ family: "binomial" }, groups.map(({ features }) => ({ features, label: features[0] })), /separable/],
  [{ family: "gamma", tol: 1e-6 }, groups.map((row) => ({ ...row, label: 1e9 * row.label })), /Lower tol/],
  [{ family: "tweedie", link: "log" }, groups, /link has no effect/],
])("%j gives a finite model and a warning", async (params, data, message) => {
  const { scored, warnings } = await fit(params, data);
  expect(column(scored, "prediction").every(Number.isFinite)).toBe(true);
  expect(warnings).toMatch(message);
});

test.each([
  [{ family: "gamma" }, 0, /holds 0, but a label of family "gamma" must be finite and above 0/],
  [{ family: "poisson" }, -1, /at least 0/],
  [{ family: "binomial" }, 2, /a proportion from 0 to 1/],
  [{ link: "log" }, 0, /that the link "log" can give/],
  [{ family: "poisson", link: "logit" }, 1, /Choose from: log, identity, sqrt/],
  [{ family: "tweedie", variancePower: 0.5 }, 1, /variancePower must be 0, or 1 or more/],
])("%j refuses the label %d", async (params, label, message) => {
  await expect(fit(params, [...groups, { features: [0], label }])).rejects.toThrow(message);
});
