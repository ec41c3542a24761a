/** Running a solver over the rows, one evaluation a round. */

import { bufferOf } from "../../columns/bytes.js";
import type { VectorColumn } from "../../columns/column.js";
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
import type { Frame } from "../../plan/frame.js";
import { makeKey, type Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import type { TrainingColumns } from "./columns.js";
import type { Design } from "./design.js";
import type { FeatureSummary } from "./feature-summary.js";

/** One run of the solver. */
export interface Minimization {
  /** Tells it from the stage's other runs. */
  readonly name: string;
  readonly inputs: TrainingColumns;
  readonly design: Design;
  readonly loss: Loss;
  readonly start: Float64Array;
  /** The evaluation at the start, with its Hessian, where the survey already tells it. That saves a round. */
  atStart?(): Evaluation;
}

/** A feature whose mean is more deviations from zero than this is moved there before its products are summed. */
const FAR = 100;

/** Minimises the design's objective. Undefined until that has ended. */
export function minimize(frame: Frame, context: FitContext, minimisation: Minimization): Solution | undefined {
  const { name, inputs, design, loss, start, atStart } = minimisation;
  const { survey } = design;
  context.memory.reserve(frame, memoryToMinimise(loss.outputs, survey.size, survey.features.length));
  const pivots = choosePivots(survey.mean, varianceOf(survey), FAR);
  const space = { ...design.space, origins: design.space.origins.map((origin, j) => origin - pivots[j]) };
  const stateOf = (search: Search) => ({
    terms: termsAt(space, search.trial),
    withHessian: search.wantsHessian,
    reducer: search,
  });
  return context.aggregate(frame, {
    name,
    inputs: [prepared(frame, inputs[0], survey, pivots), inputs[1], inputs[2]],
    cache: true,
    begin() {
      const search = searchFrom(design, clamped(design.penalty, start));
      const next = atStart && search.wantsHessian ? advance(design, search, atStart()) : search;
      return stateOf("trial" in next ? next : search);
    },
    zero: ({ withHessian }) => noDerivatives(loss.outputs, survey.features.length, withHessian),
    add: ({ terms }, total, [features, labels, weights]) =>
      addDerivatives(total, loss, terms, { features, labels: labels.values, weights: weights.values }),
    merge: mergeDerivatives,
    step({ reducer }, total) {
      const next = advance(design, reducer, evaluationIn(space, total, survey.weight));
      return "trial" in next ? { next: stateOf(next), objective: next.history.at(-1) } : { done: next };
    },
  });
}

/** The features that occur, less their pivots. */
function prepared(
  frame: Frame,
  input: Ref<VectorColumn>,
  survey: FeatureSummary,
  pivots: Float64Array,
): Ref<VectorColumn> {
  const { features, size } = survey;
  if (features.length === size && pivots.every((pivot) => pivot === 0)) return input;
  let places: Int32Array | undefined;
  const name = makeKey("prepared", ...[features, pivots].map((array) => bufferOf(array).toString("base64")));
  return frame.deriveShared(name, { type: "vector", size: features.length }, [input], ([column]) => {
    places ??= invertFeatureList(features, size);
    return shifted(renumbered(column, places, features.length), pivots);
  });
}

/** A survey and a run of the solver: a few rounds by Newton, a few dozen by L-BFGS, and one for each step that is shortened. */
export function estimateMinimizationCost(features: number | undefined, maxIter: number): FitCost {
  const usual = features !== undefined && features > NARROW ? 15 : 4;
  return { rounds: [1 + Math.max(1, Math.min(usual, maxIter)), 5 + maxIter] };
}

/**
 * The model has a coefficient for each output and feature. The solver works only on the features that occur, but keeps
 * 20 vectors of history for them.
 */
export function memoryToMinimise(outputs: number, features: number, occurring: number): MemoryEstimate {
  return sumEstimates(
    bytesFor(features, 16, 4),
    bytesFor(outputs * features, 10, 8),
    bytesFor(outputs * occurring, 520, 320),
  );
}

/** What a solution has to say of itself. If it stopped short, the user is told. */
export function reportOn(frame: Frame, context: FitContext, { history, ending }: Solution): TrainingSummary {
  const iterations = history.length - 1;
  const remedy = ending === "maxIter" ? "Raise maxIter or regParam." : "No step helps any more: raise regParam or tol.";
  if (ending !== "converged")
    context.warn(frame, `stopped after ${iterations} iterations, short of convergence. ${remedy}`);
  return { objectiveHistory: history, iterations, converged: ending === "converged" };
}
