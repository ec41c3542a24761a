import { clear, copy, dot, meanSquares, spareVector, vectorBytes } from "./space";
import { multiplyByTerms } from "./terms";

/** The residual must shrink by this factor, which leaves about the error that a decomposition in floats has. */
const TOLERANCE = 5e-7;

/**
 * Solves a system whose `common` matrix is diagonal, by preconditioned conjugate gradients. The preconditioner is the
 * diagonal that the system would have if its terms, of `totalWeight`, were typical ones. Returns false if it has not
 * converged after `maxSteps`.
 */
export function solveIteratively(
  listBytes: usize,
  diagonal: usize,
  ridge: f32,
  totalWeight: f32,
  maxSteps: i32,
  x: usize,
): bool {
  const end = vectorBytes;
  const inverses = spareVector(2);
  const residual = spareVector(3);
  const scaled = spareVector(4);
  const direction = spareVector(5);
  const product = spareVector(6);
  const ridges = f32x4.splat(ridge);
  clear(x, end);
  copy(residual, spareVector(0), end);
  for (let k: usize = 0; k < end; k += 16) {
    const typical = f32x4.mul(f32x4.splat(totalWeight), v128.load(meanSquares + k));
    const inverse = f32x4.div(f32x4.splat(1), f32x4.add(f32x4.add(v128.load(diagonal + k), ridges), typical));
    v128.store(inverses + k, inverse);
    v128.store(direction + k, f32x4.mul(inverse, v128.load(residual + k)));
  }
  let norm = dot(residual, direction);
  const goal = TOLERANCE * TOLERANCE * norm;
  for (let step = 0; step < maxSteps && norm > goal; step++) {
    multiplyByTerms(listBytes, direction, product);
    for (let k: usize = 0; k < end; k += 16) {
      const own = f32x4.mul(f32x4.add(v128.load(diagonal + k), ridges), v128.load(direction + k));
      v128.store(product + k, f32x4.add(v128.load(product + k), own));
    }
    const length = f32x4.splat(f32(norm / dot(direction, product)));
    for (let k: usize = 0; k < end; k += 16) {
      const rest = f32x4.sub(v128.load(residual + k), f32x4.mul(length, v128.load(product + k)));
      v128.store(x + k, f32x4.add(v128.load(x + k), f32x4.mul(length, v128.load(direction + k))));
      v128.store(residual + k, rest);
      v128.store(scaled + k, f32x4.mul(rest, v128.load(inverses + k)));
    }
    const before = norm;
    norm = dot(residual, scaled);
    const kept = f32x4.splat(f32(norm / before));
    for (let k: usize = 0; k < end; k += 16) {
      v128.store(direction + k, f32x4.add(v128.load(scaled + k), f32x4.mul(kept, v128.load(direction + k))));
    }
  }
  return norm <= goal && goal < f64.MAX_VALUE;
}
