import { expect, test } from "vitest";
import { toSparse } from "../../../lib/columns/vector.js";
import { addCells, meansOf, measureMoves, mergeCells, noCells, sumsOf } from "../../../lib/math/clustering/cells.js";
import { Centers } from "../../../lib/math/clustering/centers.js";
import { stacked } from "../../../lib/math/clustering/seeding.js";
import { uniformStream } from "../../../lib/math/random.js";
import { expectClose } from "../../support/compare.js";

const draw = uniformStream(8);
const total = (terms) => terms.reduce((a, b) => a + b, 0);
const points = (count, size, value) => Array.from({ length: count }, () => Float64Array.from({ length: size }, value));

function slowNearest(rows, centers) {
  const all = rows.map((row) => centers.map((center) => total(row.map((x, j) => (x - center[j]) ** 2))));
  const distances = all.map((own) => Math.min(...own));
  return { places: all.map((own, row) => own.indexOf(distances[row])), distances };
}

const shapes = [
  [1, 1, 1],
  [70, 2, 3],
  [333, 3, 8],
  [101, 7, 9],
  [150, 50, 41],
  [130, 301, 5],
];

test.each(shapes)(
  "%i rows of %i numbers are summed by the nearest of %i centers, dense or sparse",
  (length, size, count) => {
    const value = () => (draw() < 0.3 ? 0 : 8 * draw() - 4);
    const rows = points(length, size, value);
    const centers = [...points(count - 1, size, value), rows[0]];
    const weights = Float64Array.from(rows, (_, row) => (row % 5) * draw());
    const expected = slowNearest(rows, centers);
    const sumOver = (cell, term) => total(expected.places.map((place, row) => (place === cell ? term(row) : 0)));
    for (const column of [stacked(rows), toSparse(stacked(rows))]) {
      expectClose(new Centers(centers).nearest(column), expected, 1e-12);
      const cells = {
        sums: centers.flatMap((center, cell) =>
          [...center].map((_, j) => sumOver(cell, (row) => weights[row] * rows[row][j])),
        ),
        weights: centers.map((_, cell) => sumOver(cell, (row) => weights[row])),
        counts: centers.map((_, cell) => sumOver(cell, () => 1)),
        cost: total(expected.distances.map((distance, row) => distance * weights[row])),
      };
      const found = addCells(noCells(count, size), new Centers(centers), column, weights);
      expectClose(
        { sums: sumsOf(found), weights: found.weights, counts: found.counts, cost: found.cost },
        cells,
        1e-12,
      );
    }
  },
);

test("the cells of wide sparse rows stay small, and merge with any others", () => {
  const rows = points(90, 60, () => (draw() < 0.05 ? Math.floor(9 * draw()) : 0));
  const centers = new Centers(rows.slice(0, 3));
  const cellsOf = (first, end, layOut = toSparse) =>
    addCells(noCells(3, 60), centers, layOut(stacked(rows.slice(first, end))), new Float64Array(end - first).fill(2));
  const expected = cellsOf(0, 90, (column) => column);
  expect(mergeCells(cellsOf(0, 4), cellsOf(4, 9)).sums).toBeUndefined();
  for (const cuts of [
    [0, 4, 9, 85, 90],
    [0, 80, 90],
    [0, 25, 50, 75, 90],
  ]) {
    const merged = cuts
      .slice(1)
      .map((end, k) => cellsOf(cuts[k], end))
      .reduce(mergeCells);
    expect([sumsOf(merged), merged.weights, merged.counts, merged.cost]).toEqual([
      expected.sums,
      expected.weights,
      expected.counts,
      expected.cost,
    ]);
  }
});

const whole = (limit) => Math.floor(limit * draw());

test.each([
  ["tie", () => whole(3)],
  ["differ by less than a float can tell", () => 2 ** 23 * whole(2) + whole(9)],
  ["are far from the origin", () => 1.7e9 + whole(9)],
  ["are too large for floats", () => 2 ** 400 * whole(9)],
  ["are too small for floats", () => 2 ** -400 * whole(9)],
  ["are all the same", () => 5],
])("the first nearest center is found among points that %s", (_name, value) => {
  const [rows, centers] = [points(200, 5, value), points(19, 5, value)];
  for (const column of [stacked(rows), toSparse(stacked(rows))]) {
    const { places, distances } = new Centers(centers).nearest(column);
    expect({ places: [...places], distances: [...distances] }).toEqual(slowNearest(rows, centers));
  }
});

test("a row that is too far from the centers for floats still has a nearest one", () => {
  const centers = [
    [0, 0],
    [1, 0],
    [1e15, 0],
  ].map((center) => Float64Array.from(center));
  expect([
    ...new Centers(centers).nearest(stacked([Float64Array.of(1e30, 0), Float64Array.of(1e60, 0)])).places,
  ]).toEqual([2, 0]);
});

test.each([
  [2, 4],
  [3, 30],
  [20, 70],
])("bounds from the last iteration change no result, with %i features and %i centers", (size, count) => {
  const rows = points(1500, size, () => whole(40));
  const column = stacked(rows);
  const weights = new Float64Array(rows.length).fill(1);
  const bounds = { places: new Int32Array(rows.length), lower: new Float64Array(rows.length) };
  let [centers, drifts] = [rows.slice(0, count), undefined];
  for (let iteration = 0; iteration < 25; iteration++) {
    const cells = addCells(noCells(count, size), new Centers(centers), column, weights, { bounds, drifts });
    expect(cells).toEqual(addCells(noCells(count, size), new Centers(centers), column, weights));
    const means = meansOf(cells, centers, false);
    [centers, drifts] = [means, measureMoves(centers, means).drifts];
  }
  expect(bounds.lower.filter((bound) => bound > 0).length).toBeGreaterThan(1000);
});
