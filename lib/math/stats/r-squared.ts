import type { Moments } from "./moments.js";

/**
 * The mean squared error that r2 compares with, from moments whose first feature is the label: that of predicting its
 * mean, or 0 if `throughOrigin`. Spark takes the sum of squares as the unbiased variance times `weight - 1`. That is exact
 * without weights and a good approximation with most weights, but is 0 for weights that sum to 1, so small totals get the exact sum.
 */
export function baselineError({ weight, squaredWeight, mean, scatter }: Moments, throughOrigin: boolean): number {
  if (throughOrigin) return scatter[0] / weight + mean[0] ** 2;
  const degrees = weight - squaredWeight / weight;
  return (scatter[0] / weight) * (weight >= 2 && degrees > 0 ? (weight - 1) / degrees : 1);
}
