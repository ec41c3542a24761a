import { copy, dot, meanSquares, spareVector, vectorBytes } from "./space";
import { multiplyByTerms } from "./terms";

/** The residual must shrink to this fraction of b, which leaves about the error that a decomposition in floats has. */
const TOLERANCE = 2e-6;

/**
 * Solves a system whose `common` matrix is diagonal, by preconditioned conjugate gradients from the best multiple of `x`.
 * The preconditioner is the diagonal that the system would have if its terms, of `totalWeight`, were typical ones. Returns
 * the number of steps, which is above `maxSteps` if it has not converged.
 */
export function solveIteratively(
  listBytes: usize,
  diagonal: usize,
  ridge: f32,
  totalWeight: f32,
  maxSteps: i32,
  x: usize,
): i32 {
  const end = vectorBytes;
  const b = spareVector(0);
  const inverses = spareVector(2);
  const residual = spareVector(3);
  const scaled = spareVector(4);
  const direction = spareVector(5);
  const product = spareVector(6);
  for (let k: usize = 0; k < end; k += 16) {
    const typical = f32x4.mul(f32x4.splat(totalWeight), v128.load(meanSquares + k));
    const entries = f32x4.add(f32x4.add(v128.load(diagonal + k), f32x4.splat(ridge)), typical);
    v128.store(inverses + k, f32x4.div(f32x4.splat(1), entries));
  }
  copy(residual, b, end);
  const goal = TOLERANCE * TOLERANCE * precondition(residual, inverses, direction);
  let steps = 0;
  if (dot(x, x) > 0) {
    multiplyBySystem(listBytes, diagonal, ridge, x, product);
    const length = f32(dot(b, x) / dot(x, product));
    for (let k: usize = 0; k < end; k += 16) v128.store(x + k, f32x4.mul(f32x4.splat(length), v128.load(x + k)));
    addMultiple(b, -length, product, residual);
    steps++;
  }
  let norm = precondition(residual, inverses, direction);
  for (; steps < maxSteps && norm > goal; steps++) {
    multiplyBySystem(listBytes, diagonal, ridge, direction, product);
    const length = f32(norm / dot(direction, product));
    addMultiple(x, length, direction, x);
    addMultiple(residual, -length, product, residual);
    const before = norm;
    norm = precondition(residual, inverses, scaled);
    addMultiple(scaled, f32(norm / before), direction, direction);
  }
  if (!(norm <= goal && goal < f64.MAX_VALUE)) return maxSteps + 1;
  // The objective falls by 2 b'x - x'Ax = (b + residual)'x, which the caller then finds as b'x.
  addMultiple(b, 1, residual, b);
  return steps;
}

function multiplyBySystem(listBytes: usize, diagonal: usize, ridge: f32, x: usize, product: usize): void {
  multiplyByTerms(listBytes, x, product);
  for (let k: usize = 0, end = vectorBytes; k < end; k += 16) {
    const own = f32x4.mul(f32x4.add(v128.load(diagonal + k), f32x4.splat(ridge)), v128.load(x + k));
    v128.store(product + k, f32x4.add(v128.load(product + k), own));
  }
}

/** Writes the preconditioned residual, and returns its inner product with the residual. */
function precondition(residual: usize, inverses: usize, scaled: usize): f64 {
  for (let k: usize = 0, end = vectorBytes; k < end; k += 16) {
    v128.store(scaled + k, f32x4.mul(v128.load(residual + k), v128.load(inverses + k)));
  }
  return dot(residual, scaled);
}

/** Sets `result` to `start + factor * vector`. */
function addMultiple(start: usize, factor: f32, vector: usize, result: usize): void {
  for (let k: usize = 0, end = vectorBytes; k < end; k += 16) {
    v128.store(result + k, f32x4.add(v128.load(start + k), f32x4.mul(f32x4.splat(factor), v128.load(vector + k))));
  }
}
