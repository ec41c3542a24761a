/**
 * L-BFGS needs many iterations if features are correlated. It then starts each direction from the Hessian of a single
 * output, which costs far less than Newton's method: it is computed and factorized once, and serves every output.
 */
import { Cholesky } from "../linalg/cholesky.js";
import type { Penalty } from "./penalty.js";

/** Added to the diagonal, relative to the loss's curvature. It limits the step along a direction that a sample has missed. */
const DAMPING = 1e-4;

/** With a preconditioner, L-BFGS converges in about this many iterations. */
const PRECONDITIONED_ITERATIONS = 10;

/** Whether every variable is unbounded and has no L1 penalty, or else is fixed. */
export function isSmooth({ l1, lower, upper }: Penalty): boolean {
  return l1.every(
    (each, j) => lower[j] === upper[j] || (each === 0 && upper[j] === Infinity && lower[j] === -Infinity),
  );
}

/**
 * Whether a preconditioner that costs as much as `cost` iterations is likely to save more. `history` has the objective
 * after each iteration, and the search ends when one gains no more than `target`.
 */
export function isWorthPreconditioning(history: readonly number[], target: number, cost: number): boolean {
  const iterations = history.length - 1;
  if (iterations < 4) return false;
  // Single steps vary too much for a rate.
  const gainUpTo = (end: number): number => history[end - 2] - history[end];
  const rate = Math.sqrt(gainUpTo(iterations) / gainUpTo(iterations - 2));
  return !(rate < 1) || Math.log(target / gainUpTo(iterations)) / Math.log(rate) > cost + PRECONDITIONED_ITERATIONS;
}

/** The lower Cholesky factor of one output's Hessian with its L2 penalty, unless that is not positive definite. */
export function factorizeBlock(hessian: Float64Array, { l2, lower, upper }: Penalty): Float64Array | undefined {
  const size = Math.sqrt(hessian.length) | 0;
  const damping = DAMPING * hessian[hessian.length - 1];
  const matrix = hessian.slice();
  for (let j = 0; j < size; j++) {
    matrix[j * size + j] += l2[j];
    if (lower[j] < upper[j]) continue;
    for (let i = 0; i < size; i++) matrix[i * size + j] = matrix[j * size + i] = Number(i === j);
  }
  return Cholesky.of(matrix, { damping })?.lower;
}

/** Solves with the factor for each output's part of a vector. */
export function precondition(factor: Float64Array, vector: Float64Array): Float64Array {
  const cholesky = new Cholesky(factor, Math.sqrt(factor.length) | 0);
  const result = new Float64Array(vector.length);
  for (let start = 0; start < vector.length; start += cholesky.size) {
    result.set(cholesky.solve(vector.subarray(start, start + cholesky.size)), start);
  }
  return result;
}
