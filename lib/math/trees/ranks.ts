/** Finding the bins of continuous values. */

import type { AssembledColumn } from "../../columns/assembled.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { locateFeatures } from "./sources.js";

const kernel = new Kernel<{ rank(...args: number[]): void }>("ranks");

/** The values of a block stay in the processor's cache while each of their features is ranked. */
const BLOCK_VALUES = 8192;

/**
 * For each column: its feature index, and its `binCounts[column]` ascending bin limits, starting at `starts[column]`.
 */
export interface Limits {
  readonly features: Int32Array;
  readonly binCounts: Int32Array;
  readonly starts: Int32Array;
  /** The upper limit of each bin. The last limit of a column is infinity. */
  readonly limits: Float64Array;
}

/**
 * Returns how many of the `count` ascending values from `start` are below `value`. The last one must not be below it.
 */
export function rankOf(value: number, sorted: Float64Array, start: number, count: number): number {
  let low = start;
  for (let left = count; left > 1; left -= left >> 1) if (sorted[low + (left >> 1) - 1] < value) low += left >> 1;
  return low - start;
}

/** Fills in the given ascending columns of `bins`, which is column-major. A column may have at most 256 bins. */
export function rankColumns(parts: AssembledColumn, all: Limits, columns: readonly number[], bins: Uint8Array): void {
  const { length, layouts } = parts;
  const { features, binCounts, starts, limits } = all;
  const widest = layouts.reduce((max, { width }) => Math.max(max, width), 1);
  const blockRows = Math.max(64, 4 * Math.floor(BLOCK_VALUES / widest / 4));
  Operands.for((operands) => {
    const sources = locateFeatures(
      operands,
      parts,
      columns.map((column) => features[column]),
    );
    const [limitsAt, binsAt] = [operands.input(limits), operands.update(bins)];
    const { rank } = kernel.exports;
    for (let first = 0; first < length; first += blockRows) {
      const rows = Math.min(blockRows, length - first);
      for (let k = 0; k < columns.length; k++) {
        const column = columns[k];
        const stride = sources[2 * k + 1];
        const target = binsAt + column * length + first;
        rank(sources[2 * k] + first * stride, rows, stride, limitsAt + 8 * starts[column], binCounts[column], target);
      }
    }
  });
}
