/** Fits a Gaussian mixture: k-means on a sample initializes it, and then each EM iteration takes one round. */

import { PipefitError } from "../../columns/errors.js";
import { Centers } from "../../math/clustering/centers.js";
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
import { streamKey, uniformStream } from "../../math/random.js";
import { makeDensity } from "../../math/stats/gaussian.js";
import { computeScatter, marginalsOf } from "../../math/stats/scatter.js";
import type { Aggregation, FitContext, Step } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { noFeatures, noWeight } from "../empty-inputs.js";
import { scatterPass } from "../feature-statistics.js";
import { type ClusteringInputs, type ClusteringSummary, drawRows } from "./clustering-inputs.js";

/** The inputs and params of a fit. */
export interface Problem {
  readonly inputs: ClusteringInputs;
  readonly k: number;
  readonly maxIter: number;
  readonly tol: number;
  readonly seed: number | bigint;
}

/** The fitted components and the training summary. The objective is the negative log likelihood. */
export interface Solution extends Required<Omit<ClusteringSummary, "featureNames">> {
  readonly components: readonly Component[];
  /** Whether some component's rows lie in a hyperplane. */
  readonly degenerate: boolean;
  /** The number of rows whose densities are too small for the model to distinguish the components. */
  readonly faint: number;
}

/** The sample has this many rows, or 20 for each component if that is more. */
const SAMPLE_ROWS = 2000;
/** The maximum of `k` times the number of features squared. */
const MAX_COVARIANCES = 20_000_000;

/** Fits the mixture. Returns undefined until all its rounds have run. */
export function fitMixture(frame: Frame, context: FitContext, problem: Problem): Solution | undefined {
  const { inputs, k, seed } = problem;
  const [points, weights] = inputs;
  const { size = 1 } = points.field;
  if (k * size * size > MAX_COVARIANCES) {
    throw new PipefitError(
      `${k} covariance matrices of ${size} features exceed the limit of ${MAX_COVARIANCES} values. Lower k, or reduce the features with a PCA.`,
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

/**
 * Makes one component from each cluster of the sample. A fraction of the overall variance is added, so that a cluster
 * of few rows is not too narrow to grow.
 */
function initializeComponents(
  sample: readonly Float64Array[],
  variances: Float64Array,
  { k, seed }: Problem,
): Component[] {
  const random = uniformStream(streamKey(seed));
  const centers = clusterPoints(sample, new Float64Array(sample.length).fill(1), k, { spherical: false, random });
  const rows = stacked(sample);
  const { places } = new Centers(centers).nearest(rows);
  const scatters = centers.map((_, cluster) =>
    computeScatter(
      rows,
      Float64Array.from(places, (place) => Number(place === cluster)),
    ),
  );
  for (const { matrix, mean } of scatters) for (const j of mean.keys()) matrix[j * mean.length + j] += variances[j] / k;
  return maximize(scatters, variances).filter((component) => component !== undefined);
}

interface State {
  readonly densities: readonly WeightedDensity[];
  readonly reducer: { readonly components: readonly Component[]; readonly history: readonly number[] };
}

function buildState(components: readonly Component[], history: readonly number[]): State {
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
      return { next: buildState(next, history), objective };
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
    begin: () => buildState(initializeComponents(sample, variances, problem), []),
    zero: ({ densities }) => noExpectation(densities.length),
    add: ({ densities }, total, [rows, weights]) =>
      mergeExpectations(total, computeExpectation(rows, weights.values, makeJointLogDensity(densities)(rows))),
    merge: mergeExpectations,
    step,
  };
}
