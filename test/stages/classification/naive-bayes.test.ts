import { expect, test } from "vitest";
import { NaiveBayes } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { column, fitted } from "../linear/tables.js";

const rows = [
  { features: [1, 0], label: 0, weight: 2 },
  { features: [1, 1], label: 0, weight: 1 },
  { features: [0, 1], label: 1, weight: 1 },
];
const fit = (params, data = rows) => fitted(new NaiveBayes({ weightCol: "weight", ...params }), data);

test.each([
  ["multinomial", (4 / 6) * (4 / 6), (2 / 6) * (1 / 3)],
  ["bernoulli", (4 / 6) * (4 / 5) * (3 / 5), (2 / 6) * (1 / 3) * (1 / 3)],
  ["complement", 3 / 1, 6 / 4],
])("a %s model follows from the smoothed counts, in one round", async (modelType, first, second) => {
  const { scored, rounds } = await fit({ modelType });
  expectClose(scored[0].probability[0], first / (first + second));
  expect(rounds).toBe(1);
});

test("a gaussian model has each class's mean and variance", async () => {
  const { model } = await fit({ modelType: "gaussian" });
  expectClose(model.theta.values, [1, 1 / 3, 0, 1]);
  expectClose(
    model.sigma.values.map((each) => each * 1e9),
    [0.25, 2e9 / 9 + 0.25, 0.25, 0.25],
  );
});

test.each(["multinomial", "bernoulli", "complement", "gaussian"])(
  "a %s model keeps its labels when one is missing",
  async (modelType) => {
    const data = [0, 1].map((k) => ({ features: [1 - k, k], label: k + 1, weight: 1 }));
    const { scored, warnings } = await fit({ modelType, smoothing: 0 }, data);
    expectClose(column(scored, "probability"), [
      [0, 1, 0],
      [0, 0, 1],
    ]);
    expect(column(scored, "prediction")).toEqual([1, 2]);
    expect(warnings).toMatch(/no row has the label 0/);
  },
);

test("a gaussian model of constant features gives the priors", async () => {
  const { scored } = await fit(
    { modelType: "gaussian" },
    rows.map((row) => ({ ...row, features: [4] })),
  );
  expectClose(scored[0].probability, [0.75, 0.25]);
});

test.each([
  ["multinomial", -1, /holds -1, but a multinomial model takes counts/],
  ["bernoulli", 2, /holds 2, but a bernoulli model takes only 0 and 1/],
])("a %s model refuses %d, to fit and to score", async (modelType, value, message) => {
  const odd = { ...rows[0], features: [0, value] };
  await expect(fit({ modelType }, [...rows, odd])).rejects.toThrow(message);
  const { model } = await fit({ modelType });
  expect(() => model.predictOne(odd)).toThrow(message);
});
