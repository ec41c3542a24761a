/** Runs a solver over the rows, with one evaluation of the objective per round. */

import type { Features } from "../../columns/assembled.js";
import { bufferOf } from "../../columns/bytes.js";
import type { VectorColumn } from "../../columns/column.js";
import { type NumberColumn, numberColumn } from "../../columns/column.js";
import { addInto } from "../../math/linalg/arrays.js";
import { standardizedSquaredNorms } from "../../math/linalg/products.js";
import { choosePivots, shifted } from "../../math/linalg/shift.js";
import { advance, type Evaluation, type Search, type Solution, searchFrom } from "../../math/optim/descent.js";
import type { Loss } from "../../math/optim/losses.js";
import { addDerivatives, mergeDerivatives, noDerivatives } from "../../math/optim/pass.js";
import { clamped } from "../../math/optim/penalty.js";
import { evaluationIn, termsAt } from "../../math/optim/standard-space.js";
import { varianceOf } from "../../math/stats/moments.js";
import { invertFeatureList, NARROW, renumbered } from "../../math/stats/occurring.js";
import type { FitCost } from "../../pipeline/estimator.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import type { FitContext } from "../../plan/aggregation.js";
import { partsOf } from "../../plan/assembled.js";
import type { Frame } from "../../plan/frame.js";
import { makeKey, type Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import type { TrainingColumns } from "./columns.js";
import type { Design } from "./design.js";
import type { FeatureSummary } from "./feature-summary.js";

/** One run of the solver. */
export interface Minimization {
  /** Distinguishes it from the stage's other solver runs. */
  readonly name: string;
  readonly inputs: TrainingColumns;
  readonly design: Design;
  readonly loss: Loss;
  readonly start: Float64Array;
  /**
   * The evaluation at the starting point, with its Hessian, if it follows from the feature summary. This saves a round.
   */
  atStart?(): Evaluation;
}

/** A feature whose mean is more standard deviations from zero than this is centered before its products are summed. */
const MAX_MEAN_DEVIATIONS = 100;

/** After this many iterations, Hessians come from all rows. */
const MAX_SAMPLED_ITERATIONS = 12;

/** Minimizes the design's objective. Returns undefined until the solver has finished. */
export function minimize(frame: Frame, context: FitContext, minimization: Minimization): Solution | undefined {
  const { name, inputs, design, loss, start, atStart } = minimization;
  const { featureSummary } = design;
  context.memory.reserve(
    frame,
    estimateMinimizationMemory(loss.outputs, featureSummary.size, featureSummary.features.length),
  );
  const pivots = choosePivots(featureSummary.mean, varianceOf(featureSummary), MAX_MEAN_DEVIATIONS);
  const space = { ...design.space, origins: addInto(design.space.origins.slice(), pivots, -1) };
  const buildState = (search: Search) => ({
    terms: termsAt(space, search.trial),
    withHessian: search.wantsHessian,
    // A step that had to be shortened, or slow progress, suggests that the sample misleads.
    mayBeSampled: (search.line?.length ?? 1) === 1 && search.history.length <= MAX_SAMPLED_ITERATIONS,
    reducer: search,
  });
  const features = prepared(frame, inputs[0], featureSummary, pivots);
  const fraction = design.hessians === "never" ? undefined : design.hessianFraction;
  const means = addInto(featureSummary.mean.slice(), pivots, -1);
  const norms = fraction === undefined ? [] : [deriveSquaredNorms(frame, features, means, space.scales)];
  return context.aggregate(frame, {
    name,
    inputs: [features, inputs[1], inputs[2], ...norms],
    cache: true,
    begin() {
      const search = searchFrom(design, clamped(design.penalty, start));
      const next = atStart && search.wantsHessian ? advance(design, search, atStart()) : search;
      return buildState("trial" in next ? next : search);
    },
    zero: ({ withHessian }) => noDerivatives(loss.outputs, featureSummary.features.length, withHessian),
    add({ terms, mayBeSampled }, total, [rows, labels, weights, squaredNorms]) {
      const sampling = fraction && mayBeSampled ? { fraction, squaredNorms: squaredNorms.values } : undefined;
      const examples = { features: rows, labels: labels.values, weights: weights.values };
      return addDerivatives(total, loss, terms, examples, sampling);
    },
    merge: mergeDerivatives,
    step({ reducer }, total) {
      const next = advance(design, reducer, evaluationIn(space, total, featureSummary.weight));
      return "trial" in next ? { next: buildState(next), objective: next.history.at(-1) } : { done: next };
    },
  });
}

function deriveSquaredNorms(
  frame: Frame,
  features: Ref<Features>,
  means: Float64Array,
  scales: Float64Array,
): Ref<NumberColumn> {
  return frame.deriveShared(keyWithArrays("squared norms", means, scales), { type: "double" }, [features], ([rows]) =>
    numberColumn(standardizedSquaredNorms(rows, means, scales)),
  );
}

function keyWithArrays(name: string, ...arrays: readonly ArrayBufferView[]): string {
  return makeKey(name, ...arrays.map((array) => bufferOf(array).toString("base64")));
}

/** Keeps only the features that occur, and subtracts their pivots. */
function prepared(
  frame: Frame,
  input: Ref<VectorColumn>,
  featureSummary: FeatureSummary,
  pivots: Float64Array,
): Ref<Features> {
  const { features, size } = featureSummary;
  if (features.length === size && pivots.every((pivot) => pivot === 0)) return partsOf(input) ?? input;
  let places: Int32Array | undefined;
  const name = keyWithArrays("prepared", features, pivots);
  return frame.deriveShared(name, { type: "vector", size: features.length }, [input], ([column]) => {
    places ??= invertFeatureList(features, size);
    return shifted(renumbered(column, places, features.length), pivots);
  });
}

/**
 * Estimates the rounds of the feature summary and the solver: a few for Newton's method, a few dozen for L-BFGS, and
 * one more for each step that the line search shortens.
 */
export function estimateMinimizationCost(features: number | undefined, maxIter: number): FitCost {
  const usual = features !== undefined && features > NARROW ? 15 : 4;
  return { rounds: [1 + Math.max(1, Math.min(usual, maxIter)), 5 + maxIter] };
}

/**
 * The model has a coefficient for each output and feature. The solver works only on the features that occur, but keeps
 * 20 vectors of history for them.
 */
export function estimateMinimizationMemory(outputs: number, features: number, occurring: number): MemoryEstimate {
  return sumEstimates(
    bytesFor(features, 16, 4),
    bytesFor(outputs * features, 10, 8),
    bytesFor(outputs * occurring, 520, 320),
  );
}

/** Builds the training summary of a solution, and warns if the solver did not converge. */
export function summarizeSolution(frame: Frame, context: FitContext, { history, ending }: Solution): TrainingSummary {
  const iterations = history.length - 1;
  const remedy =
    ending === "maxIter"
      ? "Raise maxIter or regParam."
      : "No step reduces the objective further. Raise regParam or tol.";
  if (ending !== "converged")
    context.warn(frame, `stopped after ${iterations} iterations without converging. ${remedy}`);
  return { objectiveHistory: history, iterations, converged: ending === "converged" };
}
