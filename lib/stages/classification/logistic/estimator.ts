import { PipefitError } from "../../../columns/errors.js";
import { categoryCount, featureNames } from "../../../columns/schema.js";
import { centerColumns } from "../../../math/linalg/arrays.js";
import { logisticLoss, softmaxLoss } from "../../../math/optim/losses.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import type { Matrix } from "../../../pipeline/persistence/cells.js";
import type { TrainingSummary } from "../../../pipeline/summary.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../../plan/memory-estimates.js";
import { classLabels } from "../../../plan/training-inputs.js";
import { checkModelSize, prepareTraining } from "../../linear/columns.js";
import { buildDesign, interceptsOnly, modelAt } from "../../linear/design.js";
import { sumClassWeights, summarizeFeatures } from "../../linear/feature-summary.js";
import {
  estimateMinimizationCost,
  estimateMinimizationMemory,
  minimize,
  summarizeSolution,
} from "../../linear/minimize.js";
import { promiseClassification } from "../classifier.js";
import { warnIfOneClass, warnOfSeparation } from "../degenerate.js";
import { applyBounds, boundsIntercepts, hasBounds } from "./bounds.js";
import { lengthenFirstStep } from "./first-step.js";
import { LogisticRegressionModel } from "./model.js";
import { binaryThreshold, params } from "./params.js";
import { classCurvatures, evaluationAtPrior, priorCurvature, priorScores, sumForPrior } from "./start.js";

/** An unregularized loss that has fallen to this fraction of its initial value has no minimum. */
const SEPARATED = 1e-5;

/** Binomial or multinomial logistic regression with elastic net regularization. */
export class LogisticRegression extends Estimator<typeof params, LogisticRegressionModel> {
  static readonly definition = { className: "org.apache.spark.ml.classification.LogisticRegression", params };

  protected train(frame: Frame, context: FitContext): LogisticRegressionModel | undefined {
    const { labelCol, family, fitIntercept, regParam } = this.params;
    const bounded = hasBounds(this.params);
    binaryThreshold(this);
    const declared = categoryCount(frame.column(labelCol).field.attribute);
    const training = prepareTraining(
      frame,
      context,
      this.params,
      classLabels(frame, labelCol, family === "binomial" ? 2 : declared),
    );
    if (!training) return undefined;
    const { inputs } = training;
    const featureSummary = summarizeFeatures(frame, context, training);
    const seen = sumClassWeights(frame, context, inputs, training.stored);
    const sums = bounded ? undefined : sumForPrior(frame, context, training);
    if (!featureSummary || !seen) return undefined;

    const classWeights = Array.from({ length: Math.max(declared ?? 0, seen.length) }, (_, k) => seen[k] ?? 0);
    const multinomial = this.isMultinomial(classWeights.length);
    if (!multinomial) classWeights[1] ??= 0;
    else if (this.isSet("threshold"))
      context.warn(frame, "threshold has no effect on a multinomial model. Set thresholds.");
    const outputs = multinomial ? classWeights.length : 1;
    const buildModel = (coefficientMatrix: Matrix, interceptVector: Float64Array, summary: TrainingSummary) =>
      new LogisticRegressionModel(
        this.optionsFor(LogisticRegressionModel),
        {
          numClasses: classWeights.length,
          numFeatures: featureSummary.size,
          interceptVector,
          coefficientMatrix,
          isMultinomial: multinomial,
        },
        { ...summary, featureNames: featureNames(inputs[0].field) },
      );
    const only = warnIfOneClass(frame, context, classWeights);
    if (only !== undefined && fitIntercept && !bounded) {
      checkModelSize(outputs, featureSummary.size);
      const zeros = {
        rows: outputs,
        columns: featureSummary.size,
        values: new Float64Array(outputs * featureSummary.size),
      };
      return buildModel(zeros, constantIntercepts(only, outputs, multinomial), {
        objectiveHistory: [0],
        iterations: 0,
        converged: true,
      });
    }

    const scores = priorScores(classWeights, fitIntercept && only === undefined);
    const design = buildDesign(featureSummary, {
      ...this.params,
      outputs,
      curvature: priorCurvature(classWeights),
      curvatures: multinomial && !bounded ? classCurvatures(scores) : undefined,
      uncentered: boundsIntercepts(this.params),
    });
    if (bounded) applyBounds(this.params, design);
    const solution = minimize(frame, context, {
      name: "likelihood",
      training,
      design,
      loss: multinomial ? softmaxLoss(outputs) : logisticLoss,
      start: interceptsOnly(design, multinomial ? scores : [scores[1] - scores[0]]),
      atStart: sums && (() => evaluationAtPrior(design, sums, classWeights, scores)),
      refineFirstStep: fitIntercept && !multinomial ? (search) => lengthenFirstStep(design, search) : undefined,
    });
    if (!solution) return undefined;

    const separated = regParam === 0 && solution.objective < SEPARATED * solution.history[0];
    if (separated && only === undefined) warnOfSeparation(frame, context);
    const { coefficients, intercepts } = modelAt(design, solution.point);
    // Adding a constant to every class changes no probability. Among these equivalent models, Spark returns the one
    // with mean 0.
    if (multinomial && !bounded) centerColumns(intercepts, 1);
    if (multinomial && !bounded && regParam === 0) centerColumns(coefficients.values, featureSummary.size);
    return buildModel(coefficients, intercepts, summarizeSolution(frame, context, solution));
  }

  /** @internal */
  override estimateCost(features: number | undefined): FitCost {
    // The first step needs no round, and lands near the minimum.
    return estimateMinimizationCost(features, this.params.maxIter, 2);
  }

  /** @internal */
  override memory({ features, classes, assumeNonZero }: InputSize): MemoryEstimate {
    const outputs = classes > 2 || this.params.family === "multinomial" ? classes : 1;
    return estimateMinimizationMemory(outputs, features, assumeNonZero(features));
  }

  protected declare(frame: Frame): Frame {
    return promiseClassification(frame, this.params);
  }

  private isMultinomial(classes: number): boolean {
    const { family, labelCol } = this.params;
    if (family === "binomial" && classes > 2) {
      throw new PipefitError(
        `family "binomial" supports 2 classes, but ${labelCol} has ${classes}. Set it to "multinomial".`,
      );
    }
    return family === "multinomial" || classes > 2;
  }
}

/**
 * Returns intercepts that always predict one class. Spark's are infinite. These are finite, but large enough that the
 * probabilities are still exactly 0 and 1.
 */
function constantIntercepts(label: number, outputs: number, multinomial: boolean): Float64Array {
  const certain = 1000;
  if (!multinomial) return Float64Array.of(label === 1 ? certain : -certain);
  return new Float64Array(outputs).fill(certain, label, label + 1);
}
