import { expect, it } from "vitest";
import { chiSquaredTail, fTail } from "../../../lib/math/stats/distributions.js";

// The expected values are SciPy's.
it.each([
  [0, 1, 1.0],
  [0.3, 1, 0.583882420770365],
  [3.84, 1, 0.05004352124870519],
  [7, 12, 0.8576135530957782],
  [200, 3, 4.218541107192018e-43],
  [10100, 10000, 0.23901532524017513],
])("gives the chi-squared tail at %f for %i degrees", (statistic, degrees, expected) => {
  expect(chiSquaredTail(statistic, degrees) / expected).toBeCloseTo(1, 9);
});

it.each([
  [0, 1, 5, 1.0],
  [0.2, 1, 1, 0.7322795271987699],
  [4, 2, 30, 0.028844623295696835],
  [1.1, 400, 300, 0.19093348634560534],
  [90, 1, 298, 7.932129054244602e-19],
  [3, 1, 1000000, 0.08326482502421008],
])("gives the F tail at %f for %i and %i degrees", (statistic, above, below, expected) => {
  expect(fTail(statistic, above, below) / expected).toBeCloseTo(1, 7);
});

it("gives 0 for an infinite statistic, and NaN for NaN", () => {
  expect([fTail(Infinity, 2, 9), chiSquaredTail(Infinity, 2), fTail(NaN, 2, 9)]).toEqual([0, 0, NaN]);
});
