/** Symmetric matrices, of which only the upper triangle is used. `end` is the bytes of a row, a multiple of 16. */
import { sumLanes } from "../shared/floats";
import { stride } from "./space";

/** A pivot below this fraction of its diagonal entry has lost too many of a float's seven digits. */
const MIN_PIVOT: f32 = 0.01;

/** Adds R'R to `square`, where R is the `count` rows at `rows`. */
export function addGram(rows: usize, count: usize, end: usize, square: usize): void {
  for (let i: usize = 0; i < end; i += 16) addPanel(rows, count, i, end, square + (i >> 2) * stride, 1);
}

/** Adds four rows of R'R, times `sign`, to `panel`. A tile of 4 x 8 sums stays in registers while R streams past. */
function addPanel(rows: usize, count: usize, i: usize, end: usize, panel: usize, sign: f32): void {
  const step = stride;
  const last = rows + count * step + i;
  let j = i;
  for (; j + 32 <= end; j += 32) {
    let a0 = f32x4.splat(0);
    let a1 = a0;
    let b0 = a0;
    let b1 = a0;
    let c0 = a0;
    let c1 = a0;
    let d0 = a0;
    let d1 = a0;
    let left = rows + i;
    let right = rows + j;
    do {
      const low = v128.load(right);
      const high = v128.load(right, 16);
      let x = v128.load32_splat(left);
      a0 = f32x4.add(a0, f32x4.mul(x, low));
      a1 = f32x4.add(a1, f32x4.mul(x, high));
      x = v128.load32_splat(left, 4);
      b0 = f32x4.add(b0, f32x4.mul(x, low));
      b1 = f32x4.add(b1, f32x4.mul(x, high));
      x = v128.load32_splat(left, 8);
      c0 = f32x4.add(c0, f32x4.mul(x, low));
      c1 = f32x4.add(c1, f32x4.mul(x, high));
      x = v128.load32_splat(left, 12);
      d0 = f32x4.add(d0, f32x4.mul(x, low));
      d1 = f32x4.add(d1, f32x4.mul(x, high));
      left += step;
      right += step;
    } while (left < last);
    inline.always(addTile(panel + j, step, f32x4.splat(sign), a0, b0, c0, d0));
    inline.always(addTile(panel + j + 16, step, f32x4.splat(sign), a1, b1, c1, d1));
  }
  if (j === end) return;
  let a = f32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let left = rows + i, right = rows + j; left < last; left += step, right += step) {
    const y = v128.load(right);
    a = f32x4.add(a, f32x4.mul(v128.load32_splat(left), y));
    b = f32x4.add(b, f32x4.mul(v128.load32_splat(left, 4), y));
    c = f32x4.add(c, f32x4.mul(v128.load32_splat(left, 8), y));
    d = f32x4.add(d, f32x4.mul(v128.load32_splat(left, 12), y));
  }
  inline.always(addTile(panel + j, step, f32x4.splat(sign), a, b, c, d));
}

function addTile(at: usize, step: usize, sign: v128, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(at, f32x4.add(v128.load(at), f32x4.mul(sign, a)));
  v128.store(at + step, f32x4.add(v128.load(at + step), f32x4.mul(sign, b)));
  v128.store(at + 2 * step, f32x4.add(v128.load(at + 2 * step), f32x4.mul(sign, c)));
  v128.store(at + 3 * step, f32x4.add(v128.load(at + 3 * step), f32x4.mul(sign, d)));
}

/**
 * Replaces `x` by the solution for that right-hand side, and `square` by its Cholesky factor U, with the reciprocals of
 * the diagonal. Returns false if the matrix is too ill-conditioned.
 */
export function solveInPlace(square: usize, end: usize, x: usize): bool {
  for (let i: usize = 0; i < end; i += 16) if (!factorPanel(square, i, end, x)) return false;
  for (let i = end; i > 0; i -= 16) substituteBack(square, i - 16, end, x);
  return true;
}

/** Computes four rows of U, and takes four steps of solving U'y = x. */
function factorPanel(square: usize, i: usize, end: usize, x: usize): bool {
  const step = stride;
  const a = square + (i >> 2) * step + i;
  const b = a + step;
  const c = b + step;
  const d = c + step;
  const diagonal = f32x4(load<f32>(a), load<f32>(b, 4), load<f32>(c, 8), load<f32>(d, 12));
  if (i > 0) addPanel(square, i >> 2, i, end, a - i, -1);
  const p0 = load<f32>(a);
  const r0: f32 = 1 / sqrt<f32>(p0);
  const u01 = load<f32>(a, 4) * r0;
  const u02 = load<f32>(a, 8) * r0;
  const u03 = load<f32>(a, 12) * r0;
  const p1 = load<f32>(b, 4) - u01 * u01;
  const r1: f32 = 1 / sqrt<f32>(p1);
  const u12 = (load<f32>(b, 8) - u01 * u02) * r1;
  const u13 = (load<f32>(b, 12) - u01 * u03) * r1;
  const p2 = load<f32>(c, 8) - u02 * u02 - u12 * u12;
  const r2: f32 = 1 / sqrt<f32>(p2);
  const u23 = (load<f32>(c, 12) - u02 * u03 - u12 * u13) * r2;
  const p3 = load<f32>(d, 12) - u03 * u03 - u13 * u13 - u23 * u23;
  const r3: f32 = 1 / sqrt<f32>(p3);
  const floors = f32x4.mul(f32x4.abs(diagonal), f32x4.splat(MIN_PIVOT));
  if (!i32x4.all_true(f32x4.gt(f32x4(p0, p1, p2, p3), floors))) return false;
  v128.store(a, f32x4(r0, u01, u02, u03));
  v128.store(b, f32x4(0, r1, u12, u13));
  v128.store(c, f32x4(0, 0, r2, u23));
  store<f32>(d, r3, 12);
  const y0 = load<f32>(x + i) * r0;
  const y1 = (load<f32>(x + i, 4) - u01 * y0) * r1;
  const y2 = (load<f32>(x + i, 8) - u02 * y0 - u12 * y1) * r2;
  const y3 = (load<f32>(x + i, 12) - u03 * y0 - u13 * y1 - u23 * y2) * r3;
  v128.store(x + i, f32x4(y0, y1, y2, y3));
  for (let j: usize = 16; i + j < end; j += 16) {
    const v0 = f32x4.mul(v128.load(a + j), f32x4.splat(r0));
    const v1 = f32x4.mul(less(v128.load(b + j), u01, v0), f32x4.splat(r1));
    const v2 = f32x4.mul(less(less(v128.load(c + j), u02, v0), u12, v1), f32x4.splat(r2));
    const v3 = f32x4.mul(less(less(less(v128.load(d + j), u03, v0), u13, v1), u23, v2), f32x4.splat(r3));
    v128.store(a + j, v0);
    v128.store(b + j, v1);
    v128.store(c + j, v2);
    v128.store(d + j, v3);
    v128.store(x + i + j, less(less(less(less(v128.load(x + i + j), y0, v0), y1, v1), y2, v2), y3, v3));
  }
  return true;
}

function less(from: v128, factor: f32, vector: v128): v128 {
  return f32x4.sub(from, f32x4.mul(f32x4.splat(factor), vector));
}

/** Takes four steps of solving U x = y. */
function substituteBack(square: usize, i: usize, end: usize, x: usize): void {
  const step = stride;
  const a = square + (i >> 2) * step + i;
  const b = a + step;
  const c = b + step;
  const d = c + step;
  let s0 = f32x4.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (let j = end - i - 16; j > 0; j -= 16) {
    const known = v128.load(x + i + j);
    s0 = f32x4.add(s0, f32x4.mul(known, v128.load(a + j)));
    s1 = f32x4.add(s1, f32x4.mul(known, v128.load(b + j)));
    s2 = f32x4.add(s2, f32x4.mul(known, v128.load(c + j)));
    s3 = f32x4.add(s3, f32x4.mul(known, v128.load(d + j)));
  }
  const rest = f32x4.sub(v128.load(x + i), inline.always(sumLanes(s0, s1, s2, s3)));
  const x3 = f32x4.extract_lane(rest, 3) * load<f32>(d, 12);
  const x2 = (f32x4.extract_lane(rest, 2) - load<f32>(c, 12) * x3) * load<f32>(c, 8);
  const x1 = (f32x4.extract_lane(rest, 1) - load<f32>(b, 12) * x3 - load<f32>(b, 8) * x2) * load<f32>(b, 4);
  const x0 = f32x4.extract_lane(rest, 0) - load<f32>(a, 12) * x3 - load<f32>(a, 8) * x2 - load<f32>(a, 4) * x1;
  v128.store(x + i, f32x4(x0 * load<f32>(a), x1, x2, x3));
}
