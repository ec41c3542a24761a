import { varianceOf } from "../../../../math/stats/moments.js";
import { Estimator } from "../../../../pipeline/estimator.js";
import { param } from "../../../../pipeline/params/params.js";
import { oneColumn } from "../../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../../pipeline/persistence/folder.js";
import { Model } from "../../../../pipeline/transformer.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { featureMoments } from "../../../feature-statistics.js";
import { addScaled, promiseSameSize, reciprocals } from "./scaling.js";

const params = {
  ...oneColumn,
  withMean: param.boolean("Whether to subtract the mean. This makes sparse vectors dense.").default(false),
  withStd: param.boolean("Whether to divide by the standard deviation.").default(true),
};

const stored = { std: cell.vector, mean: cell.vector };

/** Learns each feature's mean and sample standard deviation. */
export class StandardScaler extends Estimator<typeof params, StandardScalerModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StandardScaler", params };

  protected train(frame: Frame, context: FitContext): StandardScalerModel | undefined {
    const moments = featureMoments(frame, context, this.params.inputCol);
    if (!moments) return undefined;
    const data = { std: varianceOf(moments).map(Math.sqrt), mean: moments.mean };
    return new StandardScalerModel(this.optionsFor(StandardScalerModel), data);
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return bytesFor(features, 64, 24);
  }

  protected declare(frame: Frame): Frame {
    return promiseSameSize(frame, this.params);
  }
}

/** Centers and scales features. A constant feature becomes 0. */
export class StandardScalerModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.StandardScalerModel",
    params,
    persistence: oneRow(stored, ({ std, mean }) => std.length !== mean.length && "std and mean differ in size"),
  };

  /** Each feature's mean. */
  get mean(): Float64Array {
    return this.data.mean;
  }

  /** Each feature's sample standard deviation. */
  get std(): Float64Array {
    return this.data.std;
  }

  protected apply(frame: Frame): Frame {
    const { withMean, withStd } = this.params;
    const { mean, std } = this.data;
    return addScaled(frame, this.params, withStd ? reciprocals(std) : std.map(() => 1), withMean ? mean : undefined);
  }
}
