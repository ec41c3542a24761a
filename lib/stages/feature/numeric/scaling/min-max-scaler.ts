import type { DenseColumn, SparseColumn } from "../../../../columns/column.js";
import { PipefitError } from "../../../../columns/errors.js";
import { denseColumn, toDense } from "../../../../columns/vector.js";
import { Estimator } from "../../../../pipeline/estimator.js";
import { type ParamValues, param } from "../../../../pipeline/params/params.js";
import { oneColumn } from "../../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../../pipeline/persistence/folder.js";
import { Model } from "../../../../pipeline/transformer.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../../plan/memory-estimates.js";
import { featureExtremes } from "../../../feature-statistics.js";
import { addSameSize, promiseSameSize } from "./scaling.js";

const params = {
  ...oneColumn,
  min: param.double("Lower bound of each feature after scaling.").default(0),
  max: param.double("Upper bound of each feature after scaling.").default(1),
};

const stored = { originalMin: cell.vector, originalMax: cell.vector };

/** Learns each feature's minimum and maximum. */
export class MinMaxScaler extends Estimator<typeof params, MinMaxScalerModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.MinMaxScaler", params };

  protected train(frame: Frame, context: FitContext): MinMaxScalerModel | undefined {
    checkRange(this.params);
    const extremes = featureExtremes(frame, context, this.params.inputCol);
    if (!extremes) return undefined;
    const data = { originalMin: extremes.min, originalMax: extremes.max };
    return new MinMaxScalerModel(this.optionsFor(MinMaxScalerModel), data);
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return bytesFor(features, 64, 24);
  }

  protected declare(frame: Frame): Frame {
    return promiseSameSize(frame, this.params);
  }
}

/**
 * Rescales each feature to the range from `min` to `max`. A constant feature maps to the midpoint, and NaN stays NaN.
 */
export class MinMaxScalerModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.MinMaxScalerModel",
    params,
    persistence: oneRow(
      stored,
      (row) => row.originalMin.length !== row.originalMax.length && "originalMin and originalMax differ in size",
    ),
  };

  /** Each feature's minimum in the training data. */
  get originalMin(): Float64Array {
    return this.data.originalMin;
  }

  /** Each feature's maximum in the training data. */
  get originalMax(): Float64Array {
    return this.data.originalMax;
  }

  protected apply(frame: Frame): Frame {
    checkRange(this.params);
    const { min, max } = this.params;
    const { originalMin, originalMax } = this.data;
    const factors = originalMin.map((low, j) => (low === originalMax[j] ? 0 : (max - min) / (originalMax[j] - low)));
    const scale: Scale = (value, j) => {
      if (factors[j] !== 0) return (value - originalMin[j]) * factors[j] + min;
      return Number.isNaN(value) ? value : (min + max) / 2;
    };
    // A wide sparse column has features that never occur. These map to the midpoint, so the output is rarely sparse.
    const keepsZeros = factors.every((_, j) => scale(0, j) === 0);
    return addSameSize(frame, this.params, factors.length, (column) =>
      column.layout === "sparse" && keepsZeros ? scaleSparse(column, scale) : scaleDense(toDense(column), scale),
    );
  }
}

type Scale = (value: number, position: number) => number;

function scaleSparse(column: SparseColumn, scale: Scale): SparseColumn {
  return { ...column, values: column.values.map((value, k) => scale(value, column.indices[k])) };
}

function scaleDense({ length, size, values }: DenseColumn, scale: Scale): DenseColumn {
  const scaled = denseColumn(length, size);
  for (let k = 0; k < values.length; ) for (let j = 0; j < size; j++, k++) scaled.values[k] = scale(values[k], j);
  return scaled;
}

function checkRange({ min, max }: ParamValues<typeof params>): void {
  if (!(min < max)) throw new PipefitError(`min must be below max, but they are ${min} and ${max}.`);
}
