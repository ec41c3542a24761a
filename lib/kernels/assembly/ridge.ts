/**
 * Many small ridge regressions, one at a time. A system is a matrix whose rows are `width` doubles apart, of which only
 * the upper triangle is used, and a right-hand side. `width` is a multiple of 4.
 */

import { widen } from "./shared/row-product";

export { addProduct } from "./shared/row-product";

/** Copies the 32-bit vectors at `indices` to `rows` as doubles. The vectors are `width` floats apart. */
export function gather(vectors: usize, indices: usize, count: i32, width: i32, rows: usize): void {
  const bytes = usize(width) << 2;
  for (let row: usize = 0; row < usize(count); row++) {
    widen(vectors + usize(load<i32>(indices + (row << 2))) * bytes, bytes, rows + 2 * row * bytes);
  }
}

/** Writes each row times its weight to `weighted`, and adds each row times its target to `b`. */
export function weigh(
  rows: usize,
  count: i32,
  width: i32,
  weights: usize,
  targets: usize,
  weighted: usize,
  b: usize,
): void {
  const stride = usize(width) << 3;
  for (let row: usize = 0; row < usize(count); row++) {
    const weight = v128.load64_splat(weights + (row << 3));
    const target = v128.load64_splat(targets + (row << 3));
    const from = rows + row * stride;
    const to = weighted + row * stride;
    for (let k: usize = 0; k < stride; k += 16) {
      const x = v128.load(from + k);
      v128.store(to + k, f64x2.mul(x, weight));
      v128.store(b + k, f64x2.add(v128.load(b + k), f64x2.mul(x, target)));
    }
  }
}

/**
 * Solves `(matrix + ridge I) x = b` by the Cholesky decomposition U'U. Returns false if a pivot is not above `floor`
 * times its diagonal entry. `upper` is space for `size` rows of `width` + 8 doubles, and 8 doubles must be readable after
 * the matrix.
 */
export function solve(
  matrix: usize,
  b: usize,
  size: i32,
  width: i32,
  ridge: f64,
  floor: f64,
  upper: usize,
  x: usize,
): bool {
  const end = usize(size) << 3;
  const stride = usize(width + 8) << 3;
  memory.copy(x, b, end);
  for (let i: usize = 0; i < end; i += 8) {
    const source = matrix + i * usize(width);
    const row = upper + (i >> 3) * stride;
    subtractEarlierRows(source, upper, row, stride, i, end);
    const pivot = load<f64>(row + i) + ridge;
    if (!(pivot > floor * (load<f64>(source + i) + ridge) && pivot > 0)) return false;
    // The diagonal of U is kept as its reciprocal. This loop also takes one step of solving U'y = b.
    const reciprocal = 1 / sqrt<f64>(pivot);
    const y = load<f64>(x + i) * reciprocal;
    store<f64>(row + i, reciprocal);
    store<f64>(x + i, y);
    for (let j = i + 8; j < end; j += 8) {
      const entry = load<f64>(row + j) * reciprocal;
      store<f64>(row + j, entry);
      store<f64>(x + j, load<f64>(x + j) - entry * y);
    }
    // The next rows read up to 7 doubles past this one's end. What is left there could be subnormal, which is slow.
    for (let j = end; j < end + 64; j += 16) v128.store(row + j, f64x2.splat(0));
  }
  substituteBack(upper, stride, end, x);
  return true;
}

/** Row i of U before it is scaled, eight entries at a time: the matrix's row, minus each earlier row times its entry i. */
function subtractEarlierRows(source: usize, upper: usize, row: usize, stride: usize, i: usize, end: usize): void {
  for (let j = i; j < end; j += 64) {
    let a = v128.load(source + j);
    let b = v128.load(source + j, 16);
    let c = v128.load(source + j, 32);
    let d = v128.load(source + j, 48);
    for (let earlier = upper; earlier < row; earlier += stride) {
      const factor = v128.load64_splat(earlier + i);
      a = f64x2.sub(a, f64x2.mul(factor, v128.load(earlier + j)));
      b = f64x2.sub(b, f64x2.mul(factor, v128.load(earlier + j, 16)));
      c = f64x2.sub(c, f64x2.mul(factor, v128.load(earlier + j, 32)));
      d = f64x2.sub(d, f64x2.mul(factor, v128.load(earlier + j, 48)));
    }
    v128.store(row + j, a);
    v128.store(row + j, b, 16);
    v128.store(row + j, c, 32);
    v128.store(row + j, d, 48);
  }
}

/** Solves U x = y in place. */
function substituteBack(upper: usize, stride: usize, end: usize, x: usize): void {
  for (let i = end; i > 0; ) {
    i -= 8;
    const row = upper + (i >> 3) * stride;
    let rest = load<f64>(x + i);
    for (let j = end - 8; j > i; j -= 8) rest -= load<f64>(row + j) * load<f64>(x + j);
    store<f64>(x + i, rest * load<f64>(row + i));
  }
}
