import { mergeMoments, momentsOf, noMoments, varianceOf } from "../../../math/moments.js";
import { onePass, type Run } from "../../../pipeline/aggregation.js";
import { Estimator } from "../../../pipeline/estimator.js";
import type { Frame } from "../../../pipeline/frame.js";
import { vectorInput } from "../../../pipeline/inputs.js";
import { param } from "../../../pipeline/params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../pipeline/persistence/folder.js";
import { oneColumn } from "../../../pipeline/shared-params.js";
import { finiteVectors } from "../../../pipeline/training-inputs.js";
import { Model } from "../../../pipeline/transformer.js";
import type { DenseColumn } from "../../../table/column.js";
import { featureNames, vectorSize } from "../../../table/schema.js";
import { denseColumn, scaleVectors, toDense } from "../../../table/vector.js";

const params = {
  ...oneColumn,
  withMean: param.boolean("Whether to subtract the mean. That makes sparse vectors dense.").default(false),
  withStd: param.boolean("Whether to divide by the standard deviation.").default(true),
};

const stored = { std: cell.vector, mean: cell.vector };

/** Learns each feature's mean and sample standard deviation. */
export class StandardScaler extends Estimator<typeof params, StandardScalerModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StandardScaler", params };

  protected train(frame: Frame, run: Run): StandardScalerModel | undefined {
    const data = run.aggregate(
      frame,
      onePass({
        name: "mean and deviation",
        inputs: [finiteVectors(frame, this.params.inputCol)],
        shared: true,
        zero: noMoments,
        add: (moments, [column]) => mergeMoments(moments, momentsOf(column)),
        merge: mergeMoments,
        finish: (moments) => ({ std: varianceOf(moments).map(Math.sqrt), mean: moments.mean }),
      }),
    );
    return data && new StandardScalerModel(this.optionsFor(StandardScalerModel), data);
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, {
      type: "vector",
      size: vectorSize(frame.column(this.params.inputCol).field),
    });
  }
}

/** Centres and scales features. A feature that never varied becomes 0. */
export class StandardScalerModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.StandardScalerModel",
    params,
    persistence: oneRow(stored, ({ std, mean }) => std.length !== mean.length && "std and mean differ in size"),
  };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, withMean, withStd } = this.params;
    const { mean, std } = this.data;
    const factors = std.map((deviation) => (!withStd ? 1 : deviation === 0 ? 0 : 1 / deviation));
    const input = vectorInput(frame, inputCol, mean.length);
    return frame.add(
      outputCol,
      { type: "vector", size: mean.length, names: featureNames(input.field) },
      [input],
      ([column]) => (withMean ? shiftAndScale(toDense(column), mean, factors) : scaleVectors(column, factors)),
    );
  }
}

function shiftAndScale({ length, values }: DenseColumn, shifts: Float64Array, factors: Float64Array): DenseColumn {
  const size = shifts.length;
  const scaled = new Float64Array(length * size);
  for (let start = 0; start < scaled.length; start += size) {
    for (let j = 0; j < size; j++) scaled[start + j] = (values[start + j] - shifts[j]) * factors[j];
  }
  return denseColumn(length, size, scaled);
}
