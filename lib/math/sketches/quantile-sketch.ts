/**
 * A mergeable summary of a stream of numbers that finds any rank to within `relativeError * count`. It is
 * deterministic (after Greenwald and Khanna). It is plain data. A short stream is kept whole.
 */

import { countBelow, sortDoubles } from "../sorted.js";
import { ranksOf, WHOLE_STREAM } from "./quantile-ranks.js";

/** Some of a stream's values, ascending, each with its minimum and maximum possible rank. The first and last are always included. */
interface Samples {
  readonly values: Float64Array;
  readonly minRanks: Float64Array;
  readonly maxRanks: Float64Array;
}

/** A summary of the order of some numbers. */
export interface QuantileSketch {
  readonly relativeError: number;
  /** Maximum number of values buffered in `recent`. */
  readonly capacity: number;
  count: number;
  /** Its first `buffered` values are not yet among the samples. */
  recent: Float64Array;
  buffered: number;
  samples: Samples;
}

const NO_SAMPLES = allocateSamples(0);

/** The sketch of no values. It grows as 1 / `relativeError`: for an exact answer, see statistics/quantiles.ts. */
export function emptySketch(relativeError: number, capacity: number = WHOLE_STREAM): QuantileSketch {
  return { relativeError, capacity, count: 0, recent: NO_SAMPLES.values, buffered: 0, samples: NO_SAMPLES };
}

/** Adds one value, which must not be NaN. */
export function addValue(sketch: QuantileSketch, value: number): void {
  if (sketch.buffered === sketch.recent.length) makeRoom(sketch, 1);
  sketch.recent[sketch.buffered++] = value;
  sketch.count++;
}

/** Adds values, leaving out NaN and those that `valid` marks as null. */
export function addValues(
  sketch: QuantileSketch,
  values: Float64Array,
  valid: Uint8Array | null = null,
): QuantileSketch {
  for (let i = 0; i < values.length; ) {
    if (sketch.buffered === sketch.recent.length) makeRoom(sketch, values.length - i);
    const { recent } = sketch;
    let { buffered } = sketch;
    for (; i < values.length && buffered < recent.length; i++) {
      if (!Number.isNaN(values[i]) && (valid === null || valid[i] !== 0)) recent[buffered++] = values[i];
    }
    sketch.count += buffered - sketch.buffered;
    sketch.buffered = buffered;
  }
  return sketch;
}

/** The sketch of both streams. Reuses `a`. */
export function mergeSketches(a: QuantileSketch, b: QuantileSketch): QuantileSketch {
  if (b.count > b.buffered) addSamples(a, b.samples);
  a.count += b.count - b.buffered;
  return addValues(a, b.recent.subarray(0, b.buffered));
}

/** The value at each probability, or none for an empty sketch. For a stream that was kept whole, these equal Spark's. */
export function quantilesOf(sketch: QuantileSketch, probabilities: readonly number[]): number[] {
  if (sketch.count === 0) return [];
  return valuesAt(sketch, ranksOf(probabilities, sketch.count, isWhole(sketch) ? sketch.relativeError : 0));
}

/** Whether the sketch still has every value. */
export function isWhole(sketch: QuantileSketch): boolean {
  return sketch.count === sketch.buffered;
}

/** For each rank, counted from 1, the value with the smallest worst-case rank error. */
export function valuesAt(sketch: QuantileSketch, ranks: readonly number[]): number[] {
  const { values, minRanks, maxRanks } = allSamples(sketch);
  return ranks.map((rank) => {
    const rankError = (at: number): number => Math.max(rank - minRanks[at], maxRanks[at] - rank);
    let best = countBelow(minRanks, rank);
    while (best > 0 && rankError(best - 1) <= rankError(best)) best--;
    return values[best];
  });
}

/** For each rank, counted from 1, the closest known values between which its value is guaranteed to lie. */
export function boundsAt(sketch: QuantileSketch, ranks: readonly number[]): [low: number, high: number][] {
  const { values, minRanks, maxRanks } = allSamples(sketch);
  return ranks.map((rank) => [values[countBelow(maxRanks, rank + 1) - 1], values[countBelow(minRanks, rank)]]);
}

function makeRoom(sketch: QuantileSketch, wanted: number): void {
  const { recent, capacity } = sketch;
  if (recent.length < capacity) {
    sketch.recent = new Float64Array(Math.min(capacity, Math.max(8, 4 * recent.length, wanted)));
    sketch.recent.set(recent);
  } else {
    addSamples(sketch, compress(exactSamples(recent), sketch.relativeError));
    sketch.buffered = 0;
  }
}

function addSamples(sketch: QuantileSketch, samples: Samples): void {
  sketch.samples = compress(mergeSamples(sketch.samples, samples), sketch.relativeError);
}

function allSamples({ samples, recent, buffered }: QuantileSketch): Samples {
  const latest = exactSamples(recent.slice(0, buffered));
  return samples.values.length === 0 ? latest : mergeSamples(samples, latest);
}

function allocateSamples(length: number): Samples {
  return { values: new Float64Array(length), minRanks: new Float64Array(length), maxRanks: new Float64Array(length) };
}

function exactSamples(values: Float64Array): Samples {
  const ranks = new Float64Array(values.length);
  for (let i = 0; i < ranks.length; i++) ranks[i] = i + 1;
  return { values: sortDoubles(values), minRanks: ranks, maxRanks: ranks };
}

/** Merges the samples of two streams. The uncertainty of a rank is the sum of its uncertainties in each. */
function mergeSamples(a: Samples, b: Samples): Samples {
  const both = allocateSamples(a.values.length + b.values.length);
  const place = (own: Samples, at: number, other: Samples, next: number): void => {
    const minBefore = next === 0 ? 0 : other.minRanks[next - 1];
    const maxBefore = next === other.values.length ? minBefore : other.maxRanks[next] - 1;
    both.values[at + next] = own.values[at];
    both.minRanks[at + next] = own.minRanks[at] + minBefore;
    both.maxRanks[at + next] = own.maxRanks[at] + maxBefore;
  };
  for (let i = 0, j = 0; i + j < both.values.length; ) {
    if (j === b.values.length || (i < a.values.length && a.values[i] <= b.values[j])) place(a, i++, b, j);
    else place(b, j++, a, i);
  }
  return both;
}

/**
 * Drops as many samples as possible while neighbors stay within twice the error of each other. The error budget is used as
 * the count doubles, fully only at 2^40. Using it all at once would leave later merges nothing to drop.
 */
function compress({ values, minRanks, maxRanks }: Samples, relativeError: number): Samples {
  const last = values.length - 1;
  const count = minRanks[last];
  const widest = 2 * relativeError * count * Math.min(1, Math.log2(count) / 40);
  const kept = [0];
  for (let at = 1; at <= last; at++) {
    if (at === last || maxRanks[at + 1] - minRanks[kept[kept.length - 1]] > widest) kept.push(at);
  }
  const compressed = allocateSamples(kept.length);
  for (let to = 0; to < kept.length; to++) {
    compressed.values[to] = values[kept[to]];
    compressed.minRanks[to] = minRanks[kept[to]];
    compressed.maxRanks[to] = maxRanks[kept[to]];
  }
  return compressed;
}
