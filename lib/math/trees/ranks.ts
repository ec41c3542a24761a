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

/** A column has this many buckets for each of its bins. */
const BUCKETS_PER_BIN = 4;

/**
 * Buckets of equal width between each column's first and last finite limit. A value's bucket leaves only a few bins to
 * search: usually two.
 */
interface Buckets {
  /** For each column: its first limit, the buckets per unit, its last bucket, and the number of bins to search. */
  readonly scalings: Float64Array;
  /** For each bucket, the first bin to search. A column's start at `BUCKETS_PER_BIN` times the start of its limits. */
  readonly firstBins: Uint8Array;
}

const knownBuckets = new WeakMap<Limits, Buckets>();

function makeBuckets({ binCounts, starts, limits }: Limits, columns: readonly number[]): Buckets {
  const scalings = new Float64Array(4 * binCounts.length);
  const firstBins = new Uint8Array(BUCKETS_PER_BIN * limits.length);
  for (const column of columns) {
    const [start, count] = [starts[column], binCounts[column]];
    const [low, last] = [limits[start], BUCKETS_PER_BIN * count - 1];
    const density = last / (limits[start + count - 2] - low);
    const scale = Number.isFinite(density) ? density : 0;
    const own = firstBins.subarray(BUCKETS_PER_BIN * start, BUCKETS_PER_BIN * (start + count));
    // This rounds as the kernel does, so a limit in an earlier bucket than a value's is below that value.
    const bucketOf = (limit: number): number => Math.min(last, (limit - low) * scale || 0) + 2 ** 52 - 2 ** 52;
    let candidates = 1;
    for (let bucket = 0, bin = 0; bucket <= last; bucket++) {
      own[bucket] = bin;
      while (bin < count - 1 && bucketOf(limits[start + bin]) === bucket) bin++;
      candidates = Math.max(candidates, bin - own[bucket] + 1);
    }
    for (let bucket = last; own[bucket] > count - candidates; bucket--) own[bucket] = count - candidates;
    scalings.set([low, scale, last, candidates], 4 * column);
  }
  return { scalings, firstBins };
}

/**
 * Fills in the given ascending columns of `bins`, which is column-major. A column may have at most 256 bins, and
 * the same limits must always come with the same columns.
 */
export function rankColumns(parts: AssembledColumn, all: Limits, columns: readonly number[], bins: Uint8Array): void {
  const { length, layouts } = parts;
  const { features, starts, limits } = all;
  const buckets = knownBuckets.get(all) ?? makeBuckets(all, columns);
  knownBuckets.set(all, buckets);
  const widest = layouts.reduce((max, { width }) => Math.max(max, width), 1);
  const blockRows = Math.max(64, 4 * Math.floor(BLOCK_VALUES / widest / 4));
  Operands.for((operands) => {
    const sources = locateFeatures(
      operands,
      parts,
      columns.map((column) => features[column]),
    );
    const [limitsAt, binsAt] = [operands.input(limits), operands.update(bins)];
    const [scalingsAt, firstBinsAt] = [operands.input(buckets.scalings), operands.input(buckets.firstBins)];
    const { rank } = kernel.exports;
    for (let first = 0; first < length; first += blockRows) {
      const rows = Math.min(blockRows, length - first);
      for (let k = 0; k < columns.length; k++) {
        const column = columns[k];
        const stride = sources[2 * k + 1];
        const firstBins = firstBinsAt + BUCKETS_PER_BIN * starts[column];
        const target = binsAt + column * length + first;
        rank(
          sources[2 * k] + first * stride,
          rows,
          stride,
          limitsAt + 8 * starts[column],
          scalingsAt + 32 * column,
          firstBins,
          target,
        );
      }
    }
  });
}
