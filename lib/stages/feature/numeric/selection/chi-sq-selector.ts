import { Estimator } from "../../../../pipeline/estimator.js";
import { param } from "../../../../pipeline/params/params.js";
import { labelCol } from "../../../../pipeline/params/shared-params.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { chiSquaredMemory, chiSquaredTest } from "./p-values.js";
import { selectFeatures, selectionRule } from "./selection-rules.js";
import { SelectorModel, selectorParams, selectorPersistence } from "./selector-model.js";

const FRACTION = { min: 0, max: 1 };

const params = {
  ...selectorParams,
  labelCol,
  selectorType: selectionRule,
  numTopFeatures: param
    .int('Number of features to select, if selectorType is "numTopFeatures".', { min: 1 })
    .default(50),
  percentile: param
    .double('Fraction of the features to select, if selectorType is "percentile".', FRACTION)
    .default(0.1),
  fpr: param.double('The p-value below which a feature is selected, if selectorType is "fpr".', FRACTION).default(0.05),
  fdr: param.double('Maximum false discovery rate, if selectorType is "fdr".', FRACTION).default(0.05),
  fwe: param.double('Maximum family-wise error rate, if selectorType is "fwe".', FRACTION).default(0.05),
};

/** Selects categorical features by a chi-squared test of independence from a categorical label. */
export class ChiSqSelector extends Estimator<typeof params, ChiSqSelectorModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.ChiSqSelector", params };

  protected train(frame: Frame, context: FitContext): ChiSqSelectorModel | undefined {
    const { selectorType } = this.params;
    const pValues = chiSquaredTest(frame, context, this.params);
    if (!pValues) return undefined;
    const selectedFeatures = selectFeatures(frame, context, pValues, selectorType, this.params[selectorType]);
    return new ChiSqSelectorModel(this.optionsFor(ChiSqSelectorModel), { selectedFeatures });
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return chiSquaredMemory(size);
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, { type: "vector" });
  }
}

/** Keeps the features that a ChiSqSelector chose. */
export class ChiSqSelectorModel extends SelectorModel<typeof params> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.ChiSqSelectorModel",
    params,
    persistence: selectorPersistence,
  };

  protected override readonly unknownKind = "nominal";
}
