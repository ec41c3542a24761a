/** What each way of fitting a linear regression finds. */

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

/** The summary's measures of error. Without an intercept, r2 compares with predicting 0 and not the mean. */
export function errorsOf(
  meanSquaredError: number,
  label: Moments,
  { fitIntercept }: RegressionParams,
): Partial<LinearRegressionSummary> {
  const baseline = baselineError(label, !fitIntercept);
  const errors = { meanSquaredError, rootMeanSquaredError: Math.sqrt(meanSquaredError) };
  return baseline > 0 ? { ...errors, r2: 1 - meanSquaredError / baseline } : errors;
}

/** How many rows have any weight. The others are no observations, and give no degree of freedom. */
export function countWeighted(weights: Float64Array): number {
  let count = 0;
  for (let row = 0; row < weights.length; row++) if (weights[row] > 0) count++;
  return count;
}
