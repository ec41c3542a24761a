/** Weighted means and variances of vectors, merged stably (Chan, Golub and LeVeque). */
import type { SparseColumn, VectorColumn } from "../../columns/column.js";
import { checkSameSize } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { ones } from "../linalg/arrays.js";
import { gapSums } from "../linalg/dense-rows.js";
import { withoutEmptyPositions } from "../linalg/sparse-rows.js";
import { sumWeights, weightsOperand } from "../linalg/weights.js";

type SparseRows = [offsets: number, indices: number, values: number, rows: number, size: number];
type Results = [table: number, mean: number, scatter: number];

const kernel = new Kernel<{
  sparseMoments(...args: [...SparseRows, weights: number, weight: number, pivot: number, ...Results]): void;
}>("rows");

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

function onHeap(length: number): Float64Array {
  return new Float64Array(length);
}

/** The moments of one batch. Without `weights`, each row counts once. For sparse rows, `allocate` gives their arrays. */
export function computeMoments(
  column: VectorColumn,
  weights: Float64Array = ones(column.length),
  allocate = onHeap,
): Moments {
  const { weight, squaredWeight } = sumWeights(weights);
  if (weight === 0) return noMoments();
  // Sums are taken relative to an actual row, so that there is no cancellation and a constant feature comes out exact.
  const first = weights.findIndex((each) => each > 0);
  if (column.layout === "sparse")
    return { weight, squaredWeight, ...sparseMoments(column, weights, weight, first, allocate) };
  const pivot = column.values.subarray(first * column.size, (first + 1) * column.size);
  const [mean, scatter] = gapSums(column, weights, pivot);
  for (let j = 0; j < column.size; j++) {
    scatter[j] = Math.max(0, scatter[j] - (mean[j] * mean[j]) / weight);
    mean[j] = pivot[j] + mean[j] / weight;
  }
  return { weight, squaredWeight, mean, scatter };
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

/** `weight` is that of all the rows, and `pivot` the row that sums are taken relative to. */
function sparseMoments(
  column: SparseColumn,
  weights: Float64Array,
  weight: number,
  pivot: number,
  allocate: (length: number) => Float64Array,
): Pick<Moments, "mean" | "scatter"> {
  const { length, size, offsets, indices, values } = column;
  if (size > indices.length) {
    const [mean, scatter] = [new Float64Array(size), new Float64Array(size)];
    // The kernel needs space for each position, so those that no row stores are left out.
    const { features, rows } = withoutEmptyPositions(column);
    const stored = sparseMoments(rows, weights, weight, pivot, onHeap);
    for (let k = 0; k < features.length; k++) {
      mean[features[k]] = stored.mean[k];
      scatter[features[k]] = stored.scatter[k];
    }
    return { mean, scatter };
  }
  const [mean, scatter] = [allocate(size), allocate(size)];
  Operands.for((operands) => {
    const rows = [operands.input(offsets), operands.input(indices), operands.input(values), length, size] as const;
    const results = [operands.zeros(32 * size), operands.output(mean), operands.output(scatter)] as const;
    kernel.exports.sparseMoments(...rows, weightsOperand(operands, weights), weight, pivot, ...results);
  });
  return { mean, scatter };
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
  const variance = new Float64Array(scatter.length);
  if (degrees > 0) for (let j = 0; j < variance.length; j++) variance[j] = scatter[j] / degrees;
  return variance;
}
