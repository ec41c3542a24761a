/**
 * With one side's factors fixed, each vector of the other side solves its own least-squares problem. Its sums are the
 * lower triangle of A = sum(weight y y'), then b = sum(weightedTarget y), then the number of ratings that scale its
 * penalty, and its loss at x = 0.
 */
import { dot } from "../../math/linalg/arrays.js";
import { NormalSolver } from "../../math/linalg/normal-solver.js";

/** The params that define the objective of ALS. */
export interface Objective {
  readonly rank: number;
  readonly regParam: number;
  readonly implicitPrefs: boolean;
  readonly alpha: number;
  readonly nonnegative: boolean;
}

/** A batch of ratings, with the index of each one's user and item. */
export interface Ratings {
  readonly users: Int32Array;
  readonly items: Int32Array;
  readonly values: Float32Array;
}

/** The vectors of some consecutive ids, and their part of the objective. */
export interface Solved {
  readonly values: Float32Array;
  readonly loss: number;
  readonly penalty: number;
  /** Whether some vector had too few ratings to be determined. */
  readonly singular: boolean;
}

/** How many doubles the sums of one vector take. */
export function sumsWidth(rank: number): number {
  return (rank * (rank + 1)) / 2 + rank + 2;
}

/**
 * Adds the ratings whose index in `own` is at least `first` and within the range of `sums`. `others` holds indices into
 * `fixed`.
 */
export function addRatings(
  { rank, implicitPrefs, alpha }: Objective,
  { own, others, values }: { own: Int32Array; others: Int32Array; values: Float32Array },
  fixed: Float32Array,
  first: number,
  sums: Float64Array,
): void {
  const width = sumsWidth(rank);
  const count = sums.length / width;
  const y = new Float64Array(rank);
  for (let row = 0; row < values.length; row++) {
    const place = own[row] - first;
    if (place < 0 || place >= count) continue;
    const rating = values[row];
    // Implicit: every pair has the weight 1 and the target 0, which `solveAll` adds. A rating only raises the weight,
    // and if it is positive makes the target 1.
    const weight = implicitPrefs ? alpha * Math.abs(rating) : 1;
    const weightedTarget = !implicitPrefs ? rating : rating > 0 ? 1 + weight : 0;
    for (let i = 0, from = others[row] * rank; i < rank; i++) y[i] = fixed[from + i];
    let at = place * width;
    for (let i = 0; i < rank; i++) {
      const scaled = weight * y[i];
      for (let j = 0; j <= i; j++) sums[at++] += scaled * y[j];
    }
    for (let i = 0; i < rank; i++) sums[at++] += weightedTarget * y[i];
    sums[at] += !implicitPrefs || rating > 0 ? 1 : 0;
    sums[at + 1] += implicitPrefs ? weightedTarget : rating * rating;
  }
}

/** Solves for every vector that `sums` has. As in Spark, a vector's penalty grows with its number of ratings. */
export function solveAll(objective: Objective, fixed: Float32Array, sums: Float64Array): Solved {
  const { rank, regParam, implicitPrefs, nonnegative } = objective;
  const width = sumsWidth(rank);
  const common = implicitPrefs ? computeGram(fixed, rank) : new Float64Array(rank * rank);
  const matrix = new Float64Array(rank * rank);
  const solver = new NormalSolver();
  const values = new Float32Array((sums.length / width) * rank);
  let [loss, penalty] = [0, 0];
  for (let start = 0, to = 0; start < sums.length; start += width, to += rank) {
    const ridge = regParam * sums[start + width - 2];
    let at = start;
    for (let i = 0; i < rank; i++) {
      for (let j = 0; j <= i; j++) matrix[i * rank + j] = matrix[j * rank + i] = sums[at++] + common[i * rank + j];
      matrix[i * rank + i] += ridge;
    }
    const b = sums.subarray(at, at + rank);
    const x = nonnegative ? solver.solveNonNegative(matrix, b) : solver.solve(matrix, b);
    values.set(x, to);
    const own = ridge * dot(x, x);
    // At the solution, x'Ax = b'x.
    loss += sums[start + width - 1] - dot(b, x) - own;
    penalty += own;
  }
  return { values, loss, penalty, singular: solver.singular };
}

/** The lower triangle of the sum of y y' over all vectors. */
function computeGram(vectors: Float32Array, rank: number): Float64Array {
  const gram = new Float64Array(rank * rank);
  for (let start = 0; start < vectors.length; start += rank) {
    for (let i = 0; i < rank; i++) {
      for (let j = 0; j <= i; j++) gram[i * rank + j] += vectors[start + i] * vectors[start + j];
    }
  }
  return gram;
}
