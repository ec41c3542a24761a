/**
 * ALS on ratings that may exceed memory. They stay in their partitions, and each round gathers and solves one slice of the
 * users or items. A rating takes 12 bytes, where summing normal equations would move rank^2 / 2 doubles for each id and
 * partition.
 */

import { Lifetime } from "../../columns/memory/lifetime.js";
import { addInto } from "../../math/linalg/arrays.js";
import { type Aggregation, onePass, type Step } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate } from "../../plan/memory-estimates.js";
import type { PackedColumn } from "../../plan/packed.js";
import { type AlternationResult, randomDirections, type Schedule } from "./alternation.js";
import { groupRatings, MAX_GATHERED_RATINGS, type Ratings, type SideRatings, seenFrom } from "./grouped-ratings.js";
import type { IdIndex } from "./id-index.js";
import { initialObjective } from "./normal-equations.js";
import { type Solved, solveSide } from "./side-solver.js";

type Side = keyof IdIndex;
type Inputs = readonly [Ref<PackedColumn<Ratings>>];

/** For each side, the index of the first id of each slice, and the end of the last. */
export interface Slices extends Record<Side, readonly number[]> {
  /** The most ratings in a slice. It exceeds the budget only if a single id does. */
  readonly largest: number;
}

interface State {
  readonly side: Side;
  readonly slice: number;
  readonly reducer: {
    /** The factors of the other side. */
    readonly fixed: Float32Array;
    /** This side's factors from the last iteration. */
    readonly previous?: Float32Array;
    /** The solutions for this side's earlier slices. */
    readonly solved: readonly Solved[];
    readonly itemPenalty: number;
    /** During the first pass over the items, its only entry is still being summed. */
    readonly history: readonly number[];
  };
}

/** Estimates the memory for a slice of ratings, as it arrives and once it is grouped. */
export function sliceMemory(ratings: number): MemoryEstimate {
  return bytesFor(ratings, 24, 12);
}

/** Counts the ratings of each id, and cuts each side into slices of at most `budget` ratings. */
export function planSlices(
  inputs: Inputs,
  ids: IdIndex,
  budget = MAX_GATHERED_RATINGS,
): Aggregation<Inputs, object, Record<Side, Float64Array>, Slices> {
  return onePass({
    name: "slices",
    inputs,
    cache: true,
    zero: () => ({ users: new Float64Array(ids.users.length), items: new Float64Array(ids.items.length) }),
    add(counts, [{ packed }]) {
      for (let row = 0; row < packed.values.length; row++) {
        counts.users[packed.users[row]]++;
        counts.items[packed.items[row]]++;
      }
      return counts;
    },
    merge: (left, right) => ({ users: addInto(left.users, right.users), items: addInto(left.items, right.items) }),
    finish(counts) {
      const [users, items] = [cut(counts.users, budget), cut(counts.items, budget)];
      return { users: users.starts, items: items.starts, largest: Math.max(users.largest, items.largest) };
    },
  });
}

function cut(counts: Float64Array, budget: number): { starts: number[]; largest: number } {
  const starts = [0];
  let largest = 0;
  for (let id = 0, taken = 0; id < counts.length; id++) {
    if (taken > 0 && taken + counts[id] > budget) {
      starts.push(id);
      taken = 0;
    }
    taken += counts[id];
    largest = Math.max(largest, taken);
  }
  return { starts: [...starts, counts.length], largest };
}

/** Builds the aggregation that runs `maxIter` iterations. */
export function slicedAlternation(
  inputs: Inputs,
  ids: IdIndex,
  slices: Slices,
  schedule: Schedule,
): Aggregation<Inputs, State, SideRatings[], AlternationResult> {
  function step({ side, slice, reducer }: State, pieces: SideRatings[]): Step<State, AlternationResult> {
    const { fixed, itemPenalty } = reducer;
    const [first, end] = slices[side].slice(slice);
    const ratings = groupRatings(end - first, pieces);
    const guess = reducer.previous?.subarray(first * schedule.rank, end * schedule.rank);
    const solved = [...reducer.solved, solveSide(schedule, ratings, fixed, guess)];
    const isFirstPass = side === "items" && reducer.history.length === 1;
    const before = isFirstPass ? [reducer.history[0] + initialObjective(schedule, ratings.values)] : reducer.history;
    if (slice + 2 < slices[side].length) {
      return { next: { side, slice: slice + 1, reducer: { ...reducer, solved, history: before } } };
    }
    const { values, loss, penalty, singular } = joined(solved, ids[side].length * schedule.rank);
    const objective = side === "users" ? loss + penalty + itemPenalty : undefined;
    const history = objective === undefined ? before : [...before, objective];
    if (history.length > schedule.maxIter) return { done: { users: values, items: fixed, history, singular } };
    const next = { fixed: values, previous: fixed, solved: [], itemPenalty: penalty, history };
    return { next: { side: side === "items" ? "users" : "items", slice: 0, reducer: next }, objective };
  }

  return {
    name: "alternate by slices",
    inputs,
    cache: true,
    begin: () => ({
      side: "items",
      slice: 0,
      reducer: { fixed: randomDirections(ids.users, schedule), solved: [], itemPenalty: 0, history: [0] },
    }),
    zero: () => [],
    add({ side, slice }, pieces, [{ packed }]) {
      pieces.push(select(seenFrom(side, packed), slices[side][slice], slices[side][slice + 1]));
      return pieces;
    },
    merge: (left, right) => left.concat(right),
    step: (state, pieces) => Lifetime.during(() => step(state, pieces)),
  };
}

/** The ratings whose own index is from `first` up to `end`, which they count from `first`. The loops have no branch that depends on the data. */
function select({ own, others, values }: SideRatings, first: number, end: number): SideRatings {
  const isInside = (row: number): number => ((own[row] - end) & (first - 1 - own[row])) >>> 31;
  let count = 0;
  for (let row = 0; row < own.length; row++) count += isInside(row);
  const piece = { own: new Int32Array(count), others: new Int32Array(count), values: new Float32Array(count) };
  for (let row = 0, at = 0; at < count; at += isInside(row++)) {
    piece.own[at] = own[row] - first;
    piece.others[at] = others[row];
    piece.values[at] = values[row];
  }
  return piece;
}

function joined(parts: readonly Solved[], length: number): Solved {
  const whole = { values: new Float32Array(length), loss: 0, penalty: 0, singular: false };
  let at = 0;
  for (const { values, loss, penalty, singular } of parts) {
    whole.values.set(values, at);
    at += values.length;
    whole.loss += loss;
    whole.penalty += penalty;
    whole.singular ||= singular;
  }
  return whole;
}
