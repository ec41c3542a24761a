/** One iteration of k-means: assign each row to its nearest center, then move each center to the mean of its Voronoi cell. */
import type { VectorColumn } from "../../columns/column.js";
import { addInto, dot } from "../linalg/arrays.js";
import type { Targets } from "../linalg/targets.js";

/** The sums over the rows that are nearest to each center. */
export interface Cells {
  /** For each center in turn, the weighted sum of its rows. */
  readonly sums: Float64Array;
  readonly weights: Float64Array;
  readonly counts: Float64Array;
  /** The weighted sum of every row's squared distance from its center. */
  cost: number;
}

/** The cells of no rows. */
export function noCells(count: number, size: number): Cells {
  return {
    sums: new Float64Array(count * size),
    weights: new Float64Array(count),
    counts: new Float64Array(count),
    cost: 0,
  };
}

/** Adds a batch. Mutates and returns `cells`. */
export function addCells(cells: Cells, centers: Targets, rows: VectorColumn, weights: Float64Array): Cells {
  const { indices, distances } = centers.nearest(rows, { weights, sums: cells.sums });
  for (let row = 0; row < indices.length; row++) {
    const cell = indices[row] | 0;
    cells.weights[cell] += weights[row];
    cells.counts[cell]++;
  }
  cells.cost += dot(distances, weights);
  return cells;
}

/** The cells of both sets of rows. Reuses `a`. */
export function mergeCells(a: Cells, b: Cells): Cells {
  return {
    sums: addInto(a.sums, b.sums),
    weights: addInto(a.weights, b.weights),
    counts: addInto(a.counts, b.counts),
    cost: a.cost + b.cost,
  };
}

/** The mean of each cell, scaled to length 1 if `spherical`. A center whose cell has no mean stays where it is. */
export function meansOf(cells: Cells, centers: readonly Float64Array[], spherical: boolean): Float64Array[] {
  return centers.map((center, cell) => {
    const sums = cells.sums.subarray(cell * center.length, (cell + 1) * center.length);
    const divisor = spherical ? Math.sqrt(dot(sums, sums)) : cells.weights[cell];
    return divisor === 0 ? center : sums.map((sum) => sum / divisor);
  });
}

/** The largest squared distance between a center and its counterpart. */
export function greatestMove(before: readonly Float64Array[], after: readonly Float64Array[]): number {
  const move = (center: Float64Array, cell: number): number =>
    center.reduce((total, x, j) => total + (x - after[cell][j]) ** 2, 0);
  return before.reduce((max, center, cell) => Math.max(max, move(center, cell)), 0);
}
