import { describe, expect, it } from "vitest";
import { stableCopy } from "../../../lib/columns/memory/allocation.js";
import { Lifetime } from "../../../lib/columns/memory/lifetime.js";
import { toDense } from "../../../lib/columns/vector.js";
import {
  countPositive,
  scaleVectors,
  withNewIndices,
  withoutEmptyPositions,
} from "../../../lib/math/linalg/sparse-rows.js";
import { computeMoments } from "../../../lib/math/stats/moments.js";
import {
  addOccurringMoments,
  computeOccurringMoments,
  mergeOccurringMoments,
} from "../../../lib/math/stats/occurring.js";
import { expectClose } from "../../support/compare.js";
import { columnOf, randomRows, total } from "../rows.js";

describe.each([
  [6, 5, 0.5],
  [40, 1001, 0.01],
  [300, 270, 0.2],
  [4, 300, 0],
])("%i sparse rows of %i features, %d full", (length, size, fullness) => {
  const { rows, column, weights, random } = randomRows(3, length, size, "sparse", fullness);
  const positions = [...Array(size).keys()];
  const occurring = positions.filter((j) => rows.some((row) => row[j] !== 0));
  const only = (features) => rows.flatMap((row) => features.map((j) => row[j]));

  it("are scaled", () => {
    const factors = Float64Array.from(positions, () => random());
    const expected = rows.flatMap((row) => row.map((x, j) => x * factors[j]));
    expectClose(toDense(scaleVectors(column, factors)).values, expected, 0);
  });

  it("have their positive values counted", () => {
    const counts = new Float64Array(size).fill(2);
    countPositive(column, counts);
    expect([...counts]).toEqual(positions.map((j) => 2 + rows.filter((row) => row[j] > 0).length));
  });

  it("lose the positions that no row stores", () => {
    const compact = withoutEmptyPositions(column);
    expect([...compact.features]).toEqual(occurring);
    expect([...toDense(compact.rows).values]).toEqual(only(occurring));
  });

  it.each([0.1, 0.9])("keep a share of %d of their positions", (share) => {
    const kept = positions.filter(() => random() < share);
    const newIndices = Int32Array.from(positions, (j) => kept.indexOf(j));
    expect([...toDense(withNewIndices(column, newIndices, kept.length)).values]).toEqual(only(kept));
  });

  it("have the moments of the same rows held dense", () => {
    expectClose(computeMoments(column, weights), computeMoments(toDense(column), weights), 1e-12);
  });

  it("have the moments of their parts merged, also of one with no weight", () => {
    const half = length >> 1;
    const part = (start, end, own = weights) =>
      computeOccurringMoments(columnOf(rows.slice(start, end), "sparse"), own.slice(start, end));
    const weightless = part(0, half, new Float64Array(length));
    const merged = [weightless, part(0, half), weightless, part(half, length)].reduce(mergeOccurringMoments);
    const weighted = (term) => total(rows.map((row, index) => weights[index] * term(row)));
    const mean = occurring.map((j) => weighted((row) => row[j]) / total(weights));
    const scatter = occurring.map((j, index) => weighted((row) => (row[j] - mean[index]) ** 2));
    expect([...merged.features]).toEqual(occurring);
    expectClose([merged.weight, merged.mean, merged.scatter], [total(weights), mean, scatter], 1e-12);

    const task = new Lifetime();
    const added = addOccurringMoments(
      weightless,
      columnOf(rows.slice(0, half), "sparse"),
      weights.slice(0, half),
      task,
    );
    const both = stableCopy(
      addOccurringMoments(added, columnOf(rows.slice(half), "sparse"), weights.slice(half), task),
    );
    task.end();
    expect(both).toEqual(merged);
  });
});
