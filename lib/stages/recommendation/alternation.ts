/**
 * The rounds of ALS, which alternate between solving for the item factors and solving for the user factors. Workers sum
 * the normal equations, so the ratings may exceed memory. ./grouped-alternation.ts is faster when they do not.
 */

import { Operands } from "../../kernels/operands.js";
import { addInto } from "../../math/linalg/arrays.js";
import { streamKey } from "../../math/random.js";
import type { Aggregation, Step } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import type { PackedColumn } from "../../plan/packed.js";
import { factorKernel, floatsAt } from "./factor-kernel.js";
import type { IdIndex } from "./id-index.js";
import {
  addRatings,
  checkFinite,
  type Objective,
  type Ratings,
  type Solved,
  solveAll,
  sumsWidth,
} from "./normal-equations.js";

/** The params that control the rounds. */
export interface Schedule extends Objective {
  readonly maxIter: number;
  readonly seed: number | bigint;
}

/** The factors, and the objective at the start and after each iteration. */
export interface AlternationResult {
  readonly users: Float32Array;
  readonly items: Float32Array;
  readonly history: readonly number[];
  readonly singular: boolean;
}

interface State {
  /** The side whose factors are being solved for, and the index of the first id in this round. */
  readonly side: keyof IdIndex;
  readonly first: number;
  /** The factors of the other side. */
  readonly fixed: Float32Array;
  readonly reducer: {
    /** The solutions for this side's ids before `first`. */
    readonly solved: readonly Solved[];
    readonly itemPenalty: number;
    readonly history: readonly number[];
    /** The objective at the start, as far as it has been summed. */
    readonly start: number;
  };
}

type Inputs = readonly [Ref<PackedColumn<Ratings>>];

/** The maximum number of doubles in the sums of one round. A side that needs more takes several rounds. */
const BUDGET = 2 ** 23;

/** The number of random vectors that one call of the kernel makes. */
const CHUNK = 1024;

/** Estimates the memory for the factors of `ids` users and items, and the solver's three square matrices. */
export function factorMemory(ids: number, rank: number): MemoryEstimate {
  return sumEstimates(bytesFor(ids * rank, 32, 8), bytesFor(rank * rank, 24, 0));
}

/** Estimates the memory for the sums of one round. */
export function sumsMemory(ids: number, rank: number): MemoryEstimate {
  return bytesFor(Math.max(sumsWidth(rank), Math.min(ids * sumsWidth(rank), BUDGET)), 16, 8);
}

/** Builds the aggregation that runs `maxIter` iterations. */
export function alternation(
  inputs: Inputs,
  ids: IdIndex,
  schedule: Schedule,
  budget = BUDGET,
): Aggregation<Inputs, State, Float64Array, AlternationResult> {
  const { rank, maxIter, regParam } = schedule;
  const width = sumsWidth(rank);
  const perRound = Math.ceil(budget / width);
  return {
    name: "alternate",
    inputs,
    cache: true,
    begin: () => ({
      side: "items",
      first: 0,
      fixed: randomDirections(ids.users, schedule),
      reducer: { solved: [], itemPenalty: 0, history: [], start: 0 },
    }),
    zero: ({ side, first }) => new Float64Array(width * Math.min(perRound, ids[side].length - first)),
    add({ side, first, fixed }, sums, [{ packed }]) {
      const others = side === "items" ? packed.users : packed.items;
      addRatings(schedule, { own: packed[side], others, values: packed.values }, fixed, first, sums);
      return sums;
    },
    merge: (left, right) => addInto(left, right),
    step(state, sums): Step<State, AlternationResult> {
      const { side, first, fixed, reducer } = state;
      const solved = [...reducer.solved, solveAll(schedule, fixed, sums)];
      let { start } = reducer;
      // At the start the items' vectors are 0, and the users' have length 1.
      if (side === "items" && reducer.history.length === 0) {
        for (let end = width; end <= sums.length; end += width) start += sums[end - 1] + regParam * sums[end - 2];
      }
      if (first + perRound < ids[side].length) {
        return { next: { ...state, first: first + perRound, reducer: { ...reducer, solved, start } } };
      }
      const { values, loss, penalty, singular } = joined(solved, ids[side].length * rank);
      const before = reducer.history.length === 0 ? [start] : reducer.history;
      const objective = side === "users" ? loss + penalty + reducer.itemPenalty : undefined;
      const history = objective === undefined ? before : [...before, objective];
      if (history.length > maxIter) return { done: { users: values, items: fixed, history, singular } };
      const next = { solved: [], itemPenalty: penalty, history, start };
      return {
        next: { side: side === "items" ? "users" : "items", first: 0, fixed: values, reducer: next },
        objective,
      };
    },
  };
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
  checkFinite(whole.values, whole.loss);
  return whole;
}

/** Returns a unit vector for each id, whose direction is a hash of the seed and the id. */
export function randomDirections(ids: Int32Array, { rank, seed, nonnegative }: Schedule): Float32Array {
  const keys = [streamKey(seed, 0), streamKey(seed, 1)] as const;
  const values = new Float32Array(ids.length * rank);
  for (let start = 0; start < ids.length; start += CHUNK) {
    const chunk = ids.subarray(start, start + CHUNK);
    Operands.for((operands) => {
      const space = [operands.scratch(4 * rank), operands.scratch(4 * chunk.length * rank)] as const;
      factorKernel.exports.randomDirections(operands.input(chunk), chunk.length, rank, ...keys, nonnegative, ...space);
      values.set(floatsAt(space[1], chunk.length * rank), start * rank);
    });
  }
  return values;
}
