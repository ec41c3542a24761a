/** The kernel of linear models, and the rows of a column as it sees them: a block at a time. */
import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { Kernel } from "../../kernels/kernel.js";

type Rows = [offsets: number, indices: number, values: number, rows: number];

interface LinearExports {
  denseMargins(x: number, rows: number, size: number, beta: number, intercept: number, margins: number): void;
  addDenseRows(x: number, rows: number, size: number, factors: number, target: number): number;
  sparseMargins(...args: [...Rows, beta: number, intercept: number, margins: number]): void;
  addSparseRows(...args: [...Rows, factors: number, target: number]): number;
  addSparseGram(...args: [...Rows, weights: number, size: number, gram: number]): void;
  addDenseGroups(x: number, rows: number, size: number, groups: number, weights: number, sums: number): void;
  addSparseGroups(...args: [...Rows, size: number, groups: number, weights: number, sums: number]): void;
  exponentiate(values: number, count: number): void;
  softplus(
    ...args: [
      margins: number,
      labels: number,
      weights: number,
      rows: number,
      gap: number,
      sharpness: number,
      slopes: number,
    ]
  ): number;
}

export const kernel = new Kernel<LinearExports>("linear");

/** The most rows in a block. */
export const BLOCK_ROWS = 512;

/** The values in a dense block: few enough to be in the processor's second cache when they are read again. */
const BLOCK_VALUES = 16_384;

/** A place in the kernel's memory for some of a column's rows. All its arguments that are arrays are addresses. */
export interface Block {
  /** How many rows it holds: a multiple of 4. */
  readonly rows: number;
  /** The addresses of the other regions that were asked for. */
  readonly regions: readonly number[];
  /** Copies in the rows from `start`. Past the column's end, they are zero. */
  load(start: number): void;
  margins(beta: number, intercept: number, margins: number): void;
  /** Adds the rows, each times its factor, to `target`. Returns the sum of the factors. */
  addRows(factors: number, target: number): number;
  /** Adds each row, times its weight, to its group's `size + 2` sums: one for each feature, padding, and the weight. */
  addGroups(groups: number, weights: number, sums: number): void;
}

/** Lays out the kernel's memory: a block for `column`, and regions for these numbers of doubles. */
export function blockFor(column: VectorColumn, lengths: readonly number[]): Block {
  return column.layout === "dense" ? denseBlock(column, lengths) : sparseBlock(column, lengths);
}

/** Fills `target` from `source`, and with zeros past its end. */
export function copyPadded(source: Float64Array, start: number, target: Float64Array): void {
  const part = source.subarray(start, start + target.length);
  target.set(part);
  target.fill(0, part.length);
}

function denseBlock({ length, size, values }: DenseColumn, lengths: readonly number[]): Block {
  const rows = 4 * Math.ceil(Math.min(length, BLOCK_ROWS, BLOCK_VALUES / size) / 4);
  const [x, ...regions] = kernel.reserve(...[rows * size + 1, ...lengths].map((doubles) => 8 * doubles));
  const held = kernel.doubles(x, rows * size + 1);
  const { denseMargins, addDenseRows, addDenseGroups } = kernel.exports;
  return {
    rows,
    regions,
    load: (start) => copyPadded(values, start * size, held),
    margins: (beta, intercept, margins) => denseMargins(x, rows, size, beta, intercept, margins),
    addRows: (factors, target) => addDenseRows(x, rows, size, factors, target),
    addGroups: (groups, weights, sums) => addDenseGroups(x, rows, size, groups, weights, sums),
  };
}

/** A block of sparse rows, which can also add their weighted outer products to an upper triangle. */
export function sparseBlock(
  { length, size, offsets, indices, values }: SparseColumn,
  lengths: readonly number[],
): Block & { addGram(weights: number, gram: number): void } {
  const rows = 4 * Math.ceil(Math.min(length, BLOCK_ROWS) / 4);
  const endOf = (start: number): number => offsets[Math.min(length, start + rows)];
  let most = 0;
  for (let start = 0; start < length; start += rows) most = Math.max(most, endOf(start) - offsets[start]);
  const [offsetsAt, indicesAt, valuesAt, ...regions] = kernel.reserve(
    ...[4 * (rows + 1), 4 * most, 8 * most, ...lengths.map((doubles) => 8 * doubles)],
  );
  const held: Rows = [offsetsAt, indicesAt, valuesAt, rows];
  const { sparseMargins, addSparseRows, addSparseGroups, addSparseGram } = kernel.exports;
  return {
    rows,
    regions,
    load(start) {
      const [from, to] = [offsets[start], endOf(start)];
      kernel
        .ints(offsetsAt, rows + 1)
        .fill(to)
        .set(offsets.subarray(start, start + rows + 1));
      kernel.ints(indicesAt, most).set(indices.subarray(from, to));
      kernel.doubles(valuesAt, most).set(values.subarray(from, to));
    },
    margins: (beta, intercept, margins) => sparseMargins(...held, beta, intercept, margins),
    addRows: (factors, target) => addSparseRows(...held, factors, target),
    addGroups: (groups, weights, sums) => addSparseGroups(...held, size, groups, weights, sums),
    addGram: (weights, gram) => addSparseGram(...held, weights, size, gram),
  };
}
