/** One iteration of k-means: assign each row to its nearest center, then move each center to the mean of its Voronoi cell. */
import type { SparseColumn, VectorColumn } from "../../columns/column.js";
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto, dot } from "../linalg/arrays.js";
import { type Centers, centerKernel, type Search, squaredDistance } from "./centers.js";

/** Values to add to the sums, and their positions there. */
interface Entries {
  readonly positions: Int32Array;
  readonly values: Float64Array;
}

/** The sums over the rows that are nearest to each center. */
export interface Cells {
  readonly size: number;
  /** For each center in turn, the weighted sum of its rows. It is made when it is first needed: see `sumsOf`. */
  sums?: Float64Array;
  /** The entries of sparse rows stay as they are while they take less memory than `sums` would. */
  pending: Entries[];
  readonly weights: Float64Array;
  readonly counts: Float64Array;
  /** The weighted sum of every row's squared distance from its center. */
  cost: number;
}

/** The cells of no rows. */
export function noCells(count: number, size: number): Cells {
  return {
    size,
    pending: [],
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
  const totals = rows.layout === "dense" ? { weights, sums: sumsOf(cells) } : undefined;
  const { places, distances } = centers.nearest(rows, totals && { ...search, totals });
  if (rows.layout === "sparse") addEntries(cells, [listEntries(rows, places, weights)]);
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

function listEntries(rows: SparseColumn, places: Int32Array, weights: Float64Array): Entries {
  const { length, size, offsets, indices } = rows;
  const count = offsets[length] - offsets[0];
  const [positions, values] = [new Int32Array(count), new Float64Array(count)];
  for (let row = 0, at = 0; row < length; row++) {
    for (let k = offsets[row], end = offsets[row + 1]; k < end; k++, at++) {
      positions[at] = places[row] * size + indices[k];
      values[at] = weights[row] * rows.values[k];
    }
  }
  return { positions, values };
}

function addEntries(cells: Cells, entries: readonly Entries[]): void {
  cells.pending = cells.pending.concat(entries);
  const count = cells.pending.reduce((total, { values }) => total + values.length, 0);
  if (cells.sums || 12 * count > 8 * cells.size * cells.counts.length) sumsOf(cells);
}

/** The sums of the cells, with all pending entries added. */
export function sumsOf(cells: Cells): Float64Array {
  // A fresh page that is read before it is written costs two faults.
  cells.sums ??= new Float64Array(cells.size * cells.counts.length).fill(0);
  for (const entries of cells.pending.splice(0)) addAt(cells.sums, entries);
  return cells.sums;
}

function addAt(sums: Float64Array, { positions, values }: Entries): void {
  for (let at = 0; at < positions.length; at++) sums[positions[at]] += values[at];
}

/** The cells of both sets of rows. Mutates and returns `a`. */
export function mergeCells(a: Cells, b: Cells): Cells {
  if (b.sums) addInto(sumsOf(a), b.sums);
  addEntries(a, b.pending);
  addInto(a.weights, b.weights);
  addInto(a.counts, b.counts);
  a.cost += b.cost;
  return a;
}

/** The mean of each cell, scaled to length 1 if `spherical`. A center whose cell has no mean stays where it is. */
export function meansOf(cells: Cells, centers: readonly Float64Array[], spherical: boolean): Float64Array[] {
  return centers.map((center, cell) => {
    const sums = sumsOf(cells).subarray(cell * center.length, (cell + 1) * center.length);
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
