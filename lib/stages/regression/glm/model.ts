import { numberColumn } from "../../../columns/column.js";
import { addInto } from "../../../math/linalg/arrays.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../pipeline/persistence/folder.js";
import type { TrainingSummary } from "../../../pipeline/summary.js";
import { assembledInput } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, numberInput } from "../../../plan/inputs.js";
import { LinearModel } from "../../linear/model.js";
import { margins } from "../../linear/scores.js";
import type { CoefficientTests } from "../normal-equations.js";
import { params, resolveResponse } from "./params.js";

const stored = { intercept: cell.double, coefficients: cell.vector };

/** The training summary of a generalized linear model. `objectiveHistory` holds its deviances. */
export interface GeneralizedLinearRegressionSummary extends TrainingSummary, CoefficientTests {
  readonly numInstances: number;
  readonly degreesOfFreedom: number;
  readonly deviance: number;
  /** 1 for binomial and poisson; otherwise Pearson's estimate, where there are degrees of freedom for one. */
  readonly dispersion?: number;
}

/** Predicts the label's mean with a generalized linear model. */
export class GeneralizedLinearRegressionModel extends LinearModel<
  typeof params,
  RowOf<typeof stored>,
  GeneralizedLinearRegressionSummary
> {
  static readonly definition = {
    className: "org.apache.spark.ml.regression.GeneralizedLinearRegressionModel",
    params,
    persistence: oneRow(stored),
  };

  protected apply(frame: Frame): Frame {
    const { featuresCol, offsetCol, predictionCol, linkPredictionCol } = this.params;
    const { coefficients, intercept } = this.data;
    const { family, link } = resolveResponse(this.params);
    const features = assembledInput(frame, featuresCol, coefficients.length);
    const offsets = offsetCol ? [notNull(frame, numberInput(frame, offsetCol))] : [];
    const predictors = frame.derive("predictor", { type: "double" }, [features, ...offsets], ([rows, offset]) => {
      const values = margins(rows, coefficients, intercept);
      return numberColumn(offset ? addInto(values, offset.values) : values);
    });
    const means = frame.derive("mean", { type: "double" }, [predictors], ([{ values }]) =>
      numberColumn(values.map((predictor) => family.clampMean(link.mean(predictor)))),
    );
    const predicted = predictionCol ? frame.append(predictionCol, means) : frame;
    return linkPredictionCol ? predicted.append(linkPredictionCol, predictors) : predicted;
  }
}
