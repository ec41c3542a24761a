/** Weighted means and the full scatter matrix of dense or sparse rows, merged stably. */
import { type AssembledColumn, asAssembled, type Features } from "../../columns/assembled.js";
import { stableCopy } from "../../columns/memory/allocation.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { sliceColumn, takeRows } from "../../columns/rows.js";
import { dot, sum } from "../linalg/arrays.js";
import { toVectors } from "../linalg/assembled.js";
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
const MIN_TYPICAL_SHARE = 0.1;

/** The scatter of no rows. */
export function noScatter(): Scatter {
  return { weight: 0, squaredWeight: 0, mean: new Float64Array(0), matrix: new Float64Array(0) };
}

/** The scatter of one batch. */
export function computeScatter(features: Features, weights: Float64Array): Scatter {
  return addScatter(noScatter(), features, weights);
}

/**
 * The scatter of some rows and one more batch. Reuses the arrays of `total`. `weights` has one for each of `rows`, which
 * is all of them unless it is given.
 */
export function addScatter(total: Scatter, features: Features, weights: Float64Array, rows?: Int32Array): Scatter {
  return Lifetime.during(() => {
    const column = asAssembled(features);
    // Sums are relative to the rows so far, unless those weigh so little that they say nothing about the whole.
    const typical =
      total.weight > MIN_TYPICAL_SHARE * sum(weights) ? marginalsOf(total) : sampleMoments(column, weights, rows);
    if (typical.weight === 0) return total;
    const batch = computeInArena(column, choosePivots(typical.mean, varianceOf(typical), 10), weights, rows);
    return total.weight === 0 ? stableCopy(batch) : mergeScatters(total, batch);
  });
}

/** The moments of the first rows that have a weight. */
function sampleMoments(column: AssembledColumn, weights: Float64Array, rows?: Int32Array): Moments {
  let end = 0;
  for (let seen = 0; end < weights.length && seen < SAMPLE_ROWS; end++) if (weights[end] > 0) seen++;
  const first = rows ? takeRows(column, rows.subarray(0, end)) : sliceColumn(column, 0, end);
  return computeMoments(toVectors(first), weights.subarray(0, end));
}

function computeInArena(
  column: AssembledColumn,
  pivots: Float64Array,
  weights: Float64Array,
  rows?: Int32Array,
): Scatter {
  const { size } = column;
  const { gram, edge, corner } = addOuterProducts(noOuterProducts(size), shifted(column, pivots), weights, rows);
  if (corner === 0) return noScatter();
  subtractMeans(gram, edge, corner);
  const mean = edge.map((each, j) => pivots[j] + each / corner);
  return { weight: corner, squaredWeight: dot(weights, weights), mean, matrix: gram };
}

function subtractMeans(gram: Float64Array, sums: Float64Array, weight: number): void {
  const size = sums.length;
  for (let i = 0; i < size; i++) {
    const ratio = sums[i] / weight;
    if (ratio !== 0) for (let j = i; j < size; j++) gram[i * size + j] -= ratio * sums[j];
  }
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
