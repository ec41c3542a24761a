/**
 * Word2Vec's gradient descent. In each round, every partition trains from the same weights, and their updates are then
 * combined.
 */

import type { ListColumn, NumberColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { sum } from "../../../math/linalg/arrays.js";
import { streamKey, uniformAt } from "../../../math/random.js";
import { huffmanPaths, learn, type Paths, type Sentence } from "../../../math/text/skip-gram.js";
import type { Aggregation } from "../../../plan/aggregation.js";
import type { Ref } from "../../../plan/graph.js";

/** The params that training depends on. */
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

/** The sum of several partitions' updates and, for each row, the sum of their squared norms. */
interface Updates {
  readonly deltas: Float32Array;
  readonly squares: Float64Array;
}

/** One partition's weights during training, the merged updates of several, or null before the first sentence. */
type Partial = { readonly weights: Float32Array } | Updates | null;

/**
 * Minimum number of rounds. Passes are split to reach it, because the learning rate decays and partitions synchronize
 * only between rounds.
 */
const MIN_ROUNDS = 10;

/**
 * Spark trains on this many words of every pass at the full learning rate, so the rate decays less on a small corpus.
 */
const FULL_RATE_WORDS = 10_000;

/** Returns the number of training rounds, and the number of row slices into which each pass is split. */
export function planRounds(maxIter: number): { readonly slices: number; readonly rounds: number } {
  const slices = Math.ceil(MIN_ROUNDS / Math.max(1, maxIter));
  return { slices, rounds: maxIter * slices };
}

/**
 * Learns a vector for each word, given the word counts in descending order. The result is the vectors, concatenated.
 */
export function skipGramDescent(
  inputs: Inputs,
  counts: readonly number[],
  settings: Settings,
): Aggregation<Inputs, State, Partial, Float32Array> {
  const { vectorSize, windowSize, maxSentenceLength, maxIter, stepSize, seed } = settings;
  const width = 4 * Math.ceil(vectorSize / 4);
  const { slices, rounds } = planRounds(maxIter);
  const fullRateFraction = Math.min(1, FULL_RATE_WORDS / sum(counts));
  const learningRate = (round: number): number => stepSize * (1 - ((1 - fullRateFraction) * (round + 0.5)) / rounds);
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
      learn(weights, sentences, { paths, width, window: windowSize, rate: learningRate(round) });
      return { weights };
    },
    merge(left, right, { weights }) {
      if (!left || !right) return left ?? right;
      const [total, more] = [toUpdates(left, weights, width), toUpdates(right, weights, width)];
      for (let k = 0; k < total.deltas.length; k++) total.deltas[k] += more.deltas[k];
      for (let row = 0; row < total.squares.length; row++) total.squares[row] += more.squares[row];
      return total;
    },
    step(state, total) {
      const weights = !total
        ? state.weights
        : "weights" in total
          ? total.weights
          : applyUpdates(total, state.weights, width);
      if (state.round + 1 < rounds) return { next: { ...state, round: state.round + 1, weights } };
      const vectors = new Float32Array(counts.length * vectorSize);
      for (let word = 0; word < counts.length; word++)
        vectors.set(weights.subarray(word * width, word * width + vectorSize), word * vectorSize);
      if (!vectors.every(Number.isFinite)) throw new PipefitError("the vectors grew without bound. Lower stepSize.");
      return { done: vectors };
    },
  };
}

function toUpdates(partial: NonNullable<Partial>, start: Float32Array, width: number): Updates {
  if ("deltas" in partial) return partial;
  const deltas = partial.weights;
  for (let k = 0; k < deltas.length; k++) deltas[k] -= start[k];
  return { deltas, squares: new Float64Array(deltas.length / width).map((_, row) => squaredNorm(deltas, row, width)) };
}

function squaredNorm(rows: Float32Array, row: number, width: number): number {
  let total = 0;
  for (let k = row * width; k < (row + 1) * width; k++) total += rows[k] * rows[k];
  return total;
}

/**
 * Summing the updates would overshoot for a frequent word, because every partition moves it all the way. Averaging
 * them, as Spark does, would dilute what each partition learns about a rare word. So the sum is scaled by `sum of
 * |update|^2 / |sum|^2`, which averages updates that agree and sums those that are orthogonal.
 */
function applyUpdates({ deltas, squares }: Updates, start: Float32Array, width: number): Float32Array {
  for (let row = 0; row < squares.length; row++) {
    const scale = Math.min(1, squares[row] / squaredNorm(deltas, row, width) || 0);
    for (let k = row * width; k < (row + 1) * width; k++) deltas[k] = start[k] + scale * deltas[k];
  }
  return deltas;
}
