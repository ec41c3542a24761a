import { expect, test } from "vitest";
import { assembledColumn, ONE_NUMBER } from "../../../lib/columns/assembled.js";
import { numberColumn } from "../../../lib/columns/column.js";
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
  [
    "assembled",
    assembledColumn(
      [0, 1].map((k) => numberColumn(Float64Array.from(many, ([row]) => row[k]))),
      [ONE_NUMBER, ONE_NUMBER],
    ),
  ],
  ["sparse", toSparse(vectors)],
])("%s rows reach the right leaves, whichever trees the kernel held before", (_, rows) => {
  const [summing, listing] = [new Walk([mixed, stump], 2, "sum"), new Walk([stump, mixed], 2, "list")];
  for (let turn = 0; turn < 2; turn++) {
    expect([...summing.of(rows).values]).toEqual(many.flatMap(([, leaf]) => [100 + leaf, 200 + 10 * leaf]));
    expect([...listing.of(rows).values]).toEqual(many.flatMap(([, leaf]) => [100, 200, leaf, 10 * leaf]));
  }
});

test.each([
  ["dense", (rows) => rows],
  ["sparse", toSparse],
])("%s rows stop at leaves of any depth, among features that no tree tests", (_, convert) => {
  // Level k of this chain tests feature 2k + 1, and its left child is a leaf.
  const depth = 12;
  const nodes = new Int32Array(2 * depth + 1);
  const isSplit = (node) => node % 2 === 0 && node < 2 * depth;
  const chain = {
    features: nodes.map((_, node) => (isSplit(node) ? node + 1 : -1)),
    thresholds: new Float64Array(nodes.length).fill(0.5),
    rightChildren: nodes.map((_, node) => (isSplit(node) ? node + 2 : -1)),
    sides: new Map(),
    depth,
    table: new Float64Array(3 * nodes.length).map((_, k) => k),
  };
  const levels = Array.from({ length: 203 }, (_, row) => (row < 70 ? row % 3 : (7 * row) % (depth + 1)));
  const values = levels.flatMap((level) => Array.from(nodes, (_, feature) => Number(feature < 2 * level)));
  const rows = convert(denseColumn(levels.length, nodes.length, Float64Array.from(values)));
  const leaves = levels.map((level) => Math.min(2 * level + 1, 2 * depth));
  expect([...new Walk([chain], 3, "sum").of(rows).values]).toEqual(
    leaves.flatMap((leaf) => [3 * leaf, 3 * leaf + 1, 3 * leaf + 2]),
  );
});
