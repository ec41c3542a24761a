/**
 * ALS on ratings that fit in memory. One round gathers them, and from then on every worker has them all and returns only
 * finished vectors. Summing normal equations over partitions would instead move rank^2 / 2 doubles for each id and partition.
 */

import type { NumberColumn } from "../../columns/column.js";
import { sum } from "../../math/linalg/arrays.js";
import { countBelow, countUpTo } from "../../math/sorted.js";
import type { Aggregation, Step } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate } from "../../plan/memory-estimates.js";
import type { PackedColumn } from "../../plan/packed.js";
import { type AlternationResult, checkFinite, randomDirections, type Schedule } from "./alternation.js";
import { type GroupedRatings, groupRatings, rangeSolver, type SolvedRange } from "./grouped-ratings.js";
import type { IdIndex } from "./id-index.js";
import { isPenalized, lossAtZero, type Ratings } from "./normal-equations.js";

/** The maximum number of ratings that are gathered. One side of them then takes 32 MB. */
export const MAX_GROUPED_RATINGS = 2 ** 22;

/** The work is cut into this many shares. Each may have to copy the fixed factors, if other fits run in the same rounds. */
const SHARES = 64;

/** The ratings, and the positions of their rows. */
type Inputs = readonly [Ref<PackedColumn<Ratings>>, Ref<NumberColumn>];

interface Side extends GroupedRatings {
  /** For each id, ascending, the position of a row. The worker that is given that row solves for the id. */
  readonly owners: Float64Array;
}

interface Solving {
  readonly side: keyof IdIndex;
  readonly ratings: Side;
  /** The factors of the other side. */
  readonly fixed: Float32Array;
}

interface State {
  /** Unset in the round that gathers the ratings. */
  readonly solving?: Solving;
  readonly reducer?: { readonly otherSide: Side; readonly itemPenalty: number; readonly history: readonly number[] };
}

interface Results {
  readonly batches: (Ratings & { readonly positions: Float64Array })[];
  readonly ranges: SolvedRange[];
}

/** Estimates the memory for the gathered ratings and their two groupings. */
export function groupingMemory(ratings: number): MemoryEstimate {
  return bytesFor(ratings, 44, 16);
}

/** Builds the aggregation that runs `maxIter` iterations. */
export function groupedAlternation(
  inputs: Inputs,
  ids: IdIndex,
  schedule: Schedule,
): Aggregation<Inputs, State, Results, AlternationResult> {
  const solvers = new WeakMap<Solving, ReturnType<typeof rangeSolver>>();
  return {
    name: "alternate in memory",
    inputs,
    cache: true,
    begin: () => ({}),
    zero: () => ({ batches: [], ranges: [] }),
    add({ solving }, results, [{ packed }, { values: positions }]) {
      if (!solving) {
        const { users, items, values } = packed;
        results.batches.push({
          users: users.slice(),
          items: items.slice(),
          values: values.slice(),
          positions: positions.slice(),
        });
        return results;
      }
      const solve = solvers.get(solving) ?? rangeSolver(schedule, solving.ratings, solving.fixed);
      solvers.set(solving, solve);
      const { owners } = solving.ratings;
      const [first, end] = [countBelow(owners, positions[0]), countUpTo(owners, positions[positions.length - 1])];
      if (first < end) results.ranges.push(solve(first, end));
      return results;
    },
    merge: (left, right) => ({ batches: left.batches.concat(right.batches), ranges: left.ranges.concat(right.ranges) }),
    step: ({ solving, reducer }, { batches, ranges }) =>
      solving && reducer
        ? switchSides(schedule, { solving, reducer }, ranges)
        : { next: startSolving(schedule, ids, batches) },
  };
}

function startSolving(schedule: Schedule, ids: IdIndex, batches: Results["batches"]): State {
  const [users, items] = (["users", "items"] as const).map((side): Side => {
    const grouped = groupRatings(batches, side, ids[side].length);
    return { ...grouped, owners: assignOwners(grouped.offsets, batches, schedule.rank) };
  });
  // At the start the items' vectors are 0, and the users' have length 1.
  const start = items.values.reduce(
    (total, rating) => total + lossAtZero(schedule, rating) + (isPenalized(schedule, rating) ? schedule.regParam : 0),
    0,
  );
  return {
    solving: { side: "items", ratings: items, fixed: randomDirections(ids.users, schedule) },
    reducer: { otherSide: users, itemPenalty: 0, history: [start] },
  };
}

/** Spreads the work evenly over the rows. Solving a system costs about as much as adding `rank` ratings to it. */
function assignOwners(offsets: Int32Array, batches: Results["batches"], rank: number): Float64Array {
  const owners = new Float64Array(offsets.length - 1);
  const rows = offsets[owners.length];
  for (let id = 0, batch = 0, skipped = 0; id < owners.length; id++) {
    const share = Math.floor((SHARES * (offsets[id] + rank * id)) / (rows + rank * owners.length));
    const row = Math.floor((rows * (share + 0.5)) / SHARES);
    while (row - skipped >= batches[batch].positions.length) skipped += batches[batch++].positions.length;
    owners[id] = batches[batch].positions[row - skipped];
  }
  // Positions ascend within a batch, but the parts of a union need not be read in order.
  return owners.sort();
}

function switchSides(
  { rank, maxIter }: Schedule,
  { solving: { side, ratings, fixed }, reducer }: Required<State>,
  ranges: readonly SolvedRange[],
): Step<State, AlternationResult> {
  const count = ratings.owners.length;
  const [values, losses, penalties] = [
    new Float32Array(count * rank),
    new Float64Array(count),
    new Float64Array(count),
  ];
  for (const range of ranges) {
    values.set(range.values, range.first * rank);
    losses.set(range.losses, range.first);
    penalties.set(range.penalties, range.first);
  }
  const [loss, penalty] = [sum(losses), sum(penalties)];
  checkFinite(values, loss);
  const objective = side === "users" ? loss + penalty + reducer.itemPenalty : undefined;
  const history = objective === undefined ? reducer.history : [...reducer.history, objective];
  if (history.length > maxIter) {
    return { done: { users: values, items: fixed, history, singular: ranges.some((range) => range.singular) } };
  }
  const solving: Solving = { side: side === "items" ? "users" : "items", ratings: reducer.otherSide, fixed: values };
  return { next: { solving, reducer: { otherSide: ratings, itemPenalty: penalty, history } }, objective };
}
