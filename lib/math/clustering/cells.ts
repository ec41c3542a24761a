/** One iteration of k-means: assign each row to its nearest center, then move each center to the mean of its Voronoi cell. */
import type { VectorColumn } from "../../columns/column.js";
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto, dot } from "../linalg/arrays.js";
import { type Centers, centerKernel, type Search, squaredDistance } from "./centers.js";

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
export function addCells(
  cells: Cells,
  centers: Centers,
  rows: VectorColumn,
  weights: Float64Array,
  search?: Search,
): Cells {
  const { places, distances } = centers.nearest(rows, { ...search, totals: { weights, sums: cells.sums } });
  Operands.for((operands) => {
    const totals = doublesAt(operands.zeros(16 * centers.count), 2 * centers.count);
    const columns = [operands.input(places), operands.input(weights), operands.input(distances)] as const;
    cells.cost += centerKernel.exports.addWeights(rows.length, ...columns, totals.byteOffset);
    for (let cell = 0; cell < centers.count; cell++) {
      cells.weights[cell] += totals[2 * cell];
      cells.counts[cell] += totals[2 * cell + 1];
    }
  });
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
    if (divisor === 0) return center;
    const mean = new Float64Array(sums.length);
    for (let j = 0; j < mean.length; j++) mean[j] = sums[j] / divisor;
    return mean;
  });
}

/** How far the centers moved in an iteration. */
export interface Moves {
  /** The largest squared distance between a center and its counterpart. */
  readonly greatest: number;
  /** For each center, an upper bound on the distance that any other moved. */
  readonly drifts: Float64Array;
}

/** Compares the centers before and after an iteration. */
export function measureMoves(before: readonly Float64Array[], after: readonly Float64Array[]): Moves {
  const moves = Float64Array.from(before, (center, cell) => squaredDistance(center, after[cell]));
  const [greatest, second = 0] = moves.toSorted().reverse();
  // The margins cover rounding, and squares that underflow.
  return {
    greatest,
    drifts: moves.map((move) => (1 + 1e-9) * Math.sqrt(move === greatest ? second : greatest) + 1e-150),
  };
}
