/**
 * L-BFGS needs many iterations if features are correlated. It then starts each direction from the Hessian of a single
 * output, which costs far less than Newton's method: it is computed and factorized once, and serves every output.
 */
import { addInto } from "../linalg/arrays.js";
import { Cholesky } from "../linalg/cholesky.js";
import type { Penalty } from "./penalty.js";

/** Added to the diagonal, relative to the loss's curvature. It limits the step along a direction that a sample has missed. */
const DAMPING = 1e-4;

/** With a preconditioner, L-BFGS converges in about this many iterations. */
const PRECONDITIONED_ITERATIONS = 10;

/** Early iterations converge faster than later ones, so the rest take about this many times as long as their rate suggests. */
const SLOWDOWN = 2;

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
  const remaining = (SLOWDOWN * Math.log(target / gainUpTo(iterations))) / Math.log(rate);
  return !(rate < 1) || remaining > cost + PRECONDITIONED_ITERATIONS;
}

/** Lower Cholesky factors, and for each output the one that it uses and the number to multiply its solution by. */
export interface Preconditioner {
  readonly factors: readonly Float64Array[];
  readonly outputs: readonly { readonly factor: number; readonly scale: number }[];
}

/** Outputs share a factor if their curvatures are about equal, in powers of this. */
const CURVATURE_STEP = 4;

/**
 * Factorizes one output's Hessian with its L2 penalty, and returns null if that is not positive definite. If there are
 * several outputs, the Hessian must be that for a curvature of 1, and `diagonal` gives each output's own.
 */
export function buildPreconditioner(
  hessian: Float64Array,
  penalty: Penalty,
  diagonal: Float64Array,
): Preconditioner | null {
  const width = Math.sqrt(hessian.length) | 0;
  const count = diagonal.length / width;
  const curvatures = Array.from({ length: count }, (_, k) => (count > 1 ? diagonal[(k + 1) * width - 1] : 1));
  const largest = curvatures.reduce((a, b) => Math.max(a, b));
  const rounded = curvatures.map(
    (each) => largest * CURVATURE_STEP ** Math.round(Math.log(each / largest) / Math.log(CURVATURE_STEP)),
  );
  const distinct = [...new Set(rounded)];
  const factors = distinct.map((curvature) => factorizeBlock(hessian, curvature, penalty));
  if (!factors.every((factor) => factor !== undefined)) return null;
  return {
    factors,
    outputs: rounded.map((each, k) => ({ factor: distinct.indexOf(each), scale: each / curvatures[k] })),
  };
}

function factorizeBlock(
  hessian: Float64Array,
  curvature: number,
  { l2, lower, upper }: Penalty,
): Float64Array | undefined {
  const size = Math.sqrt(hessian.length) | 0;
  const matrix = addInto(new Float64Array(hessian.length), hessian, curvature);
  const damping = DAMPING * matrix[matrix.length - 1];
  for (let j = 0; j < size; j++) {
    matrix[j * size + j] += l2[j];
    if (lower[j] < upper[j]) continue;
    for (let i = 0; i < size; i++) matrix[i * size + j] = matrix[j * size + i] = Number(i === j);
  }
  return Cholesky.of(matrix, { damping })?.lower;
}

/** Solves for each output's part of a vector. */
export function precondition({ factors, outputs }: Preconditioner, vector: Float64Array): Float64Array {
  const width = vector.length / outputs.length;
  const result = new Float64Array(vector.length);
  for (const [k, { factor, scale }] of outputs.entries()) {
    const solution = new Cholesky(factors[factor], width).solve(vector.subarray(k * width, (k + 1) * width));
    addInto(result.subarray(k * width), solution, scale);
  }
  return result;
}
