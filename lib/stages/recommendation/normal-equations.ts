/**
 * With one side's factors fixed, each vector of the other side solves its own least-squares problem, A x = b. A is a
 * common matrix plus sum(weight y y') plus a ridge, and b is sum(weightedTarget y). The common matrix is 0 or, with implicit
 * feedback, the sum of y y' over all fixed vectors.
 */
import { PipefitError } from "../../columns/errors.js";
import { dot } from "../../math/linalg/arrays.js";
import type { RidgeSystem } from "../../math/linalg/ridge-system.js";
import type { GroupedRatings } from "./grouped-ratings.js";

/** The params that define the objective of ALS. */
export interface Objective {
  readonly rank: number;
  readonly regParam: number;
  readonly implicitPrefs: boolean;
  readonly alpha: number;
  readonly nonnegative: boolean;
}

/**
 * A rating's weight. With implicit feedback, every pair has the weight 1 and the target 0, which the common matrix
 * covers. A rating only raises the weight, and if it is positive makes the target 1.
 */
function ratingWeight({ implicitPrefs, alpha }: Objective, rating: number): number {
  return implicitPrefs ? alpha * Math.abs(rating) : 1;
}

/** A rating's target times its whole weight. */
function weightedTarget({ implicitPrefs, alpha }: Objective, rating: number): number {
  if (!implicitPrefs) return rating;
  return rating > 0 ? 1 + alpha * rating : 0;
}

/** Whether a rating counts toward its vectors' penalties. */
function isPenalized({ implicitPrefs }: Objective, rating: number): boolean {
  return !implicitPrefs || rating > 0;
}

/** A rating's loss if the prediction is 0. */
function lossAtZero(objective: Objective, rating: number): number {
  return objective.implicitPrefs ? weightedTarget(objective, rating) : rating * rating;
}

/** Some ratings' part of the objective at the start, when the items' vectors are 0 and the users' have length 1. */
export function initialObjective(objective: Objective, ratings: Float32Array): number {
  let total = 0;
  for (let at = 0; at < ratings.length; at++) {
    total += lossAtZero(objective, ratings[at]) + (isPenalized(objective, ratings[at]) ? objective.regParam : 0);
  }
  return total;
}

/**
 * Solves for the vector at index `id`, with a system that holds the common matrix. As in Spark, its penalty grows with its
 * number of ratings.
 */
export function solveInDoubles(
  objective: Objective,
  system: RidgeSystem,
  { offsets, others, values }: GroupedRatings,
  id: number,
): { x: Float64Array; loss: number; penalty: number } {
  let penalized = 0;
  let atZero = 0;
  for (let at = offsets[id]; at < offsets[id + 1]; at++) {
    const rating = values[at];
    system.add(others[at], ratingWeight(objective, rating), weightedTarget(objective, rating));
    if (isPenalized(objective, rating)) penalized++;
    atZero += lossAtZero(objective, rating);
  }
  const ridge = objective.regParam * penalized;
  const x = system.solve(ridge, objective.nonnegative);
  const penalty = ridge * dot(x, x);
  // At the solution, x'Ax = b'x.
  const loss = atZero - dot(system.b, x) - penalty;
  if (!Number.isFinite(loss) || !x.every((value) => Number.isFinite(Math.fround(value)))) {
    throw new PipefitError("the factors overflow 32-bit floats. Rescale the ratings, or raise regParam.");
  }
  return { x, loss, penalty };
}
