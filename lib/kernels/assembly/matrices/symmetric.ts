/** Loops over the upper triangles of symmetric matrices. */
import { packedLine } from "../shared/triangle";

function addLine(target: usize, source: usize, bytes: usize, factor: f64, right: usize): void {
  const factors = f64x2.splat(factor);
  for (let k: usize = 0; k < bytes; k += 16) {
    let pair = source === 0 ? f64x2.splat(0) : v128.load(source + k);
    if (factor !== 0) pair = f64x2.add(pair, f64x2.mul(factors, v128.load(right + k)));
    pair = f64x2.add(pair, v128.load(target + k));
    if (k + 8 < bytes) v128.store(target + k, pair);
    else v128.store64_lane(target + k, pair, 0);
  }
}

/**
 * Adds `source + left right'` to the rows from `first` up to `end` of an upper triangle (size x size). `target` and
 * `source` are the addresses of the diagonal entries of row `first`. A width is the number of doubles in a row, or 0 for a
 * packed triangle. Either term may be 0.
 */
export function addToTriangle(
  size: usize,
  first: usize,
  end: usize,
  target: usize,
  targetWidth: usize,
  source: usize,
  sourceWidth: usize,
  left: usize,
  right: usize,
): void {
  for (let i = first; i < end; i++) {
    addLine(target, source, (size - i) << 3, left === 0 ? 0 : load<f64>(left + (i << 3)), right + (i << 3));
    target += (targetWidth === 0 ? size - i : targetWidth + 1) << 3;
    if (source !== 0) source += (sourceWidth === 0 ? size - i : sourceWidth + 1) << 3;
  }
}

function at(array: usize, index: usize): f64 {
  return load<f64>(array + (index << 3));
}

/** Writes an entry of a symmetric block, and of the block's mirror image. */
function put(block: usize, mirror: usize, stride: usize, i: usize, j: usize, value: f64): void {
  store<f64>(block + ((i * stride + j) << 3), value);
  store<f64>(block + ((j * stride + i) << 3), value);
  store<f64>(mirror + ((i * stride + j) << 3), value);
  store<f64>(mirror + ((j * stride + i) << 3), value);
}

/**
 * From the sums of `w x x'` (packed), `w x` and `w`, writes row and column `i` of the mean outer product of `(x - origin) * scale`
 * with a 1 after it. That is a block of a matrix with `stride` columns.
 */
function standardizeLine(
  i: usize,
  gram: usize,
  edge: usize,
  corner: f64,
  size: usize,
  origins: usize,
  scales: usize,
  weight: f64,
  block: usize,
  mirror: usize,
  stride: usize,
): void {
  const line = packedLine(gram, size, i);
  const origin = at(origins, i);
  const scale = at(scales, i);
  const centered = at(edge, i) - origin * corner;
  for (let j = i; j < size; j++) {
    const sum = at(line, j) - origin * at(edge, j) - at(origins, j) * centered;
    inline.always(put(block, mirror, stride, i, j, (scale * at(scales, j) * sum) / weight));
  }
  put(block, mirror, stride, i, size, (scale * centered) / weight);
}

/** Writes all lines of the block that `standardizeLine` describes. */
export function standardizeBlock(
  gram: usize,
  edge: usize,
  corner: f64,
  size: usize,
  origins: usize,
  scales: usize,
  weight: f64,
  block: usize,
  mirror: usize,
  stride: usize,
): void {
  for (let i: usize = 0; i < size; i++)
    standardizeLine(i, gram, edge, corner, size, origins, scales, weight, block, mirror, stride);
  put(block, mirror, stride, size, size, corner / weight);
}
