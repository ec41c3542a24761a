import { featureNames } from "../../columns/schema.js";
import type { Solution } from "../../math/optim/descent.js";
import { smoothHingeLoss } from "../../math/optim/losses.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { cell, type RowOf } from "../../pipeline/persistence/cells.js";
import { oneRow } from "../../pipeline/persistence/folder.js";
import type { FitContext } from "../../plan/aggregation.js";
import { assembledInput } from "../../plan/assembled.js";
import type { Frame } from "../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../plan/memory-estimates.js";
import { classLabels } from "../../plan/training-inputs.js";
import { prepareTraining, type Training } from "../linear/columns.js";
import { buildDesign, type Design, interceptsOnly, modelAt } from "../linear/design.js";
import { sumClassWeights, summarizeFeatures } from "../linear/feature-summary.js";
import {
  estimateMinimizationCost,
  estimateMinimizationMemory,
  minimize,
  summarizeSolution,
} from "../linear/minimize.js";
import { LinearModel } from "../linear/model.js";
import { linearParams } from "../linear/params.js";
import { binaryRowScores } from "../linear/row-scores.js";
import { above, binaryScores } from "../linear/scores.js";
import { addClassification, classifierParams, promiseClassification, scoreShape } from "./classifier.js";
import { warnIfOneClass, warnOfSeparation } from "./degenerate.js";

const params = {
  ...classifierParams,
  ...linearParams,
  threshold: param.double("Threshold on the raw prediction (the margin) above which class 1 is predicted.").default(0),
};

const stored = { coefficients: cell.vector, intercept: cell.double };

/** The initial smoothing width of the hinge, and the factor by which each later width shrinks. */
const FIRST_WIDTH = 0.25;
const NARROWING = 0.25;

/** A loss below this means that every row is beyond the margin. */
const SEPARATED = 1e-6;

/** A linear support vector machine: the hinge loss with an L2 penalty, for two classes. */
export class LinearSVC extends Estimator<typeof params, LinearSVCModel> {
  static readonly definition = { className: "org.apache.spark.ml.classification.LinearSVC", params };

  protected train(frame: Frame, context: FitContext): LinearSVCModel | undefined {
    const { labelCol, regParam } = this.params;
    const training = prepareTraining(frame, context, this.params, classLabels(frame, labelCol, 2));
    if (!training) return undefined;
    const { inputs } = training;
    const featureSummary = summarizeFeatures(frame, context, training);
    const classWeights = sumClassWeights(frame, context, inputs, training.stored);
    if (!featureSummary || !classWeights) return undefined;
    const design = buildDesign(featureSummary, { ...this.params, outputs: 1, curvature: 0.25 });
    const solution = minimizeHinge(frame, context, training, design);
    if (!solution) return undefined;
    const alone = warnIfOneClass(frame, context, classWeights) !== undefined;
    if (!alone && regParam === 0 && solution.objective < SEPARATED) warnOfSeparation(frame, context);
    const { coefficients, intercepts } = modelAt(design, solution.point);
    return new LinearSVCModel(
      this.optionsFor(LinearSVCModel),
      { coefficients: coefficients.values, intercept: intercepts[0] },
      { ...summarizeSolution(frame, context, solution), featureNames: featureNames(inputs[0].field) },
    );
  }

  /** @internal */
  override estimateCost(features: number | undefined): FitCost {
    const { maxIter } = this.params;
    return { ...estimateMinimizationCost(features, maxIter), rounds: [2 + Math.min(20, maxIter), 10 + 2 * maxIter] };
  }

  /** @internal */
  override memory({ features, assumeNonZero }: InputSize): MemoryEstimate {
    return estimateMinimizationMemory(1, features, assumeNonZero(features));
  }

  protected declare(frame: Frame): Frame {
    return promiseClassification(frame, this.params);
  }
}

/**
 * A second-order solver stalls at the hinge's corner, so it is given a smoothed hinge whose width shrinks to the square
 * root of `tol`. The minimum moves almost linearly with the width, so each starting point is extrapolated from the last
 * two solutions.
 */
function minimizeHinge(frame: Frame, context: FitContext, training: Training, design: Design): Solution | undefined {
  const finest = Math.max(Math.sqrt(design.tol), 1e-5);
  let start = interceptsOnly(design, [0]);
  let before: Solution | undefined;
  for (let width = FIRST_WIDTH; ; width *= NARROWING) {
    const left = design.maxIter - (before ? before.history.length - 1 : 0);
    const last = width <= finest;
    const limits = last
      ? { maxIter: left }
      : { maxIter: Math.ceil(left / 2), tol: Math.max(design.tol, 0.01 * width * width) };
    const found = minimize(frame, context, {
      name: `hinge ${width}`,
      training,
      design: { ...design, ...limits },
      loss: smoothHingeLoss(width),
      start,
    });
    if (!found) return undefined;
    const solution = { ...found, history: [...(before?.history.slice(0, -1) ?? []), ...found.history] };
    if (last || found.objective < SEPARATED) return solution;
    if (solution.history.length > design.maxIter) return { ...solution, ending: "maxIter" };
    const earlier = before?.ending === "converged" && found.ending === "converged" ? before.point : found.point;
    start = found.point.map((each, j) => each + NARROWING * (each - earlier[j]));
    before = solution;
  }
}

/** Scores rows with a linear support vector machine. */
export class LinearSVCModel extends LinearModel<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.LinearSVCModel",
    params,
    persistence: oneRow(stored),
  };

  protected apply(frame: Frame): Frame {
    const { featuresCol, threshold } = this.params;
    const { coefficients, intercept } = this.data;
    const features = assembledInput(frame, featuresCol, coefficients.length);
    const raw = frame.derive(
      "raw",
      scoreShape(2),
      [features],
      ([rows]) => binaryScores(rows, coefficients, intercept),
      ([row]) => binaryRowScores(row, coefficients, intercept),
    );
    return addClassification(frame, this.params, {
      classes: 2,
      raw,
      predict: (scores) => above(scores, threshold),
      rowPrediction: (scores) => Number(scores[1] > threshold),
    });
  }
}
