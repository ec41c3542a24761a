import { Cholesky, submatrix, times } from "./cholesky.js";

/** A pivot below this fraction of its diagonal entry is rounding error. */
export const SINGULAR = 1e-11;

/** Solves systems `matrix x = b` whose matrix is positive semi-definite, and remembers whether any was singular. */
export class NormalSolver {
  singular = false;

  /** If there are many solutions, returns approximately the one of minimum norm. */
  solve(matrix: Float64Array, b: Float64Array): Float64Array {
    if (b.every((value) => value === 0)) return new Float64Array(b.length);
    const factor = Cholesky.of(matrix, { floor: SINGULAR });
    if (factor) return factor.solve(b);
    this.singular = true;
    const largest = b.reduce((max, _, i) => Math.max(max, matrix[i * b.length + i]), 0);
    return Cholesky.of(matrix, { damping: 100 * SINGULAR * largest })?.solve(b) ?? new Float64Array(b.length);
  }

  /**
   * The x >= 0 that minimizes `x' matrix x / 2 - b' x`, by block principal pivoting: solve for the free variables, then
   * swap all that violate the optimality conditions. When that stops helping, swapping only the last cannot cycle.
   */
  solveNonNegative(matrix: Float64Array, b: Float64Array): Float64Array {
    const all = Array.from(b, (_, i) => i);
    const slack = 1e-9 * b.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
    const isFree = all.map((i) => b[i] > 0);
    const x = new Float64Array(b.length);
    // Only a singular matrix reaches the iteration limit: rounding can then swap a variable back and forth.
    for (let iteration = 0, fewest = b.length + 1, retries = 0; iteration < 100 + 10 * b.length; iteration++) {
      const free = all.filter((i) => isFree[i]);
      const solved = this.solve(submatrix(matrix, free), new Float64Array(free.map((i) => b[i])));
      x.fill(0);
      for (const [k, i] of free.entries()) x[i] = solved[k];
      const product = times(matrix, x);
      const infeasible = all.filter((i) => (isFree[i] ? x[i] < 0 : product[i] < b[i] - slack));
      if (infeasible.length === 0) break;
      retries = infeasible.length < fewest ? 3 : retries - 1;
      fewest = Math.min(fewest, infeasible.length);
      for (const i of retries >= 0 ? infeasible : infeasible.slice(-1)) isFree[i] = !isFree[i];
    }
    return x.map((value) => Math.max(0, value));
  }
}
