import fc from "fast-check";
import { expect, test } from "vitest";
import { denseColumn } from "../../../lib/columns/vector.js";
import { above, logistic, softmax } from "../../../lib/stages/linear/scores.js";

const score = fc.oneof(
  { arbitrary: fc.integer({ min: -9000, max: 9000 }).map((k) => k / 301), weight: 20 },
  { arbitrary: fc.constantFrom(0, 1, 800, -800, 1 / 0, -1 / 0, Number.NaN), weight: 3 },
);

function sampleRows(size) {
  return fc.sample(fc.array(score, { minLength: size, maxLength: size }), { seed: size, numRuns: 999 });
}

const columnOf = (rows) => denseColumn(rows.length, rows[0].length, Float64Array.from(rows.flat()));

test("two classes get the probabilities of the formula, to the bit", () => {
  const rows = sampleRows(2);
  const expected = rows.map(([first]) => 1 / (1 + Math.exp(-first))).flatMap((p) => [p, 1 - p]);
  expect([...logistic(columnOf(rows)).values]).toEqual(expected);
  expect([...above(columnOf(rows), 1).values]).toEqual(rows.map((row) => (row[1] > 1 ? 1 : 0)));
});

test.each([1, 3, 20])("%i classes get the probabilities of the formula, to the bit", (size) => {
  const rows = sampleRows(size);
  const expected = rows.flatMap((row) => {
    const largest = Math.max(...row);
    const weights = row.map((each) => (each === largest ? 1 : Math.exp(each - largest)));
    const sum = weights.reduce((total, weight) => total + weight);
    return weights.map((weight) => weight / sum);
  });
  expect([...softmax(columnOf(rows)).values]).toEqual(expected);
});
