import { expect, test } from "vitest";
import { denseColumn, toSparse } from "../../../lib/columns/vector.js";
import { Walk } from "../../../lib/math/trees/walk.js";

/** Feature 0 at 0.5; then on the right, of feature 1, category 1 and any other value go left. */
const mixed = {
  features: Int32Array.of(0, -1, 1, -1, -1),
  thresholds: Float64Array.of(0.5, 0, 0, 0, 0),
  rightChildren: Int32Array.of(2, -1, 4, -1, -1),
  sides: new Map([[2, Uint8Array.of(1, 0, 1, 0)]]),
  depth: 2,
  table: Float64Array.of(0, 0, 1, 10, 0, 0, 2, 20, 3, 30),
};
const stump = { ...mixed, features: Int32Array.of(-1), sides: new Map(), depth: 0, table: Float64Array.of(100, 200) };

const cases = [
  [[0.5, 0], 1],
  [[-1 / 0, 2], 1],
  [[0.6, 1], 2],
  [[Number.NaN, 0], 3],
  [[1, -0], 3],
  [[1, 2], 3],
  ...[3, 4, -1, 0.5, 2.5, 1e12, Number.NaN].map((unknown) => [[1, unknown], 2]),
];
const many = Array.from({ length: 150 }, (_, k) => cases[k % cases.length]);
const vectors = denseColumn(many.length, 2, Float64Array.from(many.flatMap(([row]) => row)));

test.each([
  ["dense", vectors],
  ["sparse", toSparse(vectors)],
])("%s rows reach the right leaves, whichever trees the kernel held before", (_, rows) => {
  const [summing, listing] = [new Walk([mixed, stump], 2, "sum"), new Walk([stump, mixed], 2, "list")];
  for (let turn = 0; turn < 2; turn++) {
    expect([...summing.of(rows).values]).toEqual(many.flatMap(([, leaf]) => [100 + leaf, 200 + 10 * leaf]));
    expect([...listing.of(rows).values]).toEqual(many.flatMap(([, leaf]) => [100, 200, leaf, 10 * leaf]));
  }
});
