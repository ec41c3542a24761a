/** The result that both solvers of linear regression return. */

import type { Moments } from "../../../math/stats/moments.js";
import { baselineError } from "../../../math/stats/r-squared.js";
import type { LinearRegressionModel, LinearRegressionSummary } from "./model.js";
import type { RegressionParams } from "./params.js";

export interface Fit {
  readonly data: LinearRegressionModel["data"];
  readonly rows: number;
  readonly constantLabel: boolean;
  readonly summary: Partial<LinearRegressionSummary>;
}

/** Computes the summary's error metrics. Without an intercept, the baseline of r2 predicts 0 instead of the mean. */
export function computeErrorMetrics(
  meanSquaredError: number,
  label: Moments,
  { fitIntercept }: RegressionParams,
): Partial<LinearRegressionSummary> {
  const baseline = baselineError(label, !fitIntercept);
  const errors = { meanSquaredError, rootMeanSquaredError: Math.sqrt(meanSquaredError) };
  return baseline > 0 ? { ...errors, r2: 1 - meanSquaredError / baseline } : errors;
}

/** Counts the rows with a positive weight. The others are not observations, and add no degrees of freedom. */
export function countWeighted(weights: Float64Array): number {
  let count = 0;
  for (let row = 0; row < weights.length; row++) if (weights[row] > 0) count++;
  return count;
}
