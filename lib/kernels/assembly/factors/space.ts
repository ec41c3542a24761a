/**
 * The sizes and the working space that the solvers share. Each system is `(common + ridge I + sum(w y y')) x = b` with
 * `b = sum(t y)`, where the sums run over its terms: a fixed vector y, a weight w and a target t.
 */

/** The number of floats in a vector, and its bytes once it is padded with zeros to a multiple of 4 floats. */
export let rank: i32 = 0;
export let vectorBytes: usize = 0;
/** The distance between the rows of each matrix. */
export let stride: usize = 0;
/** Square matrices. `block` has at least `BLOCK_ROWS` rows. */
export let common: usize = 0;
export let matrix: usize = 0;
export let runMatrix: usize = 0;
export let block: usize = 0;
/** The terms of the current system, padded with zero weights and targets to a multiple of 4. `terms` has the addresses of their vectors. */
export let terms: usize = 0;
export let weights: usize = 0;
export let targets: usize = 0;
/** For each position, the mean square of the fixed vectors. */
export let meanSquares: usize = 0;
let spare: usize = 0;

/** How many rows are multiplied at once. They stay in the processor's first cache. */
export const BLOCK_ROWS: usize = 64;

/** `work` is space for 3 * width + 72 rows, and then for three lists of `listBytes` each. */
export function setSpace(
  size: i32,
  rowStride: usize,
  commonAt: usize,
  meanSquaresAt: usize,
  work: usize,
  listBytes: usize,
): void {
  const width = usize((size + 3) & ~3);
  rank = size;
  vectorBytes = width << 2;
  stride = rowStride;
  common = commonAt;
  meanSquares = meanSquaresAt;
  matrix = work;
  runMatrix = matrix + width * stride;
  block = runMatrix + width * stride;
  spare = block + (width + BLOCK_ROWS) * stride;
  terms = spare + 8 * stride;
  weights = terms + listBytes;
  targets = weights + listBytes;
}

/** One of eight spare vectors. The first holds b, and the second is for the sums of ./terms.ts. */
export function spareVector(index: usize): usize {
  return spare + index * stride;
}

/** The entry of a matrix's diagonal in the column at byte `at`. */
export function diagonalAt(square: usize, at: usize): usize {
  return square + (at >> 2) * stride + at;
}

/** Sets some bytes, a multiple of 16, to zero. */
export function clear(target: usize, bytes: usize): void {
  for (let k: usize = 0; k < bytes; k += 16) v128.store(target + k, f32x4.splat(0));
}

/** Copies some bytes, a multiple of 16. */
export function copy(target: usize, source: usize, bytes: usize): void {
  for (let k: usize = 0; k < bytes; k += 16) v128.store(target + k, v128.load(source + k));
}

/** The inner product of two vectors, summed in doubles. */
export function dot(a: usize, b: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (let k: usize = 0, end = vectorBytes; k < end; k += 16) {
    low = f64x2.add(low, f64x2.mul(loadPair(a + k), loadPair(b + k)));
    high = f64x2.add(high, f64x2.mul(loadPair(a + k + 8), loadPair(b + k + 8)));
  }
  const total = f64x2.add(low, high);
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}

function loadPair(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}
