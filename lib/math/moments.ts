/** Weighted means and variances of vectors, merged stably (Chan, Golub and LeVeque). */
import type { VectorColumn } from "../table/column.js";
import { checkSameSize } from "../table/vector.js";
import { sum } from "./arrays.js";

/** What is known of some rows. */
export interface Moments {
  readonly weight: number;
  readonly squaredWeight: number;
  readonly mean: Float64Array;
  /** The weighted sum of squared distances from the mean. Exactly 0 for a constant feature. */
  readonly scatter: Float64Array;
}

/** The moments of no rows. */
export function noMoments(): Moments {
  return { weight: 0, squaredWeight: 0, mean: new Float64Array(0), scatter: new Float64Array(0) };
}

/** The moments of one batch. Without `weights`, each row counts once. */
export function momentsOf(
  column: VectorColumn,
  weights: Float64Array = new Float64Array(column.length).fill(1),
): Moments {
  const weight = sum(weights);
  if (weight === 0) return noMoments();
  const squaredWeight = weights.reduce((total, each) => total + each * each, 0);
  const { length, size, values } = column;
  // Sums are taken about a value that occurs, so that nothing cancels and a constant feature comes out exact.
  const pivot = new Float64Array(size);
  const mean = new Float64Array(size);
  const scatter = new Float64Array(size);
  const first = weights.findIndex((each) => each > 0);
  if (column.layout === "dense") {
    pivot.set(values.subarray(first * size, (first + 1) * size));
    for (let row = first; row < length; row++) {
      const w = weights[row];
      for (let j = 0, k = row * size; j < size; j++, k++) {
        const gap = values[k] - pivot[j];
        mean[j] += w * gap;
        scatter[j] += w * gap * gap;
      }
    }
  } else {
    const { offsets, indices } = column;
    const stored = new Float64Array(size);
    for (let k = offsets[first]; k < offsets[first + 1]; k++) pivot[indices[k]] = values[k];
    for (let row = first; row < length; row++) {
      const w = weights[row];
      for (let k = offsets[row]; k < offsets[row + 1]; k++) {
        const j = indices[k];
        const gap = values[k] - pivot[j];
        mean[j] += w * gap;
        scatter[j] += w * gap * gap;
        stored[j] += w;
      }
    }
    for (let k = offsets[first]; k < offsets[first + 1]; k++) {
      const j = indices[k];
      mean[j] -= (weight - stored[j]) * pivot[j];
      scatter[j] += (weight - stored[j]) * pivot[j] * pivot[j];
    }
  }
  for (let j = 0; j < size; j++) {
    scatter[j] = Math.max(0, scatter[j] - (mean[j] * mean[j]) / weight);
    mean[j] = pivot[j] + mean[j] / weight;
  }
  return { weight, squaredWeight, mean, scatter };
}

/** The moments of both sets of rows. Reuses the arrays of `a`. */
export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.weight === 0 || b.weight === 0) return a.weight === 0 ? b : a;
  checkSameSize(a.mean.length, b.mean.length);
  const weight = a.weight + b.weight;
  const share = b.weight / weight;
  const { mean, scatter } = a;
  for (let j = 0; j < mean.length; j++) {
    const gap = b.mean[j] - mean[j];
    mean[j] += gap * share;
    scatter[j] += b.scatter[j] + gap * gap * a.weight * share;
  }
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, mean, scatter };
}

/** The unbiased variance for reliability weights, as Spark has it; 0 for a single row. */
export function varianceOf({ weight, squaredWeight, scatter }: Moments): Float64Array {
  const degrees = weight - squaredWeight / weight;
  return scatter.map((each) => (degrees > 0 ? each / degrees : 0));
}
