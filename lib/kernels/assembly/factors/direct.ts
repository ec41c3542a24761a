/** Solving a system by a Cholesky decomposition. Each solver returns false if floats are not precise enough for it. */
import { addGram, solveInPlace } from "./cholesky";
import {
  BLOCK_ROWS,
  block,
  clear,
  common,
  copy,
  diagonalAt,
  matrix,
  rank,
  runMatrix,
  spareVector,
  stride,
  targets,
  terms,
  vectorBytes,
  weights,
} from "./space";
import { combine } from "./terms";

/** More terms are summed in runs of this many, so that the rounding error of a popular item's sum stays small. */
const RUN_TERMS: usize = 2048;

/** Fills the upper triangle of `matrix` with that of the system. */
export function buildMatrix(count: usize, ridge: f32): void {
  const end = vectorBytes;
  const step = stride;
  for (let i: usize = 0, row: usize = 0; i < end; i += 4, row += step) {
    const first = i & ~15;
    copy(matrix + row + first, common + row + first, end - first);
  }
  addTerms(0, min(count, RUN_TERMS), matrix);
  const bytes = (end >> 2) * step;
  for (let start = RUN_TERMS; start < count; start += RUN_TERMS) {
    clear(runMatrix, bytes);
    addTerms(start, min(count, start + RUN_TERMS), runMatrix);
    for (let k: usize = 0; k < bytes; k += 16)
      v128.store(matrix + k, f32x4.add(v128.load(matrix + k), v128.load(runMatrix + k)));
  }
  for (let i: usize = 0, at = matrix; i < end; i += 4, at += step + 4) store<f32>(at, load<f32>(at) + ridge);
}

/** Adds `w y y'` to `square`, for the terms from `first` up to `limit`. */
function addTerms(first: usize, limit: usize, square: usize): void {
  const end = vectorBytes;
  const step = stride;
  for (let start = first; start < limit; start += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, limit - start);
    for (let at = start << 2, to = block, last = (start + rows) << 2; at < last; at += 4, to += step) {
      const from = load<usize>(terms + at);
      const root = f32x4.splat(sqrt<f32>(load<f32>(weights + at)));
      // V8 would repeat the square root in each turn of a for loop.
      let k: usize = 0;
      do {
        v128.store(to + k, f32x4.mul(root, v128.load(from + k)));
        k += 16;
      } while (k < end);
    }
    addGram(block, rows, end, square);
  }
}

/** Solves the normal equations. */
export function solvePrimal(count: usize, ridge: f32, x: usize): bool {
  buildMatrix(count, ridge);
  copy(x, spareVector(0), vectorBytes);
  return solveInPlace(matrix, vectorBytes, x);
}

/**
 * With fewer terms than the rank and a diagonal D = common + ridge I, the Woodbury identity gives a smaller system:
 * x = D^-1 Y' a, where (W^-1 + Y D^-1 Y') a = W^-1 t. `diagonal` is that of `common`.
 */
export function solveDual(count: usize, listBytes: usize, diagonal: usize, ridge: f32, x: usize): bool {
  const end = vectorBytes;
  const scales = spareVector(2);
  const solution = spareVector(3);
  for (let k: usize = 0; k < end; k += 16) {
    v128.store(scales + k, f32x4.div(f32x4.splat(1), f32x4.sqrt(shifted(diagonal + k, ridge))));
  }
  transposeTerms(count, listBytes, scales);
  for (let at: usize = 0; at < listBytes; at += 4) {
    const weight = at >> 2 < count ? load<f32>(weights + at) : f32(1);
    clear(matrix + (at >> 2) * stride, listBytes);
    store<f32>(diagonalAt(matrix, at), 1 / weight);
    store<f32>(solution + at, load<f32>(targets + at) / weight);
  }
  addGram(block, usize(rank), listBytes, matrix);
  if (!solveInPlace(matrix, listBytes, solution)) return false;
  combine(terms, solution, listBytes, x);
  for (let k: usize = 0; k < end; k += 16) v128.store(x + k, f32x4.div(v128.load(x + k), shifted(diagonal + k, ridge)));
  return true;
}

function shifted(diagonal: usize, ridge: f32): v128 {
  return f32x4.add(v128.load(diagonal), f32x4.splat(ridge));
}

/** Makes each term's vector, times `scales`, a column of `block`. The columns of the padding are 0. */
function transposeTerms(count: usize, listBytes: usize, scales: usize): void {
  const end = vectorBytes;
  const step = stride;
  for (let at: usize = 0; at < listBytes; at += 16) {
    const isTerm = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(i32(count - (at >> 2))));
    const a = load<usize>(terms + at);
    const b = load<usize>(terms + at, 4);
    const c = load<usize>(terms + at, 8);
    const d = load<usize>(terms + at, 12);
    let k: usize = 0;
    let to = block + at;
    do {
      const scale = v128.load(scales + k);
      const v0 = f32x4.mul(scale, v128.load(a + k));
      const v1 = f32x4.mul(scale, v128.load(b + k));
      const v2 = f32x4.mul(scale, v128.load(c + k));
      const v3 = f32x4.mul(scale, v128.load(d + k));
      const low01 = v128.shuffle<f32>(v0, v1, 0, 4, 1, 5);
      const low23 = v128.shuffle<f32>(v2, v3, 0, 4, 1, 5);
      const high01 = v128.shuffle<f32>(v0, v1, 2, 6, 3, 7);
      const high23 = v128.shuffle<f32>(v2, v3, 2, 6, 3, 7);
      v128.store(to, v128.and(isTerm, v128.shuffle<f64>(low01, low23, 0, 2)));
      v128.store(to + step, v128.and(isTerm, v128.shuffle<f64>(low01, low23, 1, 3)));
      v128.store(to + 2 * step, v128.and(isTerm, v128.shuffle<f64>(high01, high23, 0, 2)));
      v128.store(to + 3 * step, v128.and(isTerm, v128.shuffle<f64>(high01, high23, 1, 3)));
      k += 16;
      to += 4 * step;
    } while (k < end);
  }
}
