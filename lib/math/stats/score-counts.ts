/** The weight of positive and negative rows at each distinct score: all that a ROC or PR curve needs. */
import { bytesOf } from "../../columns/bytes.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { copyBytes, Operands } from "../../kernels/operands.js";
import { countBelow, sortDoubles } from "../sorted.js";

type Sorted = [scores: number, count: number];

const kernel = new Kernel<{
  partitionScores(scores: number, labels: number, length: number, target: number): number;
  countSorted(...args: [...Sorted, ...Sorted, scores: number, positives: number, negatives: number]): number;
  sumFromEnd(values: number, count: number, stride: number, total: number, totals: number): void;
}>("sort");

/** Distinct scores, ascending, with the weight of each class at each. */
export interface ScoreCounts {
  readonly scores: Float64Array;
  readonly positives: Float64Array;
  readonly negatives: Float64Array;
}

class Collector {
  private readonly counts: ScoreCounts;
  private last = -1;

  constructor(capacity: number) {
    const allocate = (): Float64Array => new Float64Array(capacity);
    this.counts = { scores: allocate(), positives: allocate(), negatives: allocate() };
  }

  /** Scores must arrive in ascending order. */
  push(score: number, positive: number, negative: number): void {
    const { scores, positives, negatives } = this.counts;
    if (this.last < 0 || scores[this.last] !== score) scores[++this.last] = score;
    positives[this.last] += positive;
    negatives[this.last] += negative;
  }

  finish(): ScoreCounts {
    return sliceCounts(this.counts, 0, this.last + 1);
  }
}

/** The entries from `start` up to `end`. */
export function sliceCounts({ scores, positives, negatives }: ScoreCounts, start: number, end: number): ScoreCounts {
  const part = (values: Float64Array): Float64Array => values.subarray(start, end);
  return { scores: part(scores), positives: part(positives), negatives: part(negatives) };
}

/** The counts of some rows with weights. A label above 0.5 is positive. */
export function countScores(scores: Float64Array, labels: Float64Array, weights: Float64Array): ScoreCounts {
  const collector = new Collector(scores.length);
  for (const score of sortDoubles(scores.slice())) collector.push(score, 0, 0);
  const counts = collector.finish();
  for (let row = 0; row < scores.length; row++) {
    (labels[row] > 0.5 ? counts.positives : counts.negatives)[countBelow(counts.scores, scores[row])] += weights[row];
  }
  return counts;
}

/** The scores of rows that each count once, in any order. With no weights to carry along, they sort several times faster. */
export type ClassScores = readonly [positive: Float64Array, negative: Float64Array];

/** Partitions the scores by their labels, in the active lifetime. */
export function partScores(scores: Float64Array, labels: Float64Array): ClassScores {
  const partitioned = doublesToFill(scores.length);
  const split = Operands.for((operands) => {
    const rows = [operands.input(scores), operands.input(labels), scores.length] as const;
    return kernel.exports.partitionScores(...rows, operands.output(partitioned));
  });
  return [partitioned.subarray(0, split), partitioned.subarray(split)];
}

function concatenateAndSort(operands: Operands, parts: readonly Float64Array[]): Sorted {
  const count = parts.reduce((total, part) => total + part.length, 0);
  const all = doublesAt(operands.scratch(8 * count), count);
  let filled = 0;
  for (const part of parts) {
    copyBytes(bytesOf(all), bytesOf(part), filled);
    filled += part.byteLength;
  }
  return [sortDoubles(all).byteOffset, count];
}

/** The combined counts of several sets of scores, in the active lifetime. */
export function countClassScores(parts: readonly ClassScores[]): ScoreCounts {
  return Operands.for((operands) => {
    const [high, low] = [0, 1].map((side) =>
      concatenateAndSort(
        operands,
        parts.map((part) => part[side]),
      ),
    );
    const [scores, positives, negatives] = [0, 1, 2].map(() => doublesToFill(high[1] + low[1]));
    const targets = [operands.output(scores), operands.output(positives), operands.output(negatives)] as const;
    return sliceCounts({ scores, positives, negatives }, 0, kernel.exports.countSorted(...high, ...low, ...targets));
  });
}

/** Adds weights to `total` from the last to the first. Returns the total after every `stride` of them, and at the end. */
export function sumFromEnd(weights: Float64Array, stride: number, total: number): Float64Array {
  const totals = doublesToFill(Math.ceil(weights.length / stride));
  Operands.for((operands) =>
    kernel.exports.sumFromEnd(operands.input(weights), weights.length, stride, total, operands.output(totals)),
  );
  return totals;
}

/** The counts of both sets of rows. */
export function mergeCounts(a: ScoreCounts, b: ScoreCounts): ScoreCounts {
  const collector = new Collector(a.scores.length + b.scores.length);
  for (let i = 0, j = 0; i < a.scores.length || j < b.scores.length; ) {
    if (j === b.scores.length || (i < a.scores.length && a.scores[i] <= b.scores[j]))
      collector.push(a.scores[i], a.positives[i], a.negatives[i++]);
    else collector.push(b.scores[j], b.positives[j], b.negatives[j++]);
  }
  return collector.finish();
}

/** Merges scores that differ only in their last `bits` bits. Their order is kept. */
export function coarsenCounts(counts: ScoreCounts, bits: number): ScoreCounts {
  const rounded = counts.scores.slice();
  const words = new Uint32Array(rounded.buffer);
  const collector = new Collector(rounded.length);
  for (let i = 0; i < rounded.length; i++) {
    words[2 * i] &= bits >= 32 ? 0 : -1 << bits;
    if (bits > 32) words[2 * i + 1] &= -1 << (bits - 32);
    collector.push(rounded[i], counts.positives[i], counts.negatives[i]);
  }
  return collector.finish();
}
