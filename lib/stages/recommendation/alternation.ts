/**
 * The iterations of ALS, which alternate between solving for the item factors and solving for the user factors. For ratings
 * that fit in memory, each is one step on the reducer's threads. ./sliced-alternation.ts takes any number of ratings.
 */

import type { NumberColumn } from "../../columns/column.js";
import { Operands } from "../../kernels/operands.js";
import { streamKey } from "../../math/random.js";
import type { Aggregation } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import { factorKernel, floatsAt } from "./factor-kernel.js";
import type { RatingMatrix } from "./grouped-ratings.js";
import { initialObjective, type Objective } from "./normal-equations.js";
import { solveSide } from "./side-solver.js";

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
  readonly reducer: {
    readonly users: Float32Array;
    readonly items?: Float32Array;
    readonly history: readonly number[];
  };
}

/** The positions of the rows, which are the cheapest column to keep. */
type Inputs = readonly [Ref<NumberColumn>];

/** The number of random vectors that one call of the kernel makes. */
const CHUNK = 1024;

/** Estimates the memory for the factors of `ids` users and items, and the solver's square matrices. */
export function factorMemory(ids: number, rank: number): MemoryEstimate {
  return sumEstimates(bytesFor(ids * rank, 32, 8), bytesFor(rank * rank, 80, 0));
}

/** Builds the aggregation that runs `maxIter` iterations. It has rounds so that a fit has checkpoints and can be stopped. */
export function alternation(
  inputs: Inputs,
  matrix: RatingMatrix,
  schedule: Schedule,
): Aggregation<Inputs, State, null, AlternationResult> {
  return {
    name: "alternate",
    inputs,
    cache: true,
    begin: () => ({
      reducer: {
        users: randomDirections(matrix.ids.users, schedule),
        history: [initialObjective(schedule, matrix.items.values)],
      },
    }),
    zero: () => null,
    add: () => null,
    merge: () => null,
    step({ reducer }) {
      const items = solveSide(schedule, matrix.items, reducer.users, reducer.items);
      const { values: users, loss, penalty, singular } = solveSide(schedule, matrix.users, items.values, reducer.users);
      const objective = loss + penalty + items.penalty;
      const history = [...reducer.history, objective];
      if (history.length > schedule.maxIter) return { done: { users, items: items.values, history, singular } };
      return { next: { reducer: { users, items: items.values, history } }, objective };
    },
  };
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
