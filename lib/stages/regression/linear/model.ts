import { numberColumn } from "../../../columns/column.js";
import { rowDot } from "../../../math/linalg/row-vectors.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { type FolderReader, oneRow, savedBefore } from "../../../pipeline/persistence/folder.js";
import type { TrainingSummary } from "../../../pipeline/summary.js";
import { assembledInput } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import { LinearModel } from "../../linear/model.js";
import { margins } from "../../linear/scores.js";
import type { CoefficientTests } from "../normal-equations.js";
import { params } from "./params.js";

const stored = { intercept: cell.double, coefficients: cell.vector, scale: cell.double };

/** The scale came with the Huber loss in Spark 2.3. It is 1 for the squared error. */
async function readOlder(folder: FolderReader): Promise<RowOf<typeof stored> | undefined> {
  if (!savedBefore(folder, 2, 3)) return undefined;
  return { ...(await folder.row("data", { intercept: cell.double, coefficients: cell.vector })), scale: 1 };
}

/** The training summary of a linear regression. The coefficient tests need an exact solution with no L1 penalty. */
export interface LinearRegressionSummary extends TrainingSummary, CoefficientTests {
  readonly numInstances: number;
  readonly degreesOfFreedom: number;
  /** This, `rootMeanSquaredError` and `r2` are present only for the squared error loss. */
  readonly meanSquaredError?: number;
  readonly rootMeanSquaredError?: number;
  readonly r2?: number;
}

/** Predicts with a linear regression. */
export class LinearRegressionModel extends LinearModel<typeof params, RowOf<typeof stored>, LinearRegressionSummary> {
  static readonly definition = {
    className: "org.apache.spark.ml.regression.LinearRegressionModel",
    params,
    persistence: oneRow(stored, undefined, readOlder),
  };

  /** The scale of the residuals as fitted by the Huber loss, or 1 for the squared error. */
  get scale(): number {
    return this.data.scale;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol, predictionCol } = this.params;
    const { coefficients, intercept } = this.data;
    const features = assembledInput(frame, featuresCol, coefficients.length);
    if (!predictionCol) return frame;
    return frame.add(
      predictionCol,
      { type: "double" },
      [features],
      ([rows]) => numberColumn(margins(rows, coefficients, intercept)),
      ([row]) => rowDot(row, coefficients) + intercept,
    );
  }
}
