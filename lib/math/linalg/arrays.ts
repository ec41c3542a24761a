/** Arithmetic on arrays of doubles. */
import { doublesToFill } from "../../columns/memory/allocation.js";
import { arena } from "../../columns/memory/arena.js";
import { columnKernel } from "../../kernels/column-kernel.js";
import { allFinite } from "./dense-rows.js";

/** For fewer doubles than this, filling them is quicker than a call of the kernel. */
const MIN_CLEARED_DOUBLES = 256;

/** The inner product. */
export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Adds `factor * source` to `target`, and returns `target`. */
export function addInto<A extends Float64Array>(target: A, source: Float64Array, factor = 1): A {
  for (let i = 0; i < source.length; i++) target[i] += factor * source[i];
  return target;
}

/** The sum of all entries. */
export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** Subtracts from each column of a matrix its mean. */
export function centerColumns(values: Float64Array, columns: number): void {
  for (let j = 0; j < columns; j++) {
    let total = 0;
    for (let k = j; k < values.length; k += columns) total += values[k];
    for (let k = j; k < values.length; k += columns) values[k] -= (total * columns) / values.length;
  }
}

/** The position of the first NaN or infinity, or -1. */
export function firstNotFinite(values: Float64Array): number {
  return allFinite(values) ? -1 : values.findIndex((value) => !Number.isFinite(value));
}

/** Like `newDoubles`, but quicker for a long array, since V8 fills the arena one element at a time. */
export function zeros(length: number): Float64Array {
  const values = doublesToFill(length);
  if (length < MIN_CLEARED_DOUBLES || !arena().contains(values)) return values.fill(0);
  columnKernel.exports.clear(values.byteOffset, values.byteLength);
  return values;
}

let allOnes = new Float64Array(0);
/** The cache may still hold views of shorter ones. */
const buffersOfOnes = new WeakSet<ArrayBufferLike>();

/** A read-only array of ones. Columns never change, so every batch can view the same ones. */
export function ones(length: number): Float64Array {
  if (allOnes.length < length) {
    allOnes = new Float64Array(Math.max(length, 2 * allOnes.length)).fill(1);
    buffersOfOnes.add(allOnes.buffer);
  }
  return allOnes.subarray(0, length);
}

/** Whether an array is known to be from `ones`. */
export function isFromOnes(values: Float64Array): boolean {
  return buffersOfOnes.has(values.buffer);
}
