import { PipefitError, quote } from "../../../../columns/errors.js";
import { Estimator, type FitCost } from "../../../../pipeline/estimator.js";
import { param } from "../../../../pipeline/params/params.js";
import { oneColumn, relativeError } from "../../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../../pipeline/persistence/folder.js";
import { Model } from "../../../../pipeline/transformer.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { vectorInput } from "../../../../plan/inputs.js";
import type { InputSize, MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { maxQuantileRounds, quantileMemory, quantiles } from "../../../../statistics/quantiles.js";
import { addScaled, promiseSameSize, reciprocals } from "./scaling.js";

const params = {
  ...oneColumn,
  lower: param.double("Lower quantile of the range used for scaling.", { above: 0, below: 1 }).default(0.25),
  upper: param.double("Upper quantile of the range used for scaling.", { above: 0, below: 1 }).default(0.75),
  withCentering: param.boolean("Whether to subtract the median. This makes sparse vectors dense.").default(false),
  withScaling: param.boolean("Whether to divide by the quantile range.").default(true),
  relativeError,
};

const stored = { range: cell.vector, median: cell.vector };

/** Learns each feature's median and the range between two quantiles, which are robust to outliers. NaN is ignored. */
export class RobustScaler extends Estimator<typeof params, RobustScalerModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.RobustScaler",
    params,
    agreement: "statistical",
  } as const;

  protected train(frame: Frame, context: FitContext): RobustScalerModel | undefined {
    const { inputCol, lower, upper, relativeError } = this.params;
    if (lower >= upper) throw new PipefitError(`lower must be below upper, but they are ${lower} and ${upper}.`);
    const aggregation = quantiles(vectorInput(frame, inputCol), [lower, 0.5, upper], relativeError);
    const features = context.aggregate(frame, { ...aggregation, name: `all ${aggregation.name}`, allowEmpty: false });
    if (!features) return undefined;
    const range = Float64Array.from(features, ([low, , high]) => high - low);
    const unusable = range.findIndex((width) => !Number.isFinite(width));
    if (unusable >= 0) {
      throw new PipefitError(
        `position ${unusable} of column ${quote(inputCol)} has no finite range: it is all NaN, or largely infinite. Remove that feature.`,
      );
    }
    const median = Float64Array.from(features, ([, middle]) => middle);
    return new RobustScalerModel(this.optionsFor(RobustScalerModel), { range, median });
  }

  /** @internal */
  override estimateCost(): FitCost {
    return { rounds: [1, maxQuantileRounds(this.params.relativeError)] };
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return quantileMemory(size.features, size);
  }

  protected declare(frame: Frame): Frame {
    return promiseSameSize(frame, this.params);
  }
}

/** Centers features on their median, and scales them by their quantile range. A feature whose range is 0 becomes 0. */
export class RobustScalerModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.RobustScalerModel",
    params,
    persistence: oneRow(stored, (row) => row.range.length !== row.median.length && "range and median differ in size"),
  };

  /** Each feature's median. */
  get median(): Float64Array {
    return this.data.median;
  }

  /** Each feature's distance from the `lower` quantile to the `upper`. */
  get range(): Float64Array {
    return this.data.range;
  }

  protected apply(frame: Frame): Frame {
    const { withCentering, withScaling } = this.params;
    const { range, median } = this.data;
    const factors = withScaling ? reciprocals(range) : range.map(() => 1);
    return addScaled(frame, this.params, factors, withCentering ? median : undefined);
  }
}
