/** Ratings that fit in memory, grouped by user or by item, so that any worker can solve for any vector by itself. */

import { RidgeSystem } from "../../math/linalg/ridge-system.js";
import {
  computeCommonMatrix,
  isPenalized,
  lossAtZero,
  type Objective,
  type Ratings,
  ratingWeight,
  solveVector,
  weightedTarget,
} from "./normal-equations.js";

/** One side's ratings as a CSR matrix, in their original order within each id. */
export interface GroupedRatings {
  readonly offsets: Int32Array;
  /** Indices into the other side. */
  readonly others: Int32Array;
  readonly values: Float32Array;
}

/** The vectors of the ids from `first` on, and each one's part of the objective. */
export interface SolvedRange {
  readonly first: number;
  readonly values: Float32Array;
  readonly losses: Float64Array;
  readonly penalties: Float64Array;
  readonly singular: boolean;
}

/** Groups the ratings by one side, which has `count` ids, with a counting sort. */
export function groupRatings(batches: readonly Ratings[], side: "users" | "items", count: number): GroupedRatings {
  const offsets = new Int32Array(count + 1);
  for (const { [side]: own } of batches) for (let row = 0; row < own.length; row++) offsets[own[row] + 1]++;
  for (let id = 0; id < count; id++) offsets[id + 1] += offsets[id];
  const grouped = { offsets, others: new Int32Array(offsets[count]), values: new Float32Array(offsets[count]) };
  const next = offsets.slice();
  for (const { users, items, values } of batches) {
    const [own, others] = side === "users" ? [users, items] : [items, users];
    for (let row = 0; row < own.length; row++) {
      const at = next[own[row]]++;
      grouped.others[at] = others[row];
      grouped.values[at] = values[row];
    }
  }
  return grouped;
}

/** Returns a function that solves for the ids from `first` up to `end`, given the other side's factors. */
export function rangeSolver(
  objective: Objective,
  { offsets, others, values: ratings }: GroupedRatings,
  fixed: Float32Array,
): (first: number, end: number) => SolvedRange {
  const { rank } = objective;
  const common = computeCommonMatrix(objective, fixed);
  return (first, end) => {
    const system = new RidgeSystem(rank, fixed);
    const values = new Float32Array((end - first) * rank);
    const [losses, penalties] = [new Float64Array(end - first), new Float64Array(end - first)];
    for (let id = first; id < end; id++) {
      system.reset(common);
      let penalized = 0;
      let atZero = 0;
      for (let at = offsets[id]; at < offsets[id + 1]; at++) {
        const rating = ratings[at];
        system.add(others[at], ratingWeight(objective, rating), weightedTarget(objective, rating));
        if (isPenalized(objective, rating)) penalized++;
        atZero += lossAtZero(objective, rating);
      }
      const { x, loss, penalty } = solveVector(objective, system, penalized, atZero);
      values.set(x, (id - first) * rank);
      losses[id - first] = loss;
      penalties[id - first] = penalty;
    }
    return { first, values, losses, penalties, singular: system.singular };
  };
}
