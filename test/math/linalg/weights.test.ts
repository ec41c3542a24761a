import { describe, expect, test } from "vitest";
import { ones } from "../../../lib/math/linalg/arrays.js";
import {
  addClassWeights,
  keepClassWeights,
  largestLabel,
  spaceRows,
  sumWeights,
} from "../../../lib/math/linalg/weights.js";
import { weighSample } from "../../../lib/math/optim/hessian-sample.js";
import { randomRows, total } from "../rows.js";

const CASES = [1, 2, 7, 65, 1000, 16_385].flatMap((length) => [
  [length, "given"],
  [length, "unit"],
]);

describe.each(CASES)("%i rows with %s weights", (length, kind) => {
  const { weights: given, random } = randomRows(length, length, 1, "dense");
  const weights = kind === "unit" ? ones(length) : given;
  const labels = Float64Array.from(weights, () => Math.floor(4 * random())).with(-1, 5);
  const weightsOf = (label) => weights.map((weight, row) => (labels[row] === label ? weight : 0));

  test("are summed in order", () => {
    expect(sumWeights(weights)).toEqual({
      weight: total(weights),
      squaredWeight: total(weights.map((each) => each * each)),
    });
  });

  test("are added to the totals of their classes, which grow to the largest label", () => {
    const expected = [0, 1, 2, 3, 4, 5].map((label) => total([label === 0 ? 3 : 0, ...weightsOf(label)]));
    expect([...addClassWeights(Float64Array.of(3), labels, weights)]).toEqual(expected);
    expect([...addClassWeights(Float64Array.of(3, 0, 0, 0, 0, 0, 9), labels, weights)]).toEqual([...expected, 9]);
    expect(largestLabel(labels.toReversed())).toBe(5);
  });

  test("are kept for one class", () => {
    for (const label of [0, 2, 5]) expect(keepClassWeights(labels, weights, label)).toEqual(weightsOf(label));
  });

  test("are sampled evenly, and divided by their chances", () => {
    const count = Math.ceil(length / 3);
    const rows = Int32Array.from({ length: count }, (_, k) => Math.floor(((k + 0.5) * length) / count));
    const taken = Float64Array.from(rows, (row) => weights[row]);
    expect(spaceRows(weights, count)).toEqual({ rows, weights: taken });
    const chances = taken.map(() => 0.1 + 0.9 * random());
    const expected = taken.map((weight, k) => weight / chances[k]);
    expect(weighSample(weights, chances, rows)).toEqual(expected);
    expect(weighSample(taken, chances)).toEqual(expected);
  });
});

test("a batch with no rows has no classes", () => {
  const none = new Float64Array(0);
  expect(addClassWeights(none, none, none)).toEqual(none);
});
