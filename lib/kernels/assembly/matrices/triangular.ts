/** The Cholesky decomposition, and solutions with its triangle. */
import { across } from "../shared/parts";

/**
 * Solves `lower x = b` in place for eight vectors at once, which are interleaved: entry k of each lies in the 64 bytes at
 * `x + 64 k`. Only rows `first` to `end` of the triangle (size x size) are used, so entries before `first` count as 0.
 */
export function forwardEight(lower: usize, size: usize, first: usize, end: usize, x: usize): void {
  for (let i = first; i < end; i++) {
    const own = x + (i << 6);
    let a = v128.load(own);
    let b = v128.load(own, 16);
    let c = v128.load(own, 32);
    let d = v128.load(own, 48);
    let entry = lower + ((i * size + first) << 3);
    for (let known = x + (first << 6); known < own; known += 64, entry += 8) {
      const factor = v128.load64_splat(entry);
      a = f64x2.sub(a, f64x2.mul(factor, v128.load(known)));
      b = f64x2.sub(b, f64x2.mul(factor, v128.load(known, 16)));
      c = f64x2.sub(c, f64x2.mul(factor, v128.load(known, 32)));
      d = f64x2.sub(d, f64x2.mul(factor, v128.load(known, 48)));
    }
    const pivot = v128.load64_splat(entry);
    v128.store(own, f64x2.div(a, pivot));
    v128.store(own, f64x2.div(b, pivot), 16);
    v128.store(own, f64x2.div(c, pivot), 32);
    v128.store(own, f64x2.div(d, pivot), 48);
  }
}

function dot(a: usize, b: usize, count: usize): f64 {
  const bytes = count << 3;
  let low = f64x2.splat(0);
  let high = low;
  let k: usize = 0;
  for (; k + 32 <= bytes; k += 32) {
    low = f64x2.add(low, f64x2.mul(v128.load(a + k), v128.load(b + k)));
    high = f64x2.add(high, f64x2.mul(v128.load(a + k, 16), v128.load(b + k, 16)));
  }
  let total = across(f64x2.add(low, high));
  for (; k < bytes; k += 8) total += load<f64>(a + k) * load<f64>(b + k);
  return total;
}

/**
 * Replaces up to eight rows of a matrix's lower triangle, from `top` on, by those of the Cholesky factor of
 * `matrix + damping I`. The rows above must be done. Returns whether each pivot is above `floor` times its diagonal entry.
 */
export function factorizeEight(lower: usize, size: usize, top: usize, damping: f64, floor: f64, panel: usize): bool {
  const end = min(size, top + 8);
  // Left of the diagonal, a row of the factor is the solution for that row of the matrix with the triangle above it.
  for (let i = top; i < end; i++) {
    for (let j: usize = 0; j < top; j++)
      store<f64>(panel + ((8 * j + i - top) << 3), load<f64>(lower + ((i * size + j) << 3)));
  }
  forwardEight(lower, size, 0, top, panel);
  for (let i = top; i < end; i++) {
    const row = lower + ((i * size) << 3);
    for (let j: usize = 0; j < top; j++) store<f64>(row + (j << 3), load<f64>(panel + ((8 * j + i - top) << 3)));
    for (let j = top; j < i; j++) {
      const other = lower + ((j * size) << 3);
      store<f64>(row + (j << 3), (load<f64>(row + (j << 3)) - dot(row, other, j)) / load<f64>(other + (j << 3)));
    }
    const diagonal = load<f64>(row + (i << 3));
    const pivot = diagonal + damping - dot(row, row, i);
    if (!(pivot > floor * diagonal && pivot > 0)) return false;
    store<f64>(row + (i << 3), sqrt(pivot));
  }
  return true;
}

function subtractMultiple(x: usize, row: usize, count: usize, factor: f64): void {
  const factors = f64x2.splat(factor);
  let k: usize = 0;
  for (; k + 16 <= count << 3; k += 16)
    v128.store(x + k, f64x2.sub(v128.load(x + k), f64x2.mul(v128.load(row + k), factors)));
  if (k < count << 3) store<f64>(x + k, load<f64>(x + k) - load<f64>(row + k) * factor);
}

/** Solves `lower lower' x = b` in place. */
export function solveFactored(lower: usize, size: usize, x: usize): void {
  for (let i: usize = 0; i < size; i++) {
    const row = lower + ((i * size) << 3);
    store<f64>(x + (i << 3), (load<f64>(x + (i << 3)) - dot(row, x, i)) / load<f64>(row + (i << 3)));
  }
  for (let i = size; i-- > 0; ) {
    const row = lower + ((i * size) << 3);
    const known = load<f64>(x + (i << 3)) / load<f64>(row + (i << 3));
    store<f64>(x + (i << 3), known);
    subtractMultiple(x, row, i, known);
  }
}

/** Writes the product of a square matrix and a vector. */
export function multiplyRows(matrix: usize, size: usize, vector: usize, product: usize): void {
  for (let i: usize = 0; i < size; i++) store<f64>(product + (i << 3), dot(matrix + ((i * size) << 3), vector, size));
}
