/** Word2Vec's descent as rounds: every partition learns from the same weights, and their moves are then combined. */

import type { ListColumn, NumberColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { sum } from "../../../math/linalg/arrays.js";
import { streamKey, uniformAt } from "../../../math/random.js";
import { huffmanPaths, learn, type Paths, type Sentence } from "../../../math/text/skip-gram.js";
import type { Aggregation } from "../../../plan/aggregation.js";
import type { Ref } from "../../../plan/graph.js";

/** The params that the descent depends on. */
export interface Settings {
  readonly vectorSize: number;
  readonly windowSize: number;
  readonly maxSentenceLength: number;
  readonly maxIter: number;
  readonly stepSize: number;
  readonly seed: number | bigint;
}

type Inputs = [words: Ref<ListColumn<NumberColumn>>, position: Ref<NumberColumn>];

interface State {
  readonly round: number;
  readonly paths: Paths;
  /** A row for each word, and then for each node. */
  readonly weights: Float32Array;
}

/** The sum of some partitions' moves, and for each row the sum of their squared lengths. */
interface Moves {
  readonly moved: Float32Array;
  readonly squares: Float64Array;
}

/** One partition's weights while it learns, or nothing until it has met a sentence. */
type Partial = { readonly weights: Float32Array } | Moves | null;

/** Few passes are cut into at least this many rounds, in which the rate falls and partitions hear of each other. */
const MIN_ROUNDS = 10;

/** Spark learns this many words of every pass at the full rate, so the rate of a small corpus falls less. */
const STEADY_WORDS = 10_000;

/** How many rounds a descent takes, and into how many slices of the rows that cuts each pass. */
export function scheduleOf(maxIter: number): { readonly slices: number; readonly rounds: number } {
  const slices = Math.ceil(MIN_ROUNDS / Math.max(1, maxIter));
  return { slices, rounds: maxIter * slices };
}

/** Learns a vector for each word, given the words' descending counts. The result has them one after another. */
export function descent(
  inputs: Inputs,
  counts: readonly number[],
  settings: Settings,
): Aggregation<Inputs, State, Partial, Float32Array> {
  const { vectorSize, windowSize, maxSentenceLength, maxIter, stepSize, seed } = settings;
  const width = 4 * Math.ceil(vectorSize / 4);
  const { slices, rounds } = scheduleOf(maxIter);
  const steady = Math.min(1, STEADY_WORDS / sum(counts));
  const rateIn = (round: number): number => stepSize * (1 - ((1 - steady) * (round + 0.5)) / rounds);
  return {
    name: "skip-gram",
    inputs,
    cache: true,
    begin() {
      const weights = new Float32Array(2 * counts.length * width);
      const key = streamKey(seed);
      for (let k = 0; k < counts.length * width; k++)
        if (k % width < vectorSize) weights[k] = (uniformAt(key, k) - 0.5) / vectorSize;
      return { round: 0, paths: huffmanPaths(counts), weights };
    },
    zero: () => null,
    add({ round, paths, weights: start }, partial, [{ length, offsets, items }, { values: positions }]) {
      const key = streamKey(seed, round);
      const sentences: Sentence[] = [];
      for (let row = 0; row < length && round < rounds; row++) {
        if (positions[row] % slices !== round % slices) continue;
        for (let k = offsets[row]; k < offsets[row + 1]; k += maxSentenceLength) {
          const words = items.values.subarray(k, Math.min(offsets[row + 1], k + maxSentenceLength));
          sentences.push({ words, seed: 2 ** 32 * uniformAt(key + k - offsets[row], positions[row]) });
        }
      }
      if (sentences.length === 0) return partial;
      const weights = partial && "weights" in partial ? partial.weights : start.slice();
      learn(weights, sentences, { paths, width, window: windowSize, rate: rateIn(round) });
      return { weights };
    },
    merge(left, right, { weights }) {
      if (!left || !right) return left ?? right;
      const [total, more] = [movesOf(left, weights, width), movesOf(right, weights, width)];
      for (let k = 0; k < total.moved.length; k++) total.moved[k] += more.moved[k];
      for (let row = 0; row < total.squares.length; row++) total.squares[row] += more.squares[row];
      return total;
    },
    step(state, total) {
      const weights = !total
        ? state.weights
        : "weights" in total
          ? total.weights
          : combined(total, state.weights, width);
      if (state.round + 1 < rounds) return { next: { ...state, round: state.round + 1, weights } };
      const vectors = new Float32Array(counts.length * vectorSize);
      for (let word = 0; word < counts.length; word++)
        vectors.set(weights.subarray(word * width, word * width + vectorSize), word * vectorSize);
      if (!vectors.every(Number.isFinite)) throw new PipefitError("the vectors grew without bound. Lower stepSize.");
      return { done: vectors };
    },
  };
}

function movesOf(partial: NonNullable<Partial>, start: Float32Array, width: number): Moves {
  if ("moved" in partial) return partial;
  const moved = partial.weights;
  for (let k = 0; k < moved.length; k++) moved[k] -= start[k];
  return { moved, squares: new Float64Array(moved.length / width).map((_, row) => squaredLength(moved, row, width)) };
}

function squaredLength(rows: Float32Array, row: number, width: number): number {
  let total = 0;
  for (let k = row * width; k < (row + 1) * width; k++) total += rows[k] * rows[k];
  return total;
}

/**
 * Adding the moves would overshoot for a frequent word, which every partition takes all the way. Averaging them, as
 * Spark does, would waste what each learns of a rare one. So the sum is scaled by `sum of |move|^2 / |sum|^2`, which
 * averages moves that agree and adds those that are unrelated.
 */
function combined({ moved, squares }: Moves, start: Float32Array, width: number): Float32Array {
  for (let row = 0; row < squares.length; row++) {
    const scale = Math.min(1, squares[row] / squaredLength(moved, row, width) || 0);
    for (let k = row * width; k < (row + 1) * width; k++) moved[k] = start[k] + scale * moved[k];
  }
  return moved;
}
