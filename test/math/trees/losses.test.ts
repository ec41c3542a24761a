import { expect, test } from "vitest";
import { uniformStream } from "../../../lib/math/random.js";
import { measureLoss } from "../../../lib/math/trees/losses.js";
import { expectClose } from "../../support/compare.js";

/** Each gives a row's loss and its negative gradient. */
const formulas = {
  squared: (y, margin) => [(y - margin) ** 2, 2 * (y - margin)],
  absolute: (y, margin) => [Math.abs(y - margin), y < margin ? -1 : 1],
  logistic(label, margin) {
    const y = 2 * label - 1;
    const z = -2 * y * margin;
    return [2 * (Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z)))), (4 * y) / (1 + Math.exp(-z))];
  },
};

test.each(Object.keys(formulas))("the %s loss and its gradient follow their formulas", (loss) => {
  const draw = uniformStream(2);
  for (const length of [1, 2, 511, 1025, 1538]) {
    const column = (value) => Float64Array.from({ length }, value);
    const labels = column(() => Number(draw() < 0.4));
    const margins = column((_, row) => (draw() - 0.5) * [0, 1, 8, 2000][row % 4]);
    for (const weights of [undefined, column((_, row) => (row % 5) * draw())]) {
      for (const heldOut of [undefined, column(() => Number(draw() < 0.3))]) {
        const expected = [0, 0, 0];
        const gradients = column((_, row) => {
          const [own, gradient] = formulas[loss](labels[row], margins[row]);
          const [weight, part] = [weights?.[row] ?? 1, heldOut?.[row] ?? 0];
          expected[part] += weight * own;
          expected[2] += weight * part;
          return gradient;
        });
        const targets = new Float64Array(length);
        expectClose([...measureLoss(loss, { margins, labels, weights, heldOut, targets })], expected);
        expectClose([...targets], [...gradients]);
      }
    }
  }
});

test("the logistic loss keeps its digits when every row is fitted well", () => {
  const [margins, labels, targets] = [30, 1, 0].map((value) => new Float64Array(600).fill(value));
  const [total] = measureLoss("logistic", { margins, labels, targets });
  expect(total / (600 * 2 * Math.exp(-60))).toBeCloseTo(1, 12);
});
