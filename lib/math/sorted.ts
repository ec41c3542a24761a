/** Sorting doubles, and searching sorted ones. */

import { Kernel } from "../kernels/kernel.js";
import { Operands } from "../kernels/operands.js";

const kernel = new Kernel<{ sort(values: number, spare: number, length: number, counters: number): void }>("sort");

/** Below the first length, a kernel call costs more than it saves. Above the second, it would retain too much memory. */
const [MIN_KERNEL_LENGTH, MAX_KERNEL_LENGTH] = [128, 1 << 20];

/** Sorts in place, -0 before 0, several times as fast as the built-in sort. There must be no NaN. */
export function sortDoubles(values: Float64Array): Float64Array {
  const { length } = values;
  if (length < MIN_KERNEL_LENGTH || length > MAX_KERNEL_LENGTH) return values.sort();
  const counterBytes = 4 * Math.min(6 * 2 ** 16, 30 * length);
  Operands.for((operands) =>
    kernel.exports.sort(operands.update(values), operands.scratch(8 * length), length, operands.scratch(counterBytes)),
  );
  return values;
}

/** How many of the ascending values are below `limit`. */
export function countBelow(sorted: Float64Array, limit: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many of the ascending values are at or below `limit`. */
export function countUpTo(sorted: Float64Array, limit: number): number {
  let low = 0;
  for (let span = sorted.length; span > 0; span >>>= 1) {
    while (low + span <= sorted.length && sorted[low + span - 1] <= limit) low += span;
  }
  return low;
}

/** The index of `value` in the ascending `sorted[start..end]`, or -1. */
export function findSorted(sorted: Int32Array, start: number, end: number, value: number): number {
  let low = start;
  for (let high = end; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low < end && sorted[low] === value ? low : -1;
}
