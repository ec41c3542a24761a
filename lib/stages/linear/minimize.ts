/** Runs a solver over the rows, with one evaluation of the objective per round. */

import { createHash } from "node:crypto";
import { type AssembledColumn, asAssembled } from "../../columns/assembled.js";
import { bufferOf } from "../../columns/bytes.js";
import { type NumberColumn, numberColumn } from "../../columns/column.js";
import { recycle } from "../../columns/memory/recycling.js";
import { toVectors } from "../../math/linalg/assembled.js";
import { standardizedSquaredNorms } from "../../math/linalg/products.js";
import { choosePivots, shifted } from "../../math/linalg/shift.js";
import { advance, type Evaluation, type Search, type Solution, searchFrom } from "../../math/optim/descent.js";
import type { Loss } from "../../math/optim/losses.js";
import { addDerivatives, type Derivatives, mergeDerivatives, noDerivatives } from "../../math/optim/pass.js";
import { clamped } from "../../math/optim/penalty.js";
import { evaluationIn, termsAt } from "../../math/optim/standard-space.js";
import { difference, MAX_RESIDENT_BYTES, releaseVectors, withResidentVectors } from "../../math/optim/vectors.js";
import { varianceOf } from "../../math/stats/moments.js";
import { invertFeatureList, NARROW, renumbered } from "../../math/stats/occurring.js";
import type { FitCost } from "../../pipeline/estimator.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import type { FitContext } from "../../plan/aggregation.js";
import { PARTS_SHAPE } from "../../plan/assembled.js";
import type { Frame } from "../../plan/frame.js";
import { makeKey, type Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import type { Training } from "./columns.js";
import type { Design } from "./design.js";
import type { FeatureSummary } from "./feature-summary.js";

/** One run of the solver. */
export interface Minimization {
  /** Distinguishes it from the stage's other solver runs. */
  readonly name: string;
  readonly training: Training;
  readonly design: Design;
  readonly loss: Loss;
  readonly start: Float64Array;
  /**
   * The evaluation at the starting point, with a Hessian for Newton's method, if it is known already. This saves a round.
   */
  atStart?(): Evaluation | undefined;
  /** Improves the step that follows from that evaluation. */
  refineFirstStep?(search: Search): Search;
}

/** A feature whose mean is more standard deviations from zero than this is centered before its products are summed. */
const MAX_MEAN_DEVIATIONS = 100;

/** After this many iterations, Hessians come from all rows. */
const MAX_SAMPLED_ITERATIONS = 12;

/** After a step that gains more than this fraction of the objective, Newton's own error is so large that a smaller sample will do. */
const LARGE_STEP = 0.05;
const SMALLER_SAMPLE = 1 / 3;
const LARGER_SAMPLE = 3;

/** Minimizes the design's objective. Returns undefined until the solver has finished. */
export function minimize(frame: Frame, context: FitContext, minimization: Minimization): Solution | undefined {
  const { name, training, design, loss, start, atStart, refineFirstStep } = minimization;
  const { featureSummary } = design;
  context.memory.reserve(
    frame,
    estimateMinimizationMemory(loss.outputs, featureSummary.size, featureSummary.features.length),
  );
  const isFar = design.farthestMean > MAX_MEAN_DEVIATIONS;
  const pivots = isFar ? choosePivots(featureSummary.mean, varianceOf(featureSummary), MAX_MEAN_DEVIATIONS) : undefined;
  const lessPivots = (values: Float64Array): Float64Array => (pivots ? difference(values, pivots) : values);
  const space = { ...design.storedSpace, origins: lessPivots(design.storedSpace.origins) };
  const buildState = (search: Search) => ({
    terms: termsAt(space, search.trial),
    hessianOutputs: !search.wantsHessian ? 0 : design.hessians === "never" ? 1 : loss.outputs,
    fraction: chooseSample(design, search),
    reducer: search,
  });
  const noSums = (hessianOutputs: number): Derivatives =>
    noDerivatives(loss.outputs, featureSummary.features.length, hessianOutputs);
  const features = prepared(frame, training.stored, featureSummary, pivots);
  const means = lessPivots(featureSummary.mean);
  const norms = design.hessianFraction ? [deriveSquaredNorms(frame, features, means, space.scales)] : [];
  return context.aggregate(frame, {
    name,
    inputs: [features, training.inputs[1], training.inputs[2], ...norms],
    cache: true,
    begin() {
      const search = searchFrom(design, clamped(design.penalty, start));
      const known = atStart?.();
      const next = known ? advance(design, search, known) : search;
      return buildState("trial" in next ? (refineFirstStep?.(next) ?? next) : search);
    },
    zero: (): Derivatives | null => null,
    add({ terms, fraction, hessianOutputs }, total, [rows, labels, weights, squaredNorms], { lifetime }) {
      const sampling = fraction ? { fraction, squaredNorms: squaredNorms.values } : undefined;
      const examples = { features: rows, labels: labels.values, weights: weights.values };
      // Sums that lie in the arena for the whole task need not be copied there and back for each batch.
      const sums = total ?? lifetime?.run(() => noSums(hessianOutputs)) ?? noSums(hessianOutputs);
      return addDerivatives(sums, loss, terms, examples, sampling);
    },
    merge(a, b) {
      if (!a || !b) return a ?? b;
      const merged = mergeDerivatives(a, b);
      recycle(b.gradient);
      return merged;
    },
    step({ reducer, hessianOutputs }, sums) {
      const total = sums ?? noSums(hessianOutputs);
      const iterate = () => {
        const evaluation = evaluationIn(space, total, featureSummary.weight);
        recycle(total.gradient);
        const next = advance(design, reducer, evaluation);
        recycle(evaluation.gradient);
        return "trial" in next ? { next: buildState(next), objective: next.history.at(-1) } : { done: next };
      };
      const outcome = design.hessians === "never" ? withResidentVectors(design, iterate) : iterate();
      if (outcome.done) releaseVectors(design);
      return outcome;
    },
  });
}

/** The fraction of the rows that the next Hessian comes from, unless that is all of them. */
function chooseSample({ hessians, hessianFraction }: Design, { line, history }: Search): number | undefined {
  if (hessianFraction === undefined || hessians === "never") return hessianFraction;
  // Slow progress, or a step that had to be shortened, suggests that the sample misleads.
  if (history.length > MAX_SAMPLED_ITERATIONS) return undefined;
  if (line && line.length < 1) {
    const larger = (LARGER_SAMPLE * hessianFraction) / Math.min(1, 10 * line.length);
    return larger < 1 ? larger : undefined;
  }
  const isFar = hessians === "until close" && (!line || line.decrease > LARGE_STEP * line.from.objective);
  return isFar ? SMALLER_SAMPLE * hessianFraction : hessianFraction;
}

function deriveSquaredNorms(
  frame: Frame,
  features: Ref<AssembledColumn>,
  means: Float64Array,
  scales: Float64Array,
): Ref<NumberColumn> {
  return frame.deriveShared(keyWithArrays("squared norms", means, scales), { type: "double" }, [features], ([rows]) =>
    numberColumn(standardizedSquaredNorms(rows, means, scales)),
  );
}

function keyWithArrays(name: string, ...arrays: readonly ArrayBufferView[]): string {
  return makeKey(name, ...arrays.map((array) => createHash("sha1").update(bufferOf(array)).digest("hex")));
}

/** Keeps only the features that occur, and subtracts their pivots. */
function prepared(
  frame: Frame,
  input: Ref<AssembledColumn>,
  featureSummary: FeatureSummary,
  pivots: Float64Array | undefined,
): Ref<AssembledColumn> {
  const { features, size } = featureSummary;
  if (features.length === size && !pivots) return input;
  let places: Int32Array | undefined;
  const name = keyWithArrays("prepared", features, ...(pivots ? [pivots] : []));
  return frame.deriveShared(name, PARTS_SHAPE, [input], ([column]) => {
    if (pivots && features.length === size) return shifted(column, pivots);
    places ??= invertFeatureList(features, size);
    const rows = asAssembled(renumbered(toVectors(column), places, features.length));
    return pivots ? shifted(rows, pivots) : rows;
  });
}

/**
 * Estimates the rounds of the feature summary and the solver: a few for Newton's method, a few dozen for L-BFGS, and
 * one more for each step that the line search shortens.
 */
export function estimateMinimizationCost(features: number | undefined, maxIter: number, newtonRounds = 4): FitCost {
  const usual = features !== undefined && features > NARROW ? 15 : newtonRounds;
  return { rounds: [1 + Math.max(1, Math.min(usual, maxIter)), 5 + maxIter] };
}

/**
 * The model has a coefficient for each output and feature. The solver works only on the features that occur, but keeps
 * 20 vectors of history for them, and copies of its vectors in the arena.
 */
export function estimateMinimizationMemory(outputs: number, features: number, occurring: number): MemoryEstimate {
  return sumEstimates(
    bytesFor(features, 16, 4),
    bytesFor(outputs * features, 10, 8),
    bytesFor(outputs * occurring, 520, 320),
    bytesFor(Math.min(outputs * occurring * 300, MAX_RESIDENT_BYTES), 1, 0),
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
