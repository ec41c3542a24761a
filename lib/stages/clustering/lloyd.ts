/** Fits k-means: sampled rows initialize the centers, and then each of Lloyd's iterations takes one round. */

import { PipefitError } from "../../columns/errors.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { addCells, type Cells, meansOf, measureMoves, mergeCells, noCells } from "../../math/clustering/cells.js";
import { type Bounds, Centers, type Search } from "../../math/clustering/centers.js";
import { clusterPoints } from "../../math/clustering/seeding.js";
import { streamKey, uniformStream } from "../../math/random.js";
import type { Aggregation, FitContext, Memo, Step } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { noWeight } from "../empty-inputs.js";
import { checkNoOverflow } from "../feature-statistics.js";
import { type ClusteringInputs, type ClusteringSummary, drawRows } from "./clustering-inputs.js";

/** The inputs and params of a fit. */
export interface Problem {
  readonly inputs: ClusteringInputs;
  readonly k: number;
  /**
   * The number of rounds that sample rows far from those already sampled. With 0, the initial centers are `k` random
   * rows.
   */
  readonly initSteps: number;
  readonly spherical: boolean;
  readonly maxIter: number;
  readonly tol: number;
  readonly seed: number | bigint;
}

/** The fitted centers and the training summary. */
export interface Solution extends Required<Omit<ClusteringSummary, "featureNames">> {
  readonly centers: readonly Float64Array[];
}

/** With fewer draws than this in a step, a small `k` would often miss a cluster. */
const MIN_DRAWS = 16;
/** The maximum of `k` times the number of features. Initialization holds five times as many doubles. */
const MAX_COORDINATES = 10_000_000;

/** Fits the centers. Returns undefined until all its rounds have run. */
export function fitCenters(frame: Frame, context: FitContext, problem: Problem): Solution | undefined {
  const [points] = problem.inputs;
  if (problem.k * (points.field.size ?? 1) > MAX_COORDINATES) {
    throw new PipefitError(
      `${problem.k} centers of ${points.field.size ?? "any"} features exceed the limit of ${MAX_COORDINATES} values. Lower k, or use fewer features.`,
    );
  }
  const candidates = drawCandidates(frame, context, problem);
  return candidates && context.aggregate(frame, iterations(problem, candidates));
}

/** How many candidate centers one step of k-means|| draws. */
export function drawsPerStep(k: number): number {
  return Math.max(MIN_DRAWS, 2 * k);
}

/**
 * The sampling phase of k-means|| (Bahmani et al.). It continues until there are `k` distinct rows, or no more can be
 * found.
 */
function drawCandidates(
  frame: Frame,
  context: FitContext,
  { inputs, k, initSteps, seed }: Problem,
): Float64Array[] | undefined {
  const candidates = new Map<string, Float64Array>();
  for (let step = 0; step <= initSteps || candidates.size < k; step++) {
    const before = candidates.size;
    const count = initSteps === 0 ? k - before : step === 0 ? 1 : drawsPerStep(k);
    const drawn = drawRows(frame, context, inputs, { count, key: streamKey(seed, step) }, [...candidates.values()]);
    if (!drawn) return undefined;
    for (const point of drawn) candidates.set(pointKey(point), point);
    if (candidates.size === before) break;
  }
  if (candidates.size === 0) throw noWeight(inputs[1].field.name);
  return [...candidates.values()];
}

/** Returns a key that is the same for equal points: the position and the value of each entry that is not 0. */
function pointKey(point: Float64Array): string {
  const entries: number[] = [];
  for (let j = 0; j < point.length; j++) if (point[j] !== 0) entries.push(j, point[j]);
  return Buffer.from(new Float64Array(entries).buffer).toString("latin1");
}

interface State {
  readonly centers: readonly Float64Array[];
  /** The number of times that the centers have moved, and the drifts of the last time. */
  readonly iteration: number;
  readonly drifts?: Float64Array;
  readonly reducer: { readonly history: readonly number[]; readonly converged: boolean };
}

/**
 * With more than `k` candidates, the first round finds their Voronoi cells, whose means are clustered in memory to give
 * the initial centers.
 */
function iterations(
  problem: Problem,
  candidates: Float64Array[],
): Aggregation<ClusteringInputs, State, Cells, Solution> {
  const { inputs, k, spherical, maxIter, tol, seed } = problem;
  const prepared = new WeakMap<object, Centers>();
  const step = ({ centers, reducer }: State, cells: Cells): Step<State, Solution> => {
    checkNoOverflow(Float64Array.of(cells.cost), inputs[0].field.name);
    const means = meansOf(cells, centers, spherical);
    if (centers.length > k) {
      const random = uniformStream(streamKey(seed));
      return {
        next: { centers: clusterPoints(means, cells.weights, k, { spherical, random }), iteration: 0, reducer },
      };
    }
    // Between vectors of length 1, the cosine distance is half the squared distance.
    const objective = spherical ? cells.cost / 2 : cells.cost;
    const history = [...reducer.history, objective];
    const { greatest: move, drifts } = measureMoves(centers, means);
    if (move > 0 && !reducer.converged && history.length <= maxIter) {
      const converged = move <= (spherical ? 2 * tol : tol * tol);
      return {
        next: { centers: means, iteration: history.length, drifts, reducer: { history, converged } },
        objective,
      };
    }
    const converged = reducer.converged || move === 0;
    const summary = { objectiveHistory: history, iterations: history.length - 1, converged };
    return { done: { centers, ...summary, clusterSizes: [...cells.counts] } };
  };
  return {
    name: "iterations",
    inputs,
    cache: true,
    begin: () => ({ centers: candidates, iteration: 0, reducer: { history: [], converged: false } }),
    zero: ({ centers }) => noCells(centers.length, centers[0].length),
    add(state, cells, [rows, weights], memo) {
      const centers = prepared.get(state.centers) ?? new Centers(state.centers);
      prepared.set(state.centers, centers);
      if (rows.layout === "sparse" || centers.count > k) return addCells(cells, centers, rows, weights.values);
      const search = recall(memo, state, rows.length);
      addCells(cells, centers, rows, weights.values, search);
      memo.value = search.bounds && { bounds: search.bounds, iteration: state.iteration };
      return cells;
    },
    merge: mergeCells,
    step,
  };
}

/** The bounds that a batch's memo has, or space for new ones. They can be used if they are from the last iteration. */
function recall(memo: Memo, { iteration, drifts }: Omit<State, "reducer">, length: number): Search {
  const known = memo.value as { readonly bounds: Bounds; readonly iteration: number } | undefined;
  if (known) return { bounds: known.bounds, drifts: known.iteration === iteration - 1 ? drifts : undefined };
  const allocate = (): Bounds => ({ places: intsToFill(length), lower: doublesToFill(length) });
  return { bounds: memo.lifetime?.run(allocate) };
}
