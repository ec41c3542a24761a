import { describe, expect, test } from "vitest";
import { computeClassSums, mergeClassSums, noClassSums } from "../../../lib/math/stats/class-sums.js";
import {
  computeOccurringMoments,
  mergeOccurringMoments,
  noOccurringMoments,
} from "../../../lib/math/stats/occurring.js";
import {
  addScatter,
  addToRunningScatter,
  computeScatter,
  mergeScatters,
  noScatter,
  settleScatter,
  unpacked,
} from "../../../lib/math/stats/scatter.js";
import { expectClose } from "../../support/compare.js";
import { columnOf, randomRows, total } from "../rows.js";

const CUTS = [0, 1, 4, 50, 55, 61, 130];

function inBatches(rows, layout, ...numbers) {
  return CUTS.slice(1).map((end, k) => [
    columnOf(rows.slice(CUTS[k], end), layout),
    ...numbers.map((values) => values.slice(CUTS[k], end)),
  ]);
}

function reference(rows, weights) {
  const mean = rows[0].map((_, j) => total(rows.map((row, r) => weights[r] * row[j])) / total(weights));
  const scatter = (i, j) => total(rows.map((row, r) => weights[r] * (row[i] - mean[i]) * (row[j] - mean[j])));
  return { mean, scatter };
}

const WAYS = {
  merged: (batches) => batches.map((batch) => computeScatter(...batch)).reduce(mergeScatters),
  added: (batches) => batches.reduce((before, batch) => addScatter(before, ...batch), noScatter()),
  listed: addListed,
};

/** Row 0 is listed again with no weight, so that the list differs from the rows. */
function addListed(batches) {
  const running = { settled: noScatter() };
  for (const [column, weights] of batches) {
    addToRunningScatter(running, column, {
      weights: Float64Array.of(0, ...weights),
      rows: Int32Array.of(0, ...weights.keys()),
    });
  }
  return unpacked(settleScatter(running));
}
const CASES = ["dense", "sparse"].flatMap((layout) => Object.keys(WAYS).map((way) => [layout, way]));

describe.each(CASES)("the scatter of %s rows in %s batches", (layout, way) => {
  const { rows, weights } = randomRows(3, 130, 6, layout);
  const of = (data) => WAYS[way](inBatches(data, layout, weights));

  test("is what two passes give, even for a feature that lies far from zero", () => {
    const near = rows.map((row) => row.with(2, Math.round(row[2] * 8)));
    const { mean, scatter } = reference(near, weights);
    const found = of(near.map((row) => row.with(2, row[2] + 1e9)));
    expectClose(found.mean, mean.with(2, mean[2] + 1e9), 1e-13);
    for (let i = 0; i < 6; i++) for (let j = i; j < 6; j++) expectClose(found.matrix[6 * i + j], scatter(i, j), 1e-6);
  });

  test("is accurate when the first rows lie elsewhere, but weigh next to nothing", () => {
    const light = weights.map((weight, row) => (row < 50 ? 1e-30 : weight));
    const near = rows.map((row) => row.with(2, Math.round(row[2] * 8)));
    const far = near.map((row, r) => row.with(2, row[2] + (r < 50 ? 0 : 1e9)));
    const found = WAYS[way](inBatches(far, layout, light));
    expectClose(found.matrix[6 * 2 + 2], reference(near, light).scatter(2, 2), 1e-6);
  });

  test("is exactly 0 for a constant feature", () => {
    expect(
      of(rows.map((row) => row.with(0, 0.1)))
        .matrix.slice(0, 6)
        .every((entry) => entry === 0),
    ).toBe(true);
  });
});

describe("of wide rows", () => {
  const { rows, weights } = randomRows(5, 130, 600, "sparse", 0.004);
  const occurring = [...rows[0].keys()].filter((j) => rows.some((row) => row[j] !== 0));

  test("moments are kept for just the features that occur", () => {
    const { mean, scatter } = reference(rows, weights);
    const found = inBatches(rows, "sparse", weights)
      .map((batch) => computeOccurringMoments(...batch))
      .reduce(mergeOccurringMoments, noOccurringMoments());
    expect([...found.features]).toEqual(occurring);
    expectClose(
      found.mean,
      occurring.map((j) => mean[j]),
      1e-13,
    );
    expectClose(
      found.scatter,
      occurring.map((j) => scatter(j, j)),
      1e-13,
    );
  });

  test("and so are the sums of each class", () => {
    const labels = weights.map((_, row) => 2 * (row % 3));
    const { classes } = inBatches(rows, "sparse", labels, weights)
      .map((batch) => computeClassSums(...batch))
      .reduce(mergeClassSums, noClassSums());
    expect([...classes.keys()].sort()).toEqual([0, 2, 4]);
    for (const [label, { weight, sums }] of classes) {
      const own = weights.map((each, row) => (labels[row] === label ? each : 0));
      expectClose(
        [weight, ...sums],
        [total(own), ...occurring.map((j) => total(rows.map((row, r) => own[r] * row[j])))],
        1e-13,
      );
    }
  });
});
