/**
 * With one side's factors fixed, each vector of the other side solves its own least-squares problem. Its sums are the
 * lower triangle of A = sum(weight y y'), then b = sum(weightedTarget y), then the number of ratings that scale its
 * penalty, and its loss at x = 0.
 */
import { PipefitError } from "../../columns/errors.js";
import { dot } from "../../math/linalg/arrays.js";
import { RidgeSystem } from "../../math/linalg/ridge-system.js";

/** The params that define the objective of ALS. */
export interface Objective {
  readonly rank: number;
  readonly regParam: number;
  readonly implicitPrefs: boolean;
  readonly alpha: number;
  readonly nonnegative: boolean;
}

/** A batch of ratings, with the index of each one's user and item. */
export interface Ratings {
  readonly users: Int32Array;
  readonly items: Int32Array;
  readonly values: Float32Array;
}

/** The vectors of some consecutive ids, and their part of the objective. */
export interface Solved {
  readonly values: Float32Array;
  readonly loss: number;
  readonly penalty: number;
  /** Whether some vector had too few ratings to be determined. */
  readonly singular: boolean;
}

/** How many doubles the sums of one vector take. */
export function sumsWidth(rank: number): number {
  return (rank * (rank + 1)) / 2 + rank + 2;
}

/**
 * A rating's weight. With implicit feedback, every pair has the weight 1 and the target 0, which the common matrix
 * covers. A rating only raises the weight, and if it is positive makes the target 1.
 */
export function ratingWeight({ implicitPrefs, alpha }: Objective, rating: number): number {
  return implicitPrefs ? alpha * Math.abs(rating) : 1;
}

/** A rating's target times its whole weight. */
export function weightedTarget({ implicitPrefs, alpha }: Objective, rating: number): number {
  if (!implicitPrefs) return rating;
  return rating > 0 ? 1 + alpha * rating : 0;
}

/** Whether a rating counts toward its vectors' penalties. */
export function isPenalized({ implicitPrefs }: Objective, rating: number): boolean {
  return !implicitPrefs || rating > 0;
}

/** A rating's loss if the prediction is 0. */
export function lossAtZero(objective: Objective, rating: number): number {
  return objective.implicitPrefs ? weightedTarget(objective, rating) : rating * rating;
}

/**
 * Adds the ratings whose index in `own` is at least `first` and within the range of `sums`. `others` holds indices into
 * `fixed`.
 */
export function addRatings(
  objective: Objective,
  { own, others, values }: { own: Int32Array; others: Int32Array; values: Float32Array },
  fixed: Float32Array,
  first: number,
  sums: Float64Array,
): void {
  const { rank } = objective;
  const width = sumsWidth(rank);
  const count = sums.length / width;
  const y = new Float64Array(rank);
  for (let row = 0; row < values.length; row++) {
    const place = own[row] - first;
    if (place < 0 || place >= count) continue;
    const rating = values[row];
    const weight = ratingWeight(objective, rating);
    const target = weightedTarget(objective, rating);
    for (let i = 0, from = others[row] * rank; i < rank; i++) y[i] = fixed[from + i];
    let at = place * width;
    for (let i = 0; i < rank; i++) {
      const scaled = weight * y[i];
      for (let j = 0; j <= i; j++) sums[at++] += scaled * y[j];
    }
    for (let i = 0; i < rank; i++) sums[at++] += target * y[i];
    sums[at] += isPenalized(objective, rating) ? 1 : 0;
    sums[at + 1] += lossAtZero(objective, rating);
  }
}

/** Solves for every vector that `sums` has. */
export function solveAll(objective: Objective, fixed: Float32Array, sums: Float64Array): Solved {
  const { rank } = objective;
  const width = sumsWidth(rank);
  const common = computeCommonMatrix(objective, fixed);
  const system = new RidgeSystem(rank, fixed);
  const values = new Float32Array((sums.length / width) * rank);
  let [loss, penalty] = [0, 0];
  for (let at = 0, to = 0; at < sums.length; at += 2, to += rank) {
    system.reset(common);
    for (let i = 0; i < rank; i++) for (let j = 0; j <= i; j++) system.matrix[j * system.width + i] += sums[at++];
    for (let i = 0; i < rank; i++) system.b[i] = sums[at++];
    const solved = solveVector(objective, system, sums[at], sums[at + 1]);
    values.set(solved.x, to);
    loss += solved.loss;
    penalty += solved.penalty;
  }
  return { values, loss, penalty, singular: system.singular };
}

/** Solves for one vector. As in Spark, its penalty grows with its number of `penalized` ratings. */
export function solveVector(
  { regParam, nonnegative }: Objective,
  system: RidgeSystem,
  penalized: number,
  atZero: number,
): { x: Float64Array; loss: number; penalty: number } {
  const ridge = regParam * penalized;
  const x = system.solve(ridge, nonnegative);
  const penalty = ridge * dot(x, x);
  // At the solution, x'Ax = b'x.
  return { x, loss: atZero - dot(system.b, x) - penalty, penalty };
}

/** Throws if the factors or their loss have overflowed. */
export function checkFinite(values: Float32Array, loss: number): void {
  // Finite 32-bit floats cannot overflow a sum of doubles.
  let total = loss;
  for (let at = 0; at < values.length; at++) total += values[at];
  if (!Number.isFinite(total)) {
    throw new PipefitError("the factors overflow 32-bit floats. Rescale the ratings, or raise regParam.");
  }
}

/** The matrix that every system starts from: with implicit feedback, the sum of y y' over all fixed vectors, or else 0. */
export function computeCommonMatrix({ rank, implicitPrefs }: Objective, fixed: Float32Array): Float64Array {
  const system = new RidgeSystem(rank, implicitPrefs ? fixed : new Float32Array(0));
  for (let index = 0; implicitPrefs && index * rank < fixed.length; index++) system.add(index, 1, 0);
  system.flush();
  return system.matrix.slice();
}
