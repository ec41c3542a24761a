/** Weighted means and the full scatter matrix of dense or sparse rows, merged stably. */
import { type AssembledColumn, asAssembled, type Features } from "../../columns/assembled.js";
import { stableCopy } from "../../columns/memory/allocation.js";
import { activeLifetime, Lifetime } from "../../columns/memory/lifetime.js";
import { sliceColumn, takeRows } from "../../columns/rows.js";
import { addInto } from "../linalg/arrays.js";
import { toVectors } from "../linalg/assembled.js";
import { addOuterProducts, noOuterProducts, type OuterProducts } from "../linalg/outer-products.js";
import { choosePivots, shifted } from "../linalg/shift.js";
import { addToTriangle, diagonalIndex } from "../linalg/triangle.js";
import { sumWeights } from "../linalg/weights.js";
import { computeMoments, type Moments, varianceOf } from "./moments.js";

/** The total weight, means and scatter matrix of some rows. With no weight, its arrays are empty. */
export interface Scatter {
  readonly weight: number;
  readonly squaredWeight: number;
  readonly mean: Float64Array;
  /** The upper triangle of the sum of `w (x - mean)(x - mean)'`. Exactly 0 for a constant feature. */
  readonly matrix: Float64Array;
}

/**
 * A scatter that batches are being added to. Centering takes time in proportion to the matrix, which may be more than
 * a batch's products take, so the recent batches are summed around the same pivots and centered together.
 */
export interface RunningScatter {
  /** Its matrix is packed, unless it began as a square one. */
  settled: Scatter;
  recent?: RecentSums;
}

interface RecentSums {
  readonly pivots: Float64Array;
  readonly products: OuterProducts;
  squaredWeight: number;
  /** Beyond this weight, the pivots are chosen again. */
  readonly maxWeight: number;
}

/** Pivots are kept until the total weight has grown by this factor, or less if there are any, since shifting takes time. */
const MAX_GROWTH = 16;
const MAX_SHIFTED_GROWTH = 1.5;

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

/** The scatter of some rows and one more batch. Reuses the arrays of `total`. */
export function addScatter(total: Scatter, features: Features, weights: Float64Array): Scatter {
  return Lifetime.during(() => {
    const running: RunningScatter = { settled: total };
    addToRunningScatter(running, features, { weights }, activeLifetime());
    const merged = settleScatter(running);
    return total.weight === 0 ? unpacked(merged) : merged;
  });
}

/** The same scatter with a square matrix of its own. */
export function unpacked(scatter: Scatter): Scatter {
  const size = scatter.mean.length;
  const matrix = new Float64Array(size * size);
  addToTriangle(size, matrix, scatter.matrix);
  return { ...scatter, matrix };
}

/**
 * Adds the `rows` of a batch, or all of them, each with its weight. The sums belong to `lifetime`, which spares copying
 * them to the kernels for each batch.
 */
export function addToRunningScatter(
  running: RunningScatter,
  features: Features,
  { weights, rows }: { readonly weights: Float64Array; readonly rows?: Int32Array },
  lifetime?: Lifetime,
): void {
  const { weight, squaredWeight } = sumWeights(weights);
  if (weight === 0) return;
  const column = asAssembled(features);
  if (running.recent && running.recent.products.corner + weight > running.recent.maxWeight) settleScatter(running);
  if (!running.recent) {
    const { settled } = running;
    // Sums are relative to the rows so far, unless those weigh so little that they say nothing about the whole.
    const typical =
      settled.weight > MIN_TYPICAL_SHARE * weight ? marginalsOf(settled) : sampleMoments(column, weights, rows);
    running.recent = startSums(typical, settled.weight, weight, lifetime);
  }
  const { recent } = running;
  Lifetime.during(() => addOuterProducts(recent.products, shifted(column, recent.pivots), weights, rows));
  recent.squaredWeight += squaredWeight;
}

/** Empty sums around the typical rows, which follow rows of `earlierWeight` and begin with a batch of `firstWeight`. */
function startSums(typical: Moments, earlierWeight: number, firstWeight: number, lifetime?: Lifetime): RecentSums {
  const pivots = choosePivots(typical.mean, varianceOf(typical), 10);
  const growth = pivots.some((pivot) => pivot !== 0) ? MAX_SHIFTED_GROWTH : MAX_GROWTH;
  const create = (): OuterProducts => noOuterProducts(pivots.length);
  return {
    pivots,
    products: lifetime ? lifetime.run(create) : Lifetime.during(() => stableCopy(create())),
    squaredWeight: 0,
    maxWeight: growth * (earlierWeight + firstWeight) - earlierWeight,
  };
}

/** Merges the recent sums into the scatter, and returns that. */
export function settleScatter(running: RunningScatter): Scatter {
  if (!running.recent) return running.settled;
  const { pivots, products, squaredWeight } = running.recent;
  const { gram, edge, corner } = products;
  addToTriangle(
    edge.length,
    gram,
    undefined,
    edge.map((each) => -each / corner),
    edge,
  );
  const mean = edge.map((each, j) => pivots[j] + each / corner);
  running.recent = undefined;
  running.settled = mergeScatters(running.settled, { weight: corner, squaredWeight, mean, matrix: gram });
  return running.settled;
}

/** The moments of the first rows that have a weight. */
function sampleMoments(column: AssembledColumn, weights: Float64Array, rows?: Int32Array): Moments {
  let end = 0;
  for (let seen = 0; end < weights.length && seen < SAMPLE_ROWS; end++) if (weights[end] > 0) seen++;
  const first = rows ? takeRows(column, rows.subarray(0, end)) : sliceColumn(column, 0, end);
  return computeMoments(toVectors(first), weights.subarray(0, end));
}

/** The scatter of both sets of rows. Reuses the arrays of `a`. */
export function mergeScatters(a: Scatter, b: Scatter): Scatter {
  if (a.weight === 0 || b.weight === 0) return a.weight === 0 ? b : a;
  const weight = a.weight + b.weight;
  const { mean, matrix } = a;
  const deviations = b.mean.map((each, j) => each - mean[j]);
  const moves = deviations.map((each) => (each * b.weight) / weight);
  addToTriangle(
    mean.length,
    matrix,
    b.matrix,
    moves.map((each) => a.weight * each),
    deviations,
  );
  addInto(mean, moves);
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, mean, matrix };
}

/** The marginal moments of each feature. */
export function marginalsOf({ weight, squaredWeight, mean, matrix }: Scatter): Moments {
  return {
    weight,
    squaredWeight,
    mean,
    scatter: mean.map((_, j) => Math.max(0, matrix[diagonalIndex(matrix, mean.length, j)])),
  };
}
