/**
 * The losses of classifiers, for an even and positive number of rows. Each is several short loops, because the processor
 * overlaps the turns of a short one, and each turn is a long chain. They test last, so that V8 makes constants only once.
 */
import { across, addTo } from "../shared/parts";
import { exponentiate, logOfOnePlus, product } from "../shared/series";

/**
 * The sum of `weight * log(1 + exp(z)) / sharpness`, where `z = sharpness * (gap - margin)` for label 1 and
 * `sharpness * (gap + margin)` for label 0. Writes each term's derivative by its margin to `slopes`.
 */
export function softplus(
  margins: usize,
  labels: usize,
  weights: usize,
  rows: usize,
  gap: f64,
  sharpness: f64,
  slopes: usize,
): f64 {
  const one = f64x2.splat(1);
  const zero = f64x2.splat(0);
  const signBit = f64x2.splat(-0.0);
  const gaps = f64x2.splat(gap);
  const sharpnesses = f64x2.splat(sharpness);
  const end = rows << 3;
  let total = zero;
  let k: usize = 0;
  do {
    const signed = v128.xor(v128.load(margins + k), inline.always(signOf(v128.load(labels + k))));
    const z = f64x2.mul(f64x2.add(signed, gaps), sharpnesses);
    total = product(v128.load(weights + k), f64x2.pmax(z, zero), total);
    v128.store(slopes + k, v128.or(z, signBit));
    k += 16;
  } while (k < end);
  exponentiate(slopes, rows);
  const logs = sumLogsOfOnePlus(slopes, weights, rows);
  k = 0;
  do {
    const sign = inline.always(signOf(v128.load(labels + k)));
    const isPositive = f64x2.gt(f64x2.add(v128.xor(v128.load(margins + k), sign), gaps), zero);
    const e = v128.load(slopes + k);
    const sigmoid = f64x2.div(f64x2.pmax(e, v128.and(one, isPositive)), f64x2.add(one, e));
    v128.store(slopes + k, f64x2.mul(v128.xor(v128.load(weights + k), sign), sigmoid));
    k += 16;
  } while (k < end);
  return (across(total) + logs) / sharpness;
}

/** The sign bit for a label of 1, and no bit for 0. The lowest bit of the exponent tells them apart. */
function signOf(labels: v128): v128 {
  return i64x2.shl(labels, 11);
}

/** The product of this many numbers of at most 2 cannot overflow. */
const MAX_FACTORS: usize = 512;

/** The sum of `weight * log(1 + e)` for values in [0, 1]. */
function sumLogsOfOnePlus(values: usize, weights: usize, count: usize): f64 {
  let total: f64 = 0;
  for (let start: usize = 0; start < count << 3; start += MAX_FACTORS << 3) {
    const end = min(count << 3, start + (MAX_FACTORS << 3));
    const first = v128.load64_splat(weights + start);
    // Equal weights need only the logarithm of the product. That is kept less 1, so that no digit of a tiny value is lost.
    let excess = f64x2.splat(0);
    let differences = excess;
    let k = start;
    do {
      const e = v128.load(values + k);
      excess = product(excess, f64x2.add(e, f64x2.splat(1)), e);
      differences = v128.or(differences, v128.xor(v128.load(weights + k), first));
      k += 16;
    } while (k < end);
    if (v128.any_true(differences)) total += sumWeightedLogs(values + start, weights + start, end - start);
    else {
      const logs = Math.log1p(f64x2.extract_lane(excess, 0)) + Math.log1p(f64x2.extract_lane(excess, 1));
      total += f64x2.extract_lane(first, 0) * logs;
    }
  }
  return total;
}

function sumWeightedLogs(values: usize, weights: usize, bytes: usize): f64 {
  let sum = f64x2.splat(0);
  let k: usize = 0;
  do {
    sum = product(v128.load(weights + k), inline.always(logOfOnePlus(v128.load(values + k))), sum);
    k += 16;
  } while (k < bytes);
  return across(sum);
}

/** The second derivative of `softplus`, from its slopes. */
export function softplusCurvatures(
  slopes: usize,
  weights: usize,
  rows: usize,
  sharpness: f64,
  curvatures: usize,
): void {
  let k: usize = 0;
  do {
    const slope = f64x2.abs(v128.load(slopes + k));
    const rest = f64x2.sub(f64x2.splat(1), f64x2.div(slope, v128.load(weights + k)));
    const curvature = f64x2.mul(f64x2.mul(f64x2.splat(sharpness), slope), rest);
    v128.store(curvatures + k, v128.and(curvature, f64x2.gt(slope, f64x2.splat(0))));
    k += 16;
  } while (k < rows << 3);
}

/** Where a row's own class lies among values that are `stride` bytes apart for each class. */
function ownClassAt(labels: usize, row: usize, stride: usize): usize {
  return usize(reinterpret<u64>(load<f64>(labels + row) + 4503599627370496.0)) * stride + row;
}

/**
 * The weighted negative log likelihood of rows whose margins lie class after class. Writes each term's derivative by
 * each margin to `slopes`. `scratch` has a double for each row.
 */
export function softmax(
  margins: usize,
  labels: usize,
  weights: usize,
  rows: usize,
  classes: usize,
  slopes: usize,
  scratch: usize,
): f64 {
  const stride = rows << 3;
  const end = classes * stride;
  let total: f64 = 0;
  for (let row: usize = 0; row < stride; row += 16) {
    let largest = v128.load(margins + row);
    for (let k = row + stride; k < end; k += stride) largest = f64x2.pmax(largest, v128.load(margins + k));
    for (let k = row; k < end; k += stride) v128.store(slopes + k, f64x2.sub(v128.load(margins + k), largest));
  }
  for (let row: usize = 0; row < stride; row += 8) {
    total -= load<f64>(weights + row) * load<f64>(slopes + inline.always(ownClassAt(labels, row, stride)));
  }
  exponentiate(slopes, classes * rows);
  const exponents = normalize(slopes, weights, stride, end, scratch);
  for (let row: usize = 0; row < stride; row += 8) {
    inline.always(addTo(slopes + inline.always(ownClassAt(labels, row, stride)), -load<f64>(weights + row)));
  }
  return total + exponents * Math.LN2 + sumLogsOfOnePlus(scratch, weights, rows);
}

/**
 * Scales each row's values to add up to its weight. Their sum, which is at least 1, is `2^n (1 + fraction)`: this writes
 * the fractions, and returns the weighted sum of the n.
 */
function normalize(values: usize, weights: usize, stride: usize, end: usize, fractions: usize): f64 {
  const one = f64x2.splat(1);
  const wholeBits = f64x2.splat(4503599627370496.0);
  let exponents = f64x2.splat(0);
  let row: usize = 0;
  do {
    let sum = f64x2.splat(0);
    for (let k = row; k < end; k += stride) sum = f64x2.add(sum, v128.load(values + k));
    const weight = v128.load(weights + row);
    const factor = f64x2.div(weight, sum);
    for (let k = row; k < end; k += stride) v128.store(values + k, f64x2.mul(v128.load(values + k), factor));
    const exponent = f64x2.sub(v128.or(i64x2.shr_u(i64x2.sub(sum, one), 52), wholeBits), wholeBits);
    // A sum that is NaN must reach the loss, so that the solver rejects the point.
    exponents = product(f64x2.add(exponent, f64x2.sub(sum, sum)), weight, exponents);
    v128.store(fractions + row, f64x2.sub(v128.or(i64x2.shr_u(i64x2.shl(sum, 12), 12), one), one));
    row += 16;
  } while (row < stride);
  return across(exponents);
}
