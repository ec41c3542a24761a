/** Weighted means and variances of vectors, merged stably (Chan, Golub and LeVeque). */
import type { SparseColumn, VectorColumn } from "../../columns/column.js";
import { sliceColumn } from "../../columns/rows.js";
import { checkSameSize, toDense } from "../../columns/vector.js";
import { dot, ones, sum } from "../linalg/arrays.js";
import { gapSums } from "../linalg/dense-rows.js";

/** The total weight, means and sums of squared deviations of some rows. */
export interface Moments {
  readonly weight: number;
  readonly squaredWeight: number;
  readonly mean: Float64Array;
  /** The weighted sum of squared deviations from the mean. Exactly 0 for a constant feature. */
  readonly scatter: Float64Array;
}

/** The moments of no rows. */
export function noMoments(): Moments {
  return { weight: 0, squaredWeight: 0, mean: new Float64Array(0), scatter: new Float64Array(0) };
}

/** The moments of one batch. Without `weights`, each row counts once. */
export function computeMoments(column: VectorColumn, weights: Float64Array = ones(column.length)): Moments {
  const weight = sum(weights);
  if (weight === 0) return noMoments();
  // Sums are taken relative to an actual row, so that there is no cancellation and a constant feature comes out exact.
  const first = weights.findIndex((each) => each > 0);
  const pivot = toDense(sliceColumn(column, first, first + 1)).values;
  const [mean, scatter] =
    column.layout === "dense" ? gapSums(column, weights, pivot) : sparseDeviationSums(column, weights, pivot, weight);
  for (let j = 0; j < column.size; j++) {
    scatter[j] = Math.max(0, scatter[j] - (mean[j] * mean[j]) / weight);
    mean[j] = pivot[j] + mean[j] / weight;
  }
  return { weight, squaredWeight: dot(weights, weights), mean, scatter };
}

/** Like `computeMoments`, for unweighted numbers, and without the set-up that a vector kernel needs. */
export function computeNumberMoments(values: Float64Array): Moments {
  const weight = values.length;
  if (weight === 0) return noMoments();
  const pivot = values[0];
  let deviations = 0;
  let squares = 0;
  for (let row = 0; row < weight; row++) {
    const deviation = values[row] - pivot;
    deviations += deviation;
    squares += deviation * deviation;
  }
  const [mean, scatter] = [new Float64Array(1), new Float64Array(1)];
  mean[0] = pivot + deviations / weight;
  scatter[0] = Math.max(0, squares - (deviations * deviations) / weight);
  return { weight, squaredWeight: weight, mean, scatter };
}

/** Like `gapSums`. `weight` is that of all the rows. */
function sparseDeviationSums(
  { length, size, offsets, indices, values }: SparseColumn,
  weights: Float64Array,
  pivot: Float64Array,
  weight: number,
): [sums: Float64Array, squares: Float64Array] {
  const [sums, squares, stored] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  for (let row = 0; row < length; row++) {
    const w = weights[row];
    for (let k = offsets[row]; k < offsets[row + 1]; k++) {
      const j = indices[k];
      const deviation = values[k] - pivot[j];
      sums[j] += w * deviation;
      squares[j] += w * deviation * deviation;
      stored[j] += w;
    }
  }
  for (let j = 0; j < size; j++) {
    sums[j] -= (weight - stored[j]) * pivot[j];
    squares[j] += (weight - stored[j]) * pivot[j] * pivot[j];
  }
  return [sums, squares];
}

/** The moments of both sets of rows. Reuses the arrays of `a`. */
export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.weight === 0 || b.weight === 0) return a.weight === 0 ? b : a;
  checkSameSize(a.mean.length, b.mean.length);
  const weight = a.weight + b.weight;
  const share = b.weight / weight;
  const { mean, scatter } = a;
  for (let j = 0; j < mean.length; j++) {
    const deviation = b.mean[j] - mean[j];
    mean[j] += deviation * share;
    scatter[j] += b.scatter[j] + deviation * deviation * a.weight * share;
  }
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, mean, scatter };
}

/** The unbiased variance for reliability weights, as in Spark; 0 for a single row. */
export function varianceOf({ weight, squaredWeight, scatter }: Moments): Float64Array {
  const degrees = weight - squaredWeight / weight;
  return scatter.map((each) => (degrees > 0 ? each / degrees : 0));
}
