import { doublesToFill } from "../columns/memory/allocation.js";
import { arena } from "../columns/memory/arena.js";
import { activeLifetime } from "../columns/memory/lifetime.js";
import { columnKernel } from "./column-kernel.js";

/** Like `newDoubles`, but quicker for long arrays: V8 fills shared memory one element at a time. */
export function manyZeros(length: number): Float64Array {
  if (!activeLifetime()) return new Float64Array(length);
  const zeros = doublesToFill(length);
  if (!arena().contains(zeros)) return zeros.fill(0);
  columnKernel.exports.clear(zeros.byteOffset, zeros.byteLength);
  return zeros;
}
