/** Fitting a Gaussian mixture: a start from k-means of a sample, then one round for each iteration. */

import { PipefitError } from "../../columns/errors.js";
import {
  type Component,
  computeExpectation,
  type Expectation,
  isDegenerate,
  makeJointLogDensity,
  maximize,
  mergeExpectations,
  noExpectation,
  type WeightedDensity,
} from "../../math/clustering/mixture.js";
import { clusterPoints, stacked } from "../../math/clustering/seeding.js";
import { Targets } from "../../math/linalg/targets.js";
import { streamKey, uniformStream } from "../../math/random.js";
import { makeDensity } from "../../math/stats/gaussian.js";
import { computeScatter, marginalsOf } from "../../math/stats/scatter.js";
import type { Aggregation, FitContext, Step } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { noFeatures, noWeight } from "../empty-inputs.js";
import { scatterPass } from "../feature-statistics.js";
import { type ClusteringInputs, type ClusteringSummary, drawRows } from "./clustering-inputs.js";

/** What to fit. */
export interface Problem {
  readonly inputs: ClusteringInputs;
  readonly k: number;
  readonly maxIter: number;
  readonly tol: number;
  readonly seed: number | bigint;
}

/** The components, and how they were found. The objective is the negative log likelihood. */
export interface Solution extends Required<Omit<ClusteringSummary, "featureNames">> {
  readonly components: readonly Component[];
  /** Whether some component's rows lie in a plane. */
  readonly degenerate: boolean;
  /** How many rows are too unlikely for the model to tell their components apart. */
  readonly faint: number;
}

/** The sample has this many rows, or 20 for each component if that is more. */
const SAMPLE_ROWS = 2000;
/** The most of `k` times the number of features squared. */
const MAX_COVARIANCES = 20_000_000;

/** Undefined until all its rounds have run. */
export function fitMixture(frame: Frame, context: FitContext, problem: Problem): Solution | undefined {
  const { inputs, k, seed } = problem;
  const [points, weights] = inputs;
  const { size = 1 } = points.field;
  if (k * size * size > MAX_COVARIANCES) {
    throw new PipefitError(
      `${k} covariance matrices of ${size} features are more than ${MAX_COVARIANCES} numbers. Lower k, or reduce the features with a PCA.`,
    );
  }
  const sample = drawRows(frame, context, inputs, { count: Math.max(SAMPLE_ROWS, 20 * k), key: streamKey(seed, 0) });
  const overall = context.aggregate(frame, scatterPass("overall", points, weights, marginalsOf));
  if (!sample || !overall) return undefined;
  if (sample.length === 0) throw noWeight(weights.field.name);
  if (sample[0].length === 0) throw noFeatures(points.field.name);
  const variances = overall.scatter.map((scatter) => scatter / overall.weight);
  return context.aggregate(frame, iterations(problem, sample, variances));
}

/** Each cluster of the sample gives a component. A little of the overall variance keeps a cluster of few rows from being too narrow to grow. */
function startFrom(sample: readonly Float64Array[], variances: Float64Array, { k, seed }: Problem): Component[] {
  const random = uniformStream(streamKey(seed));
  const centres = clusterPoints(sample, new Float64Array(sample.length).fill(1), k, { spherical: false, random });
  const rows = stacked(sample);
  const { indices } = Targets.of(centres).nearest(rows);
  const scatters = centres.map((_, cluster) =>
    computeScatter(
      rows,
      indices.map((index) => Number(index === cluster)),
    ),
  );
  for (const { matrix, mean } of scatters) for (const j of mean.keys()) matrix[j * mean.length + j] += variances[j] / k;
  return maximize(scatters, variances).filter((component) => component !== undefined);
}

interface State {
  readonly densities: readonly WeightedDensity[];
  readonly reducer: { readonly components: readonly Component[]; readonly history: readonly number[] };
}

function stateOf(components: readonly Component[], history: readonly number[]): State {
  const densities = components.map(({ weight, mean, covariance }) => ({ ...makeDensity(mean, covariance), weight }));
  return { densities, reducer: { components, history } };
}

function iterations(
  problem: Problem,
  sample: readonly Float64Array[],
  variances: Float64Array,
): Aggregation<ClusteringInputs, State, Expectation, Solution> {
  const { inputs, maxIter, tol } = problem;
  const step = ({ densities, reducer }: State, total: Expectation): Step<State, Solution> => {
    const { components } = reducer;
    const objective = -total.logLikelihood;
    const history = [...reducer.history, objective];
    const converged = Math.abs(objective - history[history.length - 2]) <= tol;
    if (!converged && history.length <= maxIter) {
      const next = maximize(total.scatters, variances).filter((component) => component !== undefined);
      return { next: stateOf(next, history), objective };
    }
    const degenerate = components.some((component, c) => isDegenerate(component, densities[c], variances));
    const summary = {
      objectiveHistory: history,
      iterations: history.length - 1,
      converged,
      clusterSizes: [...total.counts],
    };
    return { done: { components, degenerate, faint: total.faint, ...summary } };
  };
  return {
    name: "iterations",
    inputs,
    cache: true,
    begin: () => stateOf(startFrom(sample, variances, problem), []),
    zero: ({ densities }) => noExpectation(densities.length),
    add: ({ densities }, total, [rows, weights]) =>
      mergeExpectations(total, computeExpectation(rows, weights.values, makeJointLogDensity(densities)(rows))),
    merge: mergeExpectations,
    step,
  };
}
