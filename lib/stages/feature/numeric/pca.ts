import { PipefitError, quote } from "../../../columns/errors.js";
import { denseColumn } from "../../../columns/vector.js";
import { sum } from "../../../math/linalg/arrays.js";
import { eigensystem } from "../../../math/linalg/eigen.js";
import { Targets } from "../../../math/linalg/targets.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { cell, type Matrix, type RowOf } from "../../../pipeline/persistence/cells.js";
import { type FolderReader, oneRow, savedBefore } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import { vectorInput } from "../../../plan/inputs.js";
import type { InputSize, MemoryEstimate } from "../../../plan/memory-estimates.js";
import { finiteVectors, rowWeights } from "../../../plan/training-inputs.js";
import { scatterMemory, scatterPass } from "../../feature-statistics.js";

const params = { ...oneColumn, k: param.int("Number of principal components.", { min: 1 }).required() };

const stored = { pc: cell.denseMatrix, explainedVariance: cell.vector };

/** Spark 1.6 did not save the explained variance. It is empty then, as it is in Spark. */
async function readSpark1(folder: FolderReader): Promise<RowOf<typeof stored> | undefined> {
  if (!savedBefore(folder, 2, 0)) return undefined;
  return { ...(await folder.row("data", { pc: stored.pc })), explainedVariance: new Float64Array(0) };
}

/** Learns the principal components: the directions in which the features vary most. */
export class PCA extends Estimator<typeof params, PCAModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.PCA", params };

  protected train(frame: Frame, context: FitContext): PCAModel | undefined {
    const { inputCol, k } = this.params;
    const input = finiteVectors(frame, inputCol);
    const checkSize = (size: number): void => {
      if (k > size) throw new PipefitError(`k is ${k}, but column ${quote(inputCol)} has ${size} features. Lower k.`);
    };
    checkSize(input.field.size ?? k);
    const data = context.aggregate(
      frame,
      scatterPass("components", input, rowWeights(frame, undefined), ({ weight, mean, matrix }) => {
        if (weight < 2) throw new PipefitError("one row has no variance. Fit on more rows.");
        checkSize(mean.length);
        const { values, vectors } = eigensystem(matrix, mean.length, k);
        const variances = values.map((value) => Math.max(0, value));
        const total = sum(variances) || 1;
        const explainedVariance = variances.slice(0, k).map((variance) => variance / total);
        return { pc: { rows: mean.length, columns: k, values: vectors }, explainedVariance };
      }),
    );
    if (!data) return undefined;
    const rank = data.explainedVariance.filter((fraction) => fraction > Number.EPSILON * data.pc.rows).length;
    if (rank < k)
      context.warn(
        frame,
        `the features vary in only ${rank} directions, so the other components are arbitrary. Lower k.`,
      );
    return new PCAModel(this.optionsFor(PCAModel), data);
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return scatterMemory(features, 32);
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, { type: "vector", size: this.params.k });
  }
}

/** Projects vectors onto the principal components. As in Spark, it does not center them first. */
export class PCAModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.PCAModel",
    params,
    persistence: oneRow(stored, undefined, readSpark1),
  };

  /** A row for each feature, and a column for each component. */
  get pc(): Matrix {
    return this.data.pc;
  }

  /** The fraction of the total variance that each component explains. */
  get explainedVariance(): Float64Array {
    return this.data.explainedVariance;
  }

  protected apply(frame: Frame): Frame {
    const { rows: size, columns: count, values } = this.data.pc;
    const components = Targets.ofColumns(values, size, count);
    const input = vectorInput(frame, this.params.inputCol, size);
    return frame.add(this.params.outputCol, { type: "vector", size: count }, [input], ([column]) => {
      const projected = denseColumn(column.length, count);
      components.products(column, (start, length, sums) => {
        for (let row = 0, to = start * count; row < length; row++) {
          for (let k = 0; k < count; k++) projected.values[to++] = sums[row * components.width + k];
        }
      });
      return projected;
    });
  }
}
