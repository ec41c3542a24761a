import { Estimator } from "../../../../pipeline/estimator.js";
import { oneColumn } from "../../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../../pipeline/persistence/folder.js";
import { Model } from "../../../../pipeline/transformer.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { featureExtremes } from "../../../feature-statistics.js";
import { addScaled, promiseSameSize } from "./scaling.js";

const params = oneColumn;

const stored = { maxAbs: cell.vector };

/** Learns each feature's maximum absolute value. */
export class MaxAbsScaler extends Estimator<typeof params, MaxAbsScalerModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.MaxAbsScaler", params };

  protected train(frame: Frame, context: FitContext): MaxAbsScalerModel | undefined {
    const extremes = featureExtremes(frame, context, this.params.inputCol);
    if (!extremes) return undefined;
    const maxAbs = extremes.min.map((low, j) => Math.max(Math.abs(low), Math.abs(extremes.max[j])));
    return new MaxAbsScalerModel(this.optionsFor(MaxAbsScalerModel), { maxAbs });
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return bytesFor(features, 48, 24);
  }

  protected declare(frame: Frame): Frame {
    return promiseSameSize(frame, this.params);
  }
}

/** Divides each feature by its maximum absolute value. A feature that was always 0 is unchanged. */
export class MaxAbsScalerModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.MaxAbsScalerModel",
    params,
    persistence: oneRow(stored),
  };

  /** Each feature's maximum absolute value in the training data. */
  get maxAbs(): Float64Array {
    return this.data.maxAbs;
  }

  protected apply(frame: Frame): Frame {
    const factors = this.data.maxAbs.map((magnitude) => (magnitude === 0 ? 1 : 1 / magnitude));
    return addScaled(frame, this.params, factors);
  }
}
