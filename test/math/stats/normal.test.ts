import { expect, test } from "vitest";
import { normalCdf, normalQuantile } from "../../../lib/math/stats/normal.js";

// From SciPy's special.ndtr.
test.each([
  [-20, 2.7536241186061556e-89],
  [-8, 6.22096057427174e-16],
  [-1.96, 0.024997895148220435],
  [-0.001, 0.49960105778608893],
  [0, 0.5],
  [0.5, 0.6914624612740131],
  [3, 0.9986501019683699],
])("the probability below %d is %d", (x, probability) => {
  expect(normalCdf(x) / probability).toBeCloseTo(1, 12);
  expect(normalQuantile(probability)).toBeCloseTo(x, 11);
});
