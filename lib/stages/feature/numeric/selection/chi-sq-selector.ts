import { Estimator } from "../../../../pipeline/estimator.js";
import { param } from "../../../../pipeline/params/params.js";
import { labelCol } from "../../../../pipeline/params/shared-params.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { chiSquaredMemory, chiSquaredTest } from "./p-values.js";
import { selectFeatures, selectionRule } from "./selection-rules.js";
import { SelectorModel, selectorParams, selectorPersistence } from "./selector-model.js";

const SHARE = { min: 0, max: 1 };

const params = {
  ...selectorParams,
  labelCol,
  selectorType: selectionRule,
  numTopFeatures: param.int("How many features that rule keeps.", { min: 1 }).default(50),
  percentile: param.double("What share of the features that rule keeps.", SHARE).default(0.1),
  fpr: param.double("The p-value below which that rule keeps a feature.", SHARE).default(0.05),
  fdr: param.double("The false discovery rate that that rule allows.", SHARE).default(0.05),
  fwe: param.double("The family-wise error rate that that rule allows.", SHARE).default(0.05),
};

/** Selects the categorical features that depend most surely on a categorical label. */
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
