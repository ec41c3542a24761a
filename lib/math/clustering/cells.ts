/** The step that k-means repeats: give each row to its nearest centre, then move each centre to the mean of its cell. */
import type { VectorColumn } from "../../columns/column.js";
import { addInto, dot } from "../linalg/arrays.js";
import type { Targets } from "../linalg/targets.js";

/** What the rows nearest to each centre add up to. */
export interface Cells {
  /** For each centre in turn, the weighted sum of its rows. */
  readonly sums: Float64Array;
  readonly weights: Float64Array;
  readonly counts: Float64Array;
  /** The weighted sum of every row's squared distance from its centre. */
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

/** Takes in a batch. Changes and returns `cells`. */
export function addCells(cells: Cells, centres: Targets, rows: VectorColumn, weights: Float64Array): Cells {
  const { indices, distances } = centres.nearest(rows, { weights, sums: cells.sums });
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

/** The mean of each cell, scaled to length 1 if `spherical`. A centre whose cell has no mean stays where it is. */
export function meansOf(cells: Cells, centres: readonly Float64Array[], spherical: boolean): Float64Array[] {
  return centres.map((centre, cell) => {
    const sums = cells.sums.subarray(cell * centre.length, (cell + 1) * centre.length);
    const divisor = spherical ? Math.sqrt(dot(sums, sums)) : cells.weights[cell];
    return divisor === 0 ? centre : sums.map((sum) => sum / divisor);
  });
}

/** The greatest squared distance between a centre and its counterpart. */
export function greatestMove(before: readonly Float64Array[], after: readonly Float64Array[]): number {
  const move = (centre: Float64Array, cell: number): number =>
    centre.reduce((total, x, j) => total + (x - after[cell][j]) ** 2, 0);
  return before.reduce((most, centre, cell) => Math.max(most, move(centre, cell)), 0);
}
