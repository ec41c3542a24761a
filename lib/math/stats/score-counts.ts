/** The weight of positive and negative rows at each distinct score: all that a ROC or PR curve needs. */
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { sortDoubles } from "../sorted.js";

type Sorted = [scores: number, count: number];

const kernel = new Kernel<{
  countSorted(...args: [...Sorted, ...Sorted, scores: number, positives: number, negatives: number]): number;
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
  for (const row of Int32Array.from(scores.keys()).sort((a, b) => scores[a] - scores[b] || a - b)) {
    collector.push(scores[row], labels[row] > 0.5 ? weights[row] : 0, labels[row] > 0.5 ? 0 : weights[row]);
  }
  return collector.finish();
}

/** The scores of rows that each count once, in any order. With no weights to carry along, they sort several times faster. */
export type ClassScores = readonly [positive: Float64Array, negative: Float64Array];

/** Partitions the scores by their labels. */
export function partScores(scores: Float64Array, labels: Float64Array): ClassScores {
  const partitioned = new Float64Array(scores.length);
  let split = 0;
  // A score is written at both ends of the gap, so that nothing branches on its label.
  for (let row = 0, back = scores.length - 1; row < scores.length; row++) {
    const isPositive = Number(labels[row] > 0.5);
    partitioned[split] = partitioned[back] = scores[row];
    split += isPositive;
    back -= 1 - isPositive;
  }
  return [partitioned.subarray(0, split), partitioned.subarray(split)];
}

function concatenateAndSort(operands: Operands, parts: readonly Float64Array[]): Sorted {
  const count = parts.reduce((total, part) => total + part.length, 0);
  const all = doublesAt(operands.scratch(8 * count), count);
  let filled = 0;
  for (const part of parts) {
    all.set(part, filled);
    filled += part.length;
  }
  return [sortDoubles(all).byteOffset, count];
}

/** The combined counts of several sets of scores. */
export function countClassScores(parts: readonly ClassScores[]): ScoreCounts {
  return Operands.for((operands) => {
    const [high, low] = [0, 1].map((side) =>
      concatenateAndSort(
        operands,
        parts.map((part) => part[side]),
      ),
    );
    const [scores, positives, negatives] = [0, 1, 2].map(() => operands.scratch(8 * (high[1] + low[1])));
    const count = kernel.exports.countSorted(...high, ...low, scores, positives, negatives);
    const copy = (address: number): Float64Array => doublesAt(address, count).slice();
    return { scores: copy(scores), positives: copy(positives), negatives: copy(negatives) };
  });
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
