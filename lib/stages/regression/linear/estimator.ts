import { PipefitError } from "../../../columns/errors.js";
import { featureNames } from "../../../columns/schema.js";
import { NARROW } from "../../../math/stats/occurring.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../../plan/memory-estimates.js";
import { finiteLabels } from "../../../plan/training-inputs.js";
import { scatterMemory } from "../../feature-statistics.js";
import { prepareTraining } from "../../linear/columns.js";
import { estimateMinimizationCost, estimateMinimizationMemory } from "../../linear/minimize.js";
import { MAX_NORMAL_FEATURES } from "../normal-equations.js";
import { fitIteratively } from "./iterative.js";
import { LinearRegressionModel } from "./model.js";
import { fitNormal } from "./normal.js";
import { params } from "./params.js";

/** Linear regression with elastic net regularization, by least squares or the Huber loss. */
export class LinearRegression extends Estimator<typeof params, LinearRegressionModel> {
  static readonly definition = { className: "org.apache.spark.ml.regression.LinearRegression", params };

  protected train(frame: Frame, context: FitContext): LinearRegressionModel | undefined {
    const { labelCol, fitIntercept } = this.params;
    this.checkLoss();
    const training = prepareTraining(frame, context, this.params, finiteLabels(frame, labelCol));
    if (!training) return undefined;
    this.checkSolver(training.size);
    const fit = (this.takesOnePass(training.size) ? fitNormal : fitIteratively)(frame, context, training, this.params);
    if (!fit) return undefined;
    const { data, rows, summary } = fit;
    if (fit.constantLabel) context.warn(frame, "the label is the same in every row, so there is nothing to learn.");
    return new LinearRegressionModel(this.optionsFor(LinearRegressionModel), data, {
      ...summary,
      numInstances: rows,
      degreesOfFreedom: rows - data.coefficients.length - Number(fitIntercept),
      featureNames: featureNames(training.inputs[0].field),
    });
  }

  /** @internal */
  override estimateCost(features: number | undefined): FitCost {
    return this.takesOnePass(features) ? { rounds: [1, 1] } : estimateMinimizationCost(features, this.params.maxIter);
  }

  /** @internal */
  override memory({ features, assumeNonZero }: InputSize): MemoryEstimate {
    return this.takesOnePass(features)
      ? scatterMemory(features, 32)
      : estimateMinimizationMemory(1, features, assumeNonZero(features));
  }

  protected declare(frame: Frame): Frame {
    const { predictionCol } = this.params;
    return predictionCol ? frame.promise(predictionCol, { type: "double" }) : frame;
  }

  private takesOnePass(size = 0): boolean {
    const { solver, loss } = this.params;
    // With few features, one pass finds exactly the minimum that L-BFGS would converge to.
    return loss === "squaredError" && size <= (solver === "l-bfgs" ? NARROW : MAX_NORMAL_FEATURES);
  }

  private checkLoss(): void {
    const { solver, loss, elasticNetParam } = this.params;
    if (loss !== "huber") return;
    if (solver === "normal") throw new PipefitError('the huber loss has no normal equations. Set solver to "auto".');
    if (elasticNetParam === 0) return;
    throw new PipefitError(
      `the huber loss supports only an L2 penalty, but elasticNetParam is ${elasticNetParam}. Set it to 0.`,
    );
  }

  private checkSolver(size: number): void {
    if (this.params.solver !== "normal" || size <= MAX_NORMAL_FEATURES) return;
    throw new PipefitError(
      `solver "normal" supports up to ${MAX_NORMAL_FEATURES} features, but there are ${size}. Set it to "auto".`,
    );
  }
}
