/**
 * A mergeable summary of a stream of numbers that finds any rank to within `relativeError * count`, always and with no
 * randomness (after Greenwald and Khanna). It is plain data. A short stream is kept whole.
 */

import { countBelow, sortDoubles } from "../sorted.js";
import { ranksOf, WHOLE_STREAM } from "./quantile-ranks.js";

/** Some of a stream's values, ascending, each with the least and the most that its rank can be. The first and last are there. */
interface Landmarks {
  readonly values: Float64Array;
  readonly least: Float64Array;
  readonly most: Float64Array;
}

/** What is known of the order of some numbers. */
export interface QuantileSketch {
  readonly relativeError: number;
  /** How many values may wait in `recent`. */
  readonly capacity: number;
  count: number;
  /** Its first `waiting` values are not yet among the landmarks. */
  recent: Float64Array;
  waiting: number;
  landmarks: Landmarks;
}

const NO_LANDMARKS = newLandmarks(0);

/** The sketch of no values. It grows as 1 / `relativeError`: for an exact answer, see statistics/quantiles.ts. */
export function emptySketch(relativeError: number, capacity: number = WHOLE_STREAM): QuantileSketch {
  return { relativeError, capacity, count: 0, recent: NO_LANDMARKS.values, waiting: 0, landmarks: NO_LANDMARKS };
}

/** Adds one value, which must not be NaN. */
export function addValue(sketch: QuantileSketch, value: number): void {
  if (sketch.waiting === sketch.recent.length) makeRoom(sketch, 1);
  sketch.recent[sketch.waiting++] = value;
  sketch.count++;
}

/** Adds values, leaving out NaN and those that `valid` marks as null. */
export function addValues(
  sketch: QuantileSketch,
  values: Float64Array,
  valid: Uint8Array | null = null,
): QuantileSketch {
  for (let i = 0; i < values.length; ) {
    if (sketch.waiting === sketch.recent.length) makeRoom(sketch, values.length - i);
    const { recent } = sketch;
    let { waiting } = sketch;
    for (; i < values.length && waiting < recent.length; i++) {
      if (!Number.isNaN(values[i]) && (valid === null || valid[i] !== 0)) recent[waiting++] = values[i];
    }
    sketch.count += waiting - sketch.waiting;
    sketch.waiting = waiting;
  }
  return sketch;
}

/** The sketch of both streams. Reuses `a`. */
export function mergeSketches(a: QuantileSketch, b: QuantileSketch): QuantileSketch {
  if (b.count > b.waiting) absorb(a, b.landmarks);
  a.count += b.count - b.waiting;
  return addValues(a, b.recent.subarray(0, b.waiting));
}

/** The value at each probability, or none for an empty sketch. For a stream that was kept whole, these are Spark's. */
export function quantilesOf(sketch: QuantileSketch, probabilities: readonly number[]): number[] {
  if (sketch.count === 0) return [];
  return valuesAt(sketch, ranksOf(probabilities, sketch.count, isWhole(sketch) ? sketch.relativeError : 0));
}

/** Whether the sketch still has every value. */
export function isWhole(sketch: QuantileSketch): boolean {
  return sketch.count === sketch.waiting;
}

/** For each rank, counted from 1, the value that is surest to be near it. */
export function valuesAt(sketch: QuantileSketch, ranks: readonly number[]): number[] {
  const { values, least, most } = allLandmarks(sketch);
  return ranks.map((rank) => {
    const doubt = (at: number): number => Math.max(rank - least[at], most[at] - rank);
    let best = countBelow(least, rank);
    while (best > 0 && doubt(best - 1) <= doubt(best)) best--;
    return values[best];
  });
}

/** For each rank, counted from 1, the closest known values between which its value is sure to lie. */
export function boundsAt(sketch: QuantileSketch, ranks: readonly number[]): [low: number, high: number][] {
  const { values, least, most } = allLandmarks(sketch);
  return ranks.map((rank) => [values[countBelow(most, rank + 1) - 1], values[countBelow(least, rank)]]);
}

function makeRoom(sketch: QuantileSketch, wanted: number): void {
  const { recent, capacity } = sketch;
  if (recent.length < capacity) {
    sketch.recent = new Float64Array(Math.min(capacity, Math.max(8, 4 * recent.length, wanted)));
    sketch.recent.set(recent);
  } else {
    absorb(sketch, thinned(exactLandmarks(recent), sketch.relativeError));
    sketch.waiting = 0;
  }
}

function absorb(sketch: QuantileSketch, landmarks: Landmarks): void {
  sketch.landmarks = thinned(joined(sketch.landmarks, landmarks), sketch.relativeError);
}

function allLandmarks({ landmarks, recent, waiting }: QuantileSketch): Landmarks {
  const latest = exactLandmarks(recent.slice(0, waiting));
  return landmarks.values.length === 0 ? latest : joined(landmarks, latest);
}

function newLandmarks(length: number): Landmarks {
  return { values: new Float64Array(length), least: new Float64Array(length), most: new Float64Array(length) };
}

function exactLandmarks(values: Float64Array): Landmarks {
  const ranks = new Float64Array(values.length);
  for (let i = 0; i < ranks.length; i++) ranks[i] = i + 1;
  return { values: sortDoubles(values), least: ranks, most: ranks };
}

/** The landmarks of two streams taken together. The doubt about a rank is the sum of the doubts in each. */
function joined(a: Landmarks, b: Landmarks): Landmarks {
  const both = newLandmarks(a.values.length + b.values.length);
  const place = (own: Landmarks, at: number, other: Landmarks, next: number): void => {
    const surelyBefore = next === 0 ? 0 : other.least[next - 1];
    const perhapsBefore = next === other.values.length ? surelyBefore : other.most[next] - 1;
    both.values[at + next] = own.values[at];
    both.least[at + next] = own.least[at] + surelyBefore;
    both.most[at + next] = own.most[at] + perhapsBefore;
  };
  for (let i = 0, j = 0; i + j < both.values.length; ) {
    if (j === b.values.length || (i < a.values.length && a.values[i] <= b.values[j])) place(a, i++, b, j);
    else place(b, j++, a, i);
  }
  return both;
}

/**
 * Drops every landmark that can go while neighbours stay within twice the error of each other. The error is spent as
 * the count doubles, all of it only at 2^40: spent at once, it would leave later merges nothing to drop.
 */
function thinned({ values, least, most }: Landmarks, relativeError: number): Landmarks {
  const last = values.length - 1;
  const count = least[last];
  const widest = 2 * relativeError * count * Math.min(1, Math.log2(count) / 40);
  const kept = [0];
  for (let at = 1; at <= last; at++) {
    if (at === last || most[at + 1] - least[kept[kept.length - 1]] > widest) kept.push(at);
  }
  const thin = newLandmarks(kept.length);
  for (let to = 0; to < kept.length; to++) {
    thin.values[to] = values[kept[to]];
    thin.least[to] = least[kept[to]];
    thin.most[to] = most[kept[to]];
  }
  return thin;
}
