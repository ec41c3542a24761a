import { solveInPlace } from "./cholesky";
import { buildMatrix } from "./direct";
import { block, clear, diagonalAt, matrix, rank, spareVector, stride, vectorBytes } from "./space";
import { combine } from "./terms";

/** A gradient that is negative by less than this fraction of b is rounding error. */
const SLACK: f32 = 5e-7;
/** How many swaps in a row may fail to lower the number of violations. */
const MAX_RETRIES = 3;

/**
 * Finds the best x >= 0 by block principal pivoting: solve for the free variables, then swap all that violate the
 * optimality conditions. Returns false if that stops helping, or if floats are not precise enough.
 */
export function solveNonNegative(count: usize, ridge: f32, x: usize): bool {
  const end = usize(rank) << 2;
  const b = spareVector(0);
  const isFree = spareVector(2);
  const product = spareVector(3);
  buildMatrix(count, ridge);
  mirror();
  for (let i: usize = 0; i < end; i += 4) store<i32>(isFree + i, i32(load<f32>(b + i) > 0));
  for (let fewest = rank + 1, retries = MAX_RETRIES; retries >= 0; ) {
    if (!solveFree(isFree, x, product)) return false;
    let violations = 0;
    for (let i: usize = 0; i < end; i += 4) {
      const free = load<i32>(isFree + i);
      const target = load<f32>(b + i);
      const wanted = i32(load<f32>(product + i) < target - SLACK * abs<f32>(target));
      const violates = select<i32>(i32(load<f32>(x + i) < 0), wanted, free);
      store<i32>(isFree + i, free ^ violates);
      violations += violates;
    }
    if (violations === 0) return true;
    retries = violations < fewest ? MAX_RETRIES : retries - 1;
    fewest = min(fewest, violations);
  }
  return false;
}

function mirror(): void {
  const step = stride;
  for (let i: usize = 0, end = vectorBytes; i < end; i += 4) {
    const diagonal = diagonalAt(matrix, i);
    for (let j: usize = 4, to = diagonal + step; i + j < end; j += 4, to += step) {
      store<f32>(to, load<f32>(diagonal + j));
    }
  }
}

/** Solves for the free variables with the others at 0, and multiplies the matrix by that solution. */
function solveFree(isFree: usize, x: usize, product: usize): bool {
  const columns = spareVector(4);
  const rows = spareVector(5);
  const solution = spareVector(6);
  const step = stride;
  let used: usize = 0;
  for (let i: usize = 0, end = usize(rank) << 2; i < end; i += 4) {
    store<usize>(columns + used, i);
    used += usize(load<i32>(isFree + i)) << 2;
  }
  const padded = (used + 15) & ~15;
  clear(x, vectorBytes);
  clear(product, vectorBytes);
  for (let i: usize = 0, to = block; i < padded; i += 4, to += step) {
    const column = i < used ? load<usize>(columns + i) : 0;
    const row = matrix + (column >> 2) * step;
    store<usize>(rows + i, row);
    store<f32>(solution + i, i < used ? load<f32>(spareVector(0) + column) : 0);
    v128.store(to + padded - 16, f32x4.splat(0));
    if (i >= used) store<f32>(to + i, 1);
    for (let j = i; j < used; j += 4) store<f32>(to + j, load<f32>(row + load<usize>(columns + j)));
  }
  if (!solveInPlace(block, padded, solution)) return false;
  for (let i: usize = 0; i < used; i += 4) store<f32>(x + load<usize>(columns + i), load<f32>(solution + i));
  combine(rows, solution, padded, product);
  return true;
}
