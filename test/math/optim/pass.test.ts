import { describe, expect, test } from "vitest";
import { huberLoss, logisticLoss, smoothHingeLoss, softmaxLoss, squaredLoss } from "../../../lib/math/optim/losses.js";
import { addDerivatives, noDerivatives } from "../../../lib/math/optim/pass.js";
import { evaluationIn, termsAt } from "../../../lib/math/optim/standard-space.js";
import { expectClose } from "../../support/compare.js";
import { columnOf, randomRows, total } from "../rows.js";

const softplus = (z) => Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z)));
const huber =
  (epsilon) =>
  ([margin, scale], label) => {
    const z = Math.abs(margin - label) / scale;
    return (scale + scale * (z <= epsilon ? z * z : 2 * epsilon * z - epsilon * epsilon)) / 2;
  };

const LOSSES = [
  { name: "logistic", loss: logisticLoss, formula: ([m], y) => softplus(y === 1 ? -m : m) },
  {
    name: "smooth hinge",
    loss: smoothHingeLoss(0.3),
    formula: ([m], y) => 0.3 * softplus((1 - (2 * y - 1) * m) / 0.3),
  },
  { name: "softmax", loss: softmaxLoss(3), formula: (m, y) => Math.log(total(m.map(Math.exp))) - m[y] },
  { name: "squared", loss: squaredLoss, formula: ([m], y) => (m - y) ** 2 / 2 },
  { name: "huber with no outliers", loss: huberLoss(50), formula: huber(50) },
  { name: "huber", loss: huberLoss(1.1), formula: huber(1.1), boundsCurvature: true },
];

const SHAPES = [
  { layout: "dense", length: 1, size: 1 },
  { layout: "dense", length: 1031, size: 5 },
  { layout: "dense", length: 7, size: 8 },
  { layout: "sparse", length: 1031, size: 7 },
  { layout: "sparse", length: 9, size: 4, fullness: 0.9 },
];

describe.each(LOSSES)("the $name loss", ({ name, loss, formula, boundsCurvature }) => {
  test.each(SHAPES)(
    "and its derivatives are right for $length $layout rows of $size",
    ({ layout, length, size, fullness }) => {
      const { rows, column, weights, random } = randomRows(size, length, size, layout, fullness);
      weights[0] = 1;
      const labels = weights.map(() => Math.floor(random() * (name === "softmax" ? 3 : 2)));
      const space = {
        scales: new Float64Array(size).map(() => 0.5 + random()),
        origins: new Float64Array(size).map(random),
      };
      const point = new Float64Array(loss.outputs * (size + 1)).map(() => random() - 0.5);
      if (name.startsWith("huber")) point.fill(0, size + 1).fill(0.8, -1);
      const at = (where) => {
        const sums = noDerivatives(loss.outputs, size, loss.outputs);
        addDerivatives(sums, loss, termsAt(space, where), { features: column, labels, weights });
        return evaluationIn(space, sums, total(weights));
      };
      const marginsOf = (row) =>
        Array.from({ length: loss.outputs }, (_, k) => {
          const own = point.subarray(k * (size + 1));
          return own[size] + total(row.map((x, j) => own[j] * (x - space.origins[j]) * space.scales[j]));
        });
      const { value, gradient, hessian } = at(point);
      expectClose(
        value,
        total(rows.map((row, i) => weights[i] * formula(marginsOf(row), labels[i]))) / total(weights),
        1e-13,
      );

      const nudge = 1e-6;
      for (const j of point.keys()) {
        const [up, down] = [nudge, -nudge].map((by) => at(point.with(j, point[j] + by)));
        expectClose(gradient[j], (up.value - down.value) / (2 * nudge), 1e-7);
        const row = up.gradient.map((slope, i) => (slope - down.gradient[i]) / (2 * nudge));
        if (!boundsCurvature) expectClose(hessian.slice(j * point.length, (j + 1) * point.length), row, 1e-7);
      }
    },
  );
});

test("the logistic loss and its slope keep their digits however large the margin", () => {
  for (let margin = -590; margin < 600; margin += Math.abs(margin) < 3 ? 0.0137 : 1.7) {
    const example = { features: columnOf([[1]], "dense"), labels: Float64Array.of(0), weights: Float64Array.of(1) };
    const { value, gradient } = addDerivatives(
      noDerivatives(1, 1, 0),
      logisticLoss,
      Float64Array.of(margin, 0),
      example,
    );
    expect(Math.abs(value / softplus(margin) - 1)).toBeLessThan(2e-15);
    expect(Math.abs(gradient[0] * (1 + Math.exp(-margin)) - 1)).toBeLessThan(2e-15);
  }
});

test("the softmax loss follows its formula for sums of any size, and is NaN if a margin overflows", () => {
  const classes = 9;
  const evaluate = (margins, label) => {
    const example = { features: columnOf([[1]], "dense"), labels: Float64Array.of(label), weights: Float64Array.of(3) };
    const terms = Float64Array.from(margins.flatMap((margin) => [margin, 0]));
    return addDerivatives(noDerivatives(classes, 1, 0), softmaxLoss(classes), terms, example).value;
  };
  for (const spacing of [0, 0.01, 0.2, 0.7, 5, 80]) {
    const margins = Array.from({ length: classes }, (_, k) => 1000 - k * spacing);
    const logSum = Math.log(total(margins.map((margin) => Math.exp(margin - 1000))));
    for (const label of [0, 8]) expectClose(evaluate(margins, label), 3 * (logSum + 1000 - margins[label]), 1e-12);
  }
  expect(evaluate(new Array(classes).fill(0).with(4, Infinity), 0)).toBeNaN();
});

test("two wide models that take turns each get their own gradient", () => {
  const size = 5000;
  const { rows, column, weights, random } = randomRows(1, 9, size, "sparse", 0.01);
  const labels = weights.map(random);
  const models = [0, 1].map(() => new Float64Array(size + 1).map(random));
  for (const terms of [models[0], models[0], models[1], models[0]]) {
    const errors = rows.map(
      (row, i) => weights[i] * (terms[size] + total(row.map((x, j) => x * terms[j])) - labels[i]),
    );
    const expected = terms.map((_, j) => total(rows.map((row, i) => errors[i] * (row[j] ?? 1))));
    const examples = { features: column, labels, weights };
    expectClose(addDerivatives(noDerivatives(1, size, 0), squaredLoss, terms, examples).gradient, expected, 1e-12);
  }
});
