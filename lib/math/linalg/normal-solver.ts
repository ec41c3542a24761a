import { Cholesky, submatrix, times } from "./cholesky.js";

/** A pivot below this share of its diagonal entry is only rounding. */
const SINGULAR = 1e-11;

/** Solves systems `matrix x = b` whose matrix is positive semi-definite, and remembers whether any was singular. */
export class NormalSolver {
  singular = false;

  /** Of many solutions, nearly the shortest. */
  solve(matrix: Float64Array, b: Float64Array): Float64Array {
    if (b.every((value) => value === 0)) return new Float64Array(b.length);
    const factor = Cholesky.of(matrix, { floor: SINGULAR });
    if (factor) return factor.solve(b);
    this.singular = true;
    const largest = b.reduce((most, _, i) => Math.max(most, matrix[i * b.length + i]), 0);
    return Cholesky.of(matrix, { damping: 100 * SINGULAR * largest })?.solve(b) ?? new Float64Array(b.length);
  }

  /**
   * The x >= 0 that minimises `x' matrix x / 2 - b' x`, by block principal pivoting: solve for the free unknowns, then
   * swap all that break the conditions of an optimum. When that stops helping, swapping only the last cannot cycle.
   */
  solveNonNegative(matrix: Float64Array, b: Float64Array): Float64Array {
    const all = Array.from(b, (_, i) => i);
    const slack = 1e-9 * b.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const isFree = all.map((i) => b[i] > 0);
    const x = new Float64Array(b.length);
    // The bound on turns is only met by a singular matrix, whose rounding can swap an unknown back and forth.
    for (let turn = 0, fewest = b.length + 1, chances = 0; turn < 100 + 10 * b.length; turn++) {
      const free = all.filter((i) => isFree[i]);
      const solved = this.solve(submatrix(matrix, free), new Float64Array(free.map((i) => b[i])));
      x.fill(0);
      for (const [k, i] of free.entries()) x[i] = solved[k];
      const product = times(matrix, x);
      const broken = all.filter((i) => (isFree[i] ? x[i] < 0 : product[i] < b[i] - slack));
      if (broken.length === 0) break;
      chances = broken.length < fewest ? 3 : chances - 1;
      fewest = Math.min(fewest, broken.length);
      for (const i of chances >= 0 ? broken : broken.slice(-1)) isFree[i] = !isFree[i];
    }
    return x.map((value) => Math.max(0, value));
  }
}
