import { varianceOf } from "../../../../math/stats/moments.js";
import { Estimator } from "../../../../pipeline/estimator.js";
import { param } from "../../../../pipeline/params/params.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { featureMoments } from "../../../feature-statistics.js";
import { SelectorModel, selectorParams, selectorPersistence } from "./selector-model.js";

const params = {
  ...selectorParams,
  varianceThreshold: param
    .double("Variance threshold. Features whose sample variance is not above it are removed.", { min: 0 })
    .default(0),
};

/** Removes low-variance features. By default it removes only constant features. */
export class VarianceThresholdSelector extends Estimator<typeof params, VarianceThresholdSelectorModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.VarianceThresholdSelector", params };

  protected train(frame: Frame, context: FitContext): VarianceThresholdSelectorModel | undefined {
    const { featuresCol, varianceThreshold } = this.params;
    const moments = featureMoments(frame, context, featuresCol);
    if (!moments) return undefined;
    const variances = varianceOf(moments);
    const selectedFeatures = [...variances.keys()].filter((feature) => variances[feature] > varianceThreshold);
    if (selectedFeatures.length === 0) {
      context.warn(frame, `no feature has a variance above ${varianceThreshold}, so the output has none.`);
    }
    return new VarianceThresholdSelectorModel(this.optionsFor(VarianceThresholdSelectorModel), { selectedFeatures });
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return bytesFor(features, 56, 16);
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, { type: "vector" });
  }
}

/** Keeps the features that a VarianceThresholdSelector chose. */
export class VarianceThresholdSelectorModel extends SelectorModel<typeof params> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.VarianceThresholdSelectorModel",
    params,
    persistence: selectorPersistence,
  };
}
