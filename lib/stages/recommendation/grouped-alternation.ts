/**
 * ALS on ratings that fit in memory. Every worker has them all, and returns only finished vectors. Summing normal
 * equations over partitions would instead move rank^2 / 2 doubles for each id and partition.
 */

import type { NumberColumn } from "../../columns/column.js";
import { sum } from "../../math/linalg/arrays.js";
import type { Aggregation, Step } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { type AlternationResult, randomDirections, type Schedule } from "./alternation.js";
import { type GroupedRatings, type RatingMatrix, SHARES } from "./grouped-ratings.js";
import { isPenalized, lossAtZero } from "./normal-equations.js";
import { RangeSolver, type SolvedRange } from "./range-solver.js";

/** The positions of the rows, which only decide who does each share of the work. */
type Inputs = readonly [Ref<NumberColumn>];

interface State {
  readonly side: "users" | "items";
  /** The factors of the other side. */
  readonly fixed: Float32Array;
  readonly reducer: { readonly itemPenalty: number; readonly history: readonly number[] };
}

/** Builds the aggregation that runs `maxIter` iterations. */
export function groupedAlternation(
  inputs: Inputs,
  matrix: RatingMatrix,
  schedule: Schedule,
): Aggregation<Inputs, State, SolvedRange[], AlternationResult> {
  const solvers = new WeakMap<Float32Array, RangeSolver>();
  return {
    name: "alternate in memory",
    inputs,
    cache: true,
    begin: () => ({
      side: "items",
      fixed: randomDirections(matrix.users.ids, schedule),
      reducer: { itemPenalty: 0, history: [initialObjective(schedule, matrix.items.values)] },
    }),
    zero: () => [],
    add({ side, fixed }, ranges, [{ values: positions }], memo) {
      memo.value ??= findShares(matrix.owners, positions);
      for (const share of memo.value as number[]) {
        const [first, end] = [share, share + 1].map((each) => firstOfShare(matrix[side], schedule.rank, each));
        if (first === end) continue;
        const solver = solvers.get(fixed) ?? new RangeSolver(schedule, matrix[side], fixed);
        solvers.set(fixed, solver);
        ranges.push(solver.solve(first, end));
      }
      return ranges;
    },
    merge: (left, right) => left.concat(right),
    step: (state, ranges) => switchSides(schedule, state, matrix[state.side].ids.length, ranges),
  };
}

/** The shares whose owners are among these rows. */
function findShares(owners: Float64Array, positions: Float64Array): number[] {
  let [least, greatest] = [positions[0], positions[0]];
  for (let row = 1; row < positions.length; row++) {
    if (positions[row] < least) least = positions[row];
    if (positions[row] > greatest) greatest = positions[row];
  }
  const isHere = (owner: number): boolean => owner >= least && owner <= greatest && positions.includes(owner);
  return [...owners.keys()].filter((share) => isHere(owners[share]));
}

/** At the start the items' vectors are 0, and the users' have length 1. */
function initialObjective(schedule: Schedule, ratings: Float32Array): number {
  let total = 0;
  for (let at = 0; at < ratings.length; at++) {
    total += lossAtZero(schedule, ratings[at]) + (isPenalized(schedule, ratings[at]) ? schedule.regParam : 0);
  }
  return total;
}

/** Cuts the ids into shares of equal cost. Solving a system costs about as much as adding `rank / 2` ratings to it. */
function firstOfShare({ ids, offsets }: GroupedRatings, rank: number, share: number): number {
  const costBefore = (id: number): number => 2 * offsets[id] + rank * id;
  let low = 0;
  for (let high = ids.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (SHARES * costBefore(middle) < share * costBefore(ids.length)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function switchSides(
  { rank, maxIter }: Schedule,
  { side, fixed, reducer }: State,
  count: number,
  ranges: readonly SolvedRange[],
): Step<State, AlternationResult> {
  const values = new Float32Array(count * rank);
  let [loss, penalty] = [0, 0];
  for (const range of ranges.toSorted((a, b) => a.first - b.first)) {
    values.set(range.values, range.first * rank);
    loss += sum(range.losses);
    penalty += sum(range.penalties);
  }
  const objective = side === "users" ? loss + penalty + reducer.itemPenalty : undefined;
  const history = objective === undefined ? reducer.history : [...reducer.history, objective];
  if (history.length > maxIter) {
    return { done: { users: values, items: fixed, history, singular: ranges.some((range) => range.singular) } };
  }
  const next = { fixed: values, reducer: { itemPenalty: penalty, history } };
  return { next: { side: side === "items" ? "users" : "items", ...next }, objective };
}
