/**
 * The histograms of a round, on their way from the tasks to the reducer. Those of a classification without fractional
 * weights hold counts, which are small where the nodes are many. As 16-bit integers they take a quarter of the bytes.
 */
import { heapBytesToFill } from "../../columns/memory/allocation.js";
import { recycle } from "../../columns/memory/recycling.js";
import { bytesAt, intsAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto } from "../linalg/arrays.js";
import { growthKernel } from "./growth-kernel.js";

/** An even number of counts, two in each word, none of which exceeds `bound`. */
interface NarrowCounts {
  readonly words: Int32Array;
  readonly bound: number;
}

/** The cells of some histograms. Either form gives the same sums exactly. */
export type HistogramSums = Float64Array | NarrowCounts;

const MAX_COUNT = 0xffff;

/** The same sums as narrow counts on the heap, if they all fit. */
export function narrowed(sums: HistogramSums): HistogramSums {
  if ("words" in sums || sums.length === 0) return sums;
  return Operands.for((operands) => {
    const bytes = 2 * sums.length;
    const counts = operands.scratch(bytes);
    const bound = growthKernel.exports.narrowCounts(operands.input(sums), sums.length, counts);
    if (bound < 0) return sums;
    const copy = heapBytesToFill(bytes);
    copy.set(bytesAt(counts, bytes));
    return { words: new Int32Array(copy.buffer, copy.byteOffset, bytes / 4), bound };
  });
}

/** The sums of both, where an empty array stands for zeros. Neither may be used afterwards. */
export function addHistograms(left: HistogramSums, right: HistogramSums): HistogramSums {
  if (!("words" in left) && left.length === 0) return right;
  if (!("words" in right) && right.length === 0) return left;
  if (!("words" in left && "words" in right) || left.bound + right.bound > MAX_COUNT) {
    const added = widened(right);
    const total = addInto(widened(left), added);
    recycle(added);
    return total;
  }
  addWords(left.words, right.words);
  recycle(right.words);
  return { words: left.words, bound: left.bound + right.bound };
}

/** The words that the kernel adds at a time, which stay in the processor's cache. */
const BLOCK_WORDS = 4096;

function addWords(target: Int32Array, source: Int32Array): void {
  Operands.for((operands) => {
    const [left, right] = [0, 1].map(() => intsAt(operands.scratch(4 * BLOCK_WORDS), BLOCK_WORDS));
    for (let first = 0; first < source.length; first += BLOCK_WORDS) {
      const block = target.subarray(first, first + BLOCK_WORDS);
      left.set(block);
      right.set(source.subarray(first, first + BLOCK_WORDS));
      growthKernel.exports.addCounts(left.byteOffset, right.byteOffset, block.byteLength);
      block.set(left.subarray(0, block.length));
    }
  });
}

function widened(sums: HistogramSums): Float64Array {
  if (!("words" in sums)) return sums;
  const doubles = new Float64Array(2 * sums.words.length);
  Operands.for((operands) =>
    growthKernel.exports.widenCounts(operands.input(sums.words), doubles.length, operands.output(doubles)),
  );
  return doubles;
}

/** A function that fills an array in the arena with the sums from an even `start` on, for as long as the operands last. */
export function histogramReader(
  operands: Operands,
  sums: HistogramSums,
): (start: number, target: Float64Array) => void {
  if (!("words" in sums)) return (start, target) => target.set(sums.subarray(start, start + target.length));
  const counts = operands.input(sums.words);
  const { widenCounts } = growthKernel.exports;
  return (start, target) => widenCounts(counts + 2 * start, target.length, target.byteOffset);
}
