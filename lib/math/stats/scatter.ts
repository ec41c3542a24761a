/** Weighted means and the full scatter matrix of dense or sparse rows, merged stably. */
import type { VectorColumn } from "../../columns/column.js";
import { dot } from "../linalg/arrays.js";
import { addOuterProducts, noOuterProducts } from "../linalg/outer-products.js";
import { choosePivots, shifted } from "../linalg/shift.js";
import { computeMoments, type Moments, varianceOf } from "./moments.js";

/** The total weight, means and scatter matrix of some rows. With no weight, its arrays are empty. */
export interface Scatter {
  readonly weight: number;
  readonly squaredWeight: number;
  readonly mean: Float64Array;
  /** The upper triangle of the sum of `w (x - mean)(x - mean)'`. Exactly 0 for a constant feature. */
  readonly matrix: Float64Array;
}

/** Number of rows of a batch that are sampled to find which features lie far from zero. */
const SAMPLE_ROWS = 32;

/** The scatter of no rows. */
export function noScatter(): Scatter {
  return { weight: 0, squaredWeight: 0, mean: new Float64Array(0), matrix: new Float64Array(0) };
}

/** The scatter of one batch. */
export function computeScatter(column: VectorColumn, weights: Float64Array): Scatter {
  const { length, size } = column;
  let end = 0;
  for (let seen = 0; end < length && seen < SAMPLE_ROWS; end++) if (weights[end] > 0) seen++;
  const sample = computeMoments(firstRows(column, end), weights.subarray(0, end));
  if (sample.weight === 0) return noScatter();
  const pivots = choosePivots(sample.mean, varianceOf(sample), 10);
  const { gram, edge, corner } = addOuterProducts(noOuterProducts(size), shifted(column, pivots), weights);
  for (let i = 0; i < size; i++) {
    const ratio = edge[i] / corner;
    if (ratio !== 0) for (let j = i; j < size; j++) gram[i * size + j] -= ratio * edge[j];
  }
  const mean = edge.map((sum, j) => pivots[j] + sum / corner);
  return { weight: corner, squaredWeight: dot(weights, weights), mean, matrix: gram };
}

function firstRows(column: VectorColumn, length: number): VectorColumn {
  if (column.layout === "dense") return { ...column, length, values: column.values.subarray(0, length * column.size) };
  const { offsets, indices, values } = column;
  const end = offsets[length];
  const parts = { indices: indices.subarray(0, end), values: values.subarray(0, end) };
  return { ...column, ...parts, length, offsets: offsets.subarray(0, length + 1) };
}

/** The scatter of both sets of rows. Reuses the arrays of `a`. */
export function mergeScatters(a: Scatter, b: Scatter): Scatter {
  if (a.weight === 0 || b.weight === 0) return a.weight === 0 ? b : a;
  const weight = a.weight + b.weight;
  const { mean, matrix } = a;
  const size = mean.length;
  const deviations = b.mean.map((each, j) => each - mean[j]);
  for (let i = 0; i < size; i++) {
    const move = (deviations[i] * b.weight) / weight;
    for (let j = i; j < size; j++) matrix[i * size + j] += b.matrix[i * size + j] + a.weight * move * deviations[j];
    mean[i] += move;
  }
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, mean, matrix };
}

/** The marginal moments of each feature. */
export function marginalsOf({ weight, squaredWeight, mean, matrix }: Scatter): Moments {
  return { weight, squaredWeight, mean, scatter: mean.map((_, j) => Math.max(0, matrix[j * mean.length + j])) };
}
