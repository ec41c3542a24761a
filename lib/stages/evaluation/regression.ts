import { quote } from "../../columns/errors.js";
import { denseColumn } from "../../columns/vector.js";
import { computeMoments, mergeMoments, noMoments } from "../../math/stats/moments.js";
import { baselineError } from "../../math/stats/r-squared.js";
import { Evaluator } from "../../pipeline/evaluator.js";
import { param } from "../../pipeline/params/params.js";
import { labelCol, weightCol } from "../../pipeline/params/shared-params.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { notNull, numberInput } from "../../plan/inputs.js";
import { finiteLabels, rowWeights } from "../../plan/training-inputs.js";
import { noWeight } from "../empty-inputs.js";

const params = {
  metricName: param
    .choice("Metric to compute. `var` is the explained variance.", ["rmse", "mse", "r2", "mae", "var"])
    .default("rmse"),
  predictionCol: param.column("input", "Column of predicted values.").default("prediction"),
  labelCol,
  weightCol,
  throughOrigin: param
    .boolean("Whether the regression is through the origin, so that the baseline of r2 is 0 instead of the mean.")
    .default(false),
};

const [LABEL, PREDICTION, SQUARED_ERROR, ABSOLUTE_ERROR] = [0, 1, 2, 3];

/** Computes regression metrics. As in Spark, a NaN prediction makes the metric NaN. */
export class RegressionEvaluator extends Evaluator<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.evaluation.RegressionEvaluator", params };

  isLargerBetter(): boolean {
    return this.params.metricName === "r2" || this.params.metricName === "var";
  }

  protected measure(frame: Frame, context: FitContext): number | undefined {
    const { metricName, labelCol, predictionCol, weightCol, throughOrigin } = this.params;
    const moments = context.aggregate(
      frame,
      onePass({
        name: "errors",
        inputs: [
          finiteLabels(frame, labelCol),
          notNull(frame, numberInput(frame, predictionCol)),
          rowWeights(frame, weightCol),
        ],
        shared: true,
        zero: noMoments,
        add(total, [labels, predictions, weights]) {
          const terms = denseColumn(labels.length, 4);
          for (let row = 0; row < labels.length; row++) {
            const error = labels.values[row] - predictions.values[row];
            terms.values[4 * row + LABEL] = labels.values[row];
            terms.values[4 * row + PREDICTION] = predictions.values[row];
            terms.values[4 * row + SQUARED_ERROR] = error * error;
            terms.values[4 * row + ABSOLUTE_ERROR] = Math.abs(error);
          }
          return mergeMoments(total, computeMoments(terms, weights.values));
        },
        merge: mergeMoments,
        finish: (total) => total,
      }),
    );
    if (!moments) return undefined;
    const { mean, scatter, weight } = moments;
    if (weight === 0) throw noWeight(weightCol);
    if (Number.isNaN(mean[PREDICTION])) {
      context.warn(
        frame,
        `column ${quote(predictionCol)} holds NaN, so the metric is NaN. For ALS, set coldStartStrategy to "drop".`,
      );
    }

    return {
      rmse: Math.sqrt(mean[SQUARED_ERROR]),
      mse: mean[SQUARED_ERROR],
      mae: mean[ABSOLUTE_ERROR],
      r2: 1 - mean[SQUARED_ERROR] / baselineError(moments, throughOrigin),
      var: scatter[PREDICTION] / weight + (mean[PREDICTION] - mean[LABEL]) ** 2,
    }[metricName];
  }
}
