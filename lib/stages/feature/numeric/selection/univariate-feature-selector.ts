import { PipefitError } from "../../../../columns/errors.js";
import { Estimator, type FitCost } from "../../../../pipeline/estimator.js";
import { param } from "../../../../pipeline/params/params.js";
import { labelCol } from "../../../../pipeline/params/shared-params.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../../plan/memory-estimates.js";
import {
  anovaMemory,
  anovaTest,
  chiSquaredMemory,
  chiSquaredTest,
  correlationTest,
  type FeatureTest,
} from "./p-values.js";
import { selectFeatures, selectionRule } from "./selection-rules.js";
import { SelectorModel, selectorParams, selectorPersistence } from "./selector-model.js";

const TYPES = ["categorical", "continuous"] as const;

const params = {
  ...selectorParams,
  labelCol,
  featureType: param.choice('Whether the features are "categorical" or "continuous".', TYPES).required(),
  labelType: param.choice('Whether the label is "categorical" or "continuous".', TYPES).required(),
  selectionMode: selectionRule,
  selectionThreshold: param.double(
    "Number, fraction or rate for selectionMode. The default is 50 for numTopFeatures, 0.1 for percentile and 0.05 otherwise.",
  ),
};

const THRESHOLDS = { numTopFeatures: 50, percentile: 0.1, fpr: 0.05, fdr: 0.05, fwe: 0.05 };

/**
 * Selects the features most significantly related to the label, by a chi-squared test or an F-test, depending on their
 * types.
 */
export class UnivariateFeatureSelector extends Estimator<typeof params, UnivariateFeatureSelectorModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.UnivariateFeatureSelector", params };

  protected train(frame: Frame, context: FitContext): UnivariateFeatureSelectorModel | undefined {
    const { selectionMode: rule, selectionThreshold: threshold = THRESHOLDS[rule] } = this.params;
    const counts = rule === "numTopFeatures";
    if (counts ? !(Number.isInteger(threshold) && threshold >= 1) : !(threshold >= 0 && threshold <= 1)) {
      const expected = counts ? "a whole number, at least 1" : "from 0 to 1";
      throw new PipefitError(`for ${rule}, selectionThreshold must be ${expected}, but is ${threshold}.`);
    }
    const pValues = this.test()(frame, context, this.params);
    if (!pValues) return undefined;
    const selectedFeatures = selectFeatures(frame, context, pValues, rule, threshold);
    return new UnivariateFeatureSelectorModel(this.optionsFor(UnivariateFeatureSelectorModel), { selectedFeatures });
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    const { featureType, labelType } = this.params;
    if (labelType !== "categorical") return bytesFor(size.features, 96, 24);
    return featureType === "categorical" ? chiSquaredMemory(size) : anovaMemory(size);
  }

  /** @internal */
  override estimateCost(): FitCost {
    // An analysis of variance of many features counts the classes first.
    return { rounds: [1, this.test() === anovaTest ? 2 : 1] };
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, { type: "vector" });
  }

  private test(): FeatureTest {
    const { featureType, labelType } = this.params;
    if (labelType === "categorical") return featureType === "categorical" ? chiSquaredTest : anovaTest;
    if (featureType === "continuous") return correlationTest;
    throw new PipefitError(
      "there is no test for categorical features and a continuous label. Bucket the label, or one-hot encode the features and treat them as continuous.",
    );
  }
}

/** Keeps the features that a UnivariateFeatureSelector chose. */
export class UnivariateFeatureSelectorModel extends SelectorModel<typeof params> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.UnivariateFeatureSelectorModel",
    params,
    persistence: selectorPersistence,
  };
}
