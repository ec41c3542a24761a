/** The losses of linear models, and their sums over groups and pairs of features. */

import { exponentiate, logOfOnePlus, product } from "./shared/series";

function across(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** Adds each row, times its weight, to the sums of its group. A group's sums take `size + 2` doubles, the last its weight. */
export function addDenseGroups(x: usize, rows: usize, size: usize, groups: usize, weights: usize, sums: usize): void {
  const stride = size << 3;
  for (let row: usize = 0; row < rows; row++, x += stride) {
    const target = sums + usize(load<i32>(groups + (row << 2))) * (stride + 16);
    const weight = v128.load64_splat(weights + (row << 3));
    for (let j: usize = 0; j < stride; j += 16)
      v128.store(target + j, product(v128.load(x + j), weight, v128.load(target + j)));
    addTo(target + stride + 8, f64x2.extract_lane(weight, 0));
  }
}

/** The bytes that the indices of a sparse row take. Its values take twice as many. */
function rowBytes(offsets: usize, row: usize): usize {
  return usize(load<i32>(offsets + (row << 2), 4) - load<i32>(offsets + (row << 2))) << 2;
}

function slot(array: usize, index: usize): usize {
  return array + (usize(load<i32>(index)) << 3);
}

function addTo(address: usize, amount: f64): void {
  store<f64>(address, load<f64>(address) + amount);
}

/** Like `addDenseGroups`. */
export function addSparseGroups(
  offsets: usize,
  indices: usize,
  values: usize,
  rows: usize,
  size: usize,
  groups: usize,
  weights: usize,
  sums: usize,
): void {
  const stride = size << 3;
  for (let row: usize = 0; row < rows; row++) {
    const end = indices + rowBytes(offsets, row);
    const target = sums + usize(load<i32>(groups + (row << 2))) * (stride + 16);
    const weight = load<f64>(weights + (row << 3));
    for (; indices < end; indices += 4, values += 8)
      inline.always(addTo(slot(target, indices), weight * load<f64>(values)));
    addTo(target + stride + 8, weight);
  }
}

/** Adds each row's outer product with itself, times its weight, to the upper triangle of `gram` (size x size). */
export function addSparseGram(
  offsets: usize,
  indices: usize,
  values: usize,
  rows: usize,
  weights: usize,
  size: usize,
  gram: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const end = indices + rowBytes(offsets, row);
    const weight = load<f64>(weights + (row << 3));
    // Two lines of the matrix at a time share each load of an entry.
    for (; indices < end; indices += 8, values += 16) {
      const first = gram + ((usize(load<i32>(indices)) * size) << 3);
      const factor = weight * load<f64>(values);
      inline.always(addTo(slot(first, indices), factor * load<f64>(values)));
      if (indices + 4 === end) {
        indices += 4;
        values += 8;
        break;
      }
      const second = gram + ((usize(load<i32>(indices, 4)) * size) << 3);
      const other = weight * load<f64>(values, 8);
      for (let index = indices + 4, entry = values + 8; index < end; index += 4, entry += 8) {
        const column = usize(load<i32>(index)) << 3;
        const value = load<f64>(entry);
        inline.always(addTo(first + column, factor * value));
        inline.always(addTo(second + column, other * value));
      }
    }
  }
}

/**
 * The sum over an even number of rows of `weight * log(1 + exp(z)) / sharpness`, where `z = sharpness * (gap - margin)`
 * for label 1 and `sharpness * (gap + margin)` for label 0. Writes each term's derivative by its margin to `slopes`.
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
  // Three short loops, because the processor overlaps the turns of a short one, and each turn is a long chain.
  for (let k: usize = 0; k < rows << 3; k += 16) {
    const sign = product(v128.load(labels + k), f64x2.splat(-2), one);
    const z = f64x2.mul(product(sign, v128.load(margins + k), f64x2.splat(gap)), f64x2.splat(sharpness));
    v128.store(slopes + k, f64x2.neg(f64x2.abs(z)));
  }
  exponentiate(slopes, rows);
  const logs = sumLogsOfOnePlus(slopes, weights, rows);
  let total = zero;
  for (let k: usize = 0; k < rows << 3; k += 16) {
    const sign = product(v128.load(labels + k), f64x2.splat(-2), one);
    const z = f64x2.mul(product(sign, v128.load(margins + k), f64x2.splat(gap)), f64x2.splat(sharpness));
    const e = v128.load(slopes + k);
    const weight = v128.load(weights + k);
    total = product(weight, f64x2.pmax(z, zero), total);
    const sigmoid = f64x2.div(v128.bitselect(one, e, f64x2.gt(z, zero)), f64x2.add(one, e));
    v128.store(slopes + k, f64x2.mul(f64x2.mul(weight, sign), sigmoid));
  }
  return (across(total) + logs) / sharpness;
}

/** The product of this many numbers of at most 2 cannot overflow. */
const MAX_FACTORS: usize = 512;

/** The sum of `weight * log(1 + e)` over an even number of values in (0, 1]. */
function sumLogsOfOnePlus(values: usize, weights: usize, count: usize): f64 {
  let total: f64 = 0;
  for (let start: usize = 0; start < count << 3; start += MAX_FACTORS << 3) {
    const end = min(count << 3, start + (MAX_FACTORS << 3));
    const first = v128.load64_splat(weights + start);
    // Equal weights need only the logarithm of the product. That is kept less 1, so that no digit of a tiny value is lost.
    let excess = f64x2.splat(0);
    let differences = excess;
    for (let k = start; k < end; k += 16) {
      const e = v128.load(values + k);
      excess = product(excess, f64x2.add(e, f64x2.splat(1)), e);
      differences = v128.or(differences, v128.xor(v128.load(weights + k), first));
    }
    if (v128.any_true(differences)) {
      let sum = f64x2.splat(0);
      for (let k = start; k < end; k += 16) {
        sum = product(v128.load(weights + k), inline.always(logOfOnePlus(v128.load(values + k))), sum);
      }
      total += across(sum);
    } else {
      const logs = Math.log1p(f64x2.extract_lane(excess, 0)) + Math.log1p(f64x2.extract_lane(excess, 1));
      total += f64x2.extract_lane(first, 0) * logs;
    }
  }
  return total;
}

/**
 * The weighted negative log likelihood of an even number of rows, whose margins lie class after class. Writes each term's
 * derivative by each margin to `slopes`.
 */
export function softmax(
  margins: usize,
  labels: usize,
  weights: usize,
  rows: usize,
  classes: usize,
  slopes: usize,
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
    total -= load<f64>(weights + row) * load<f64>(slopes + usize(i32(load<f64>(labels + row))) * stride + row);
  }
  exponentiate(slopes, classes * rows);
  for (let row: usize = 0; row < stride; row += 16) {
    let sum = f64x2.splat(0);
    for (let k = row; k < end; k += stride) sum = f64x2.add(sum, v128.load(slopes + k));
    const factor = f64x2.div(v128.load(weights + row), sum);
    for (let k = row; k < end; k += stride) v128.store(slopes + k, f64x2.mul(v128.load(slopes + k), factor));
    total += load<f64>(weights + row) * Math.log1p(f64x2.extract_lane(sum, 0) - 1);
    total += load<f64>(weights + row, 8) * Math.log1p(f64x2.extract_lane(sum, 1) - 1);
  }
  for (let row: usize = 0; row < stride; row += 8) {
    addTo(slopes + usize(i32(load<f64>(labels + row))) * stride + row, -load<f64>(weights + row));
  }
  return total;
}

/** The second derivative of `softplus` for an even number of rows, from its slopes. */
export function softplusCurvatures(
  slopes: usize,
  weights: usize,
  rows: usize,
  sharpness: f64,
  curvatures: usize,
): void {
  for (let k: usize = 0; k < rows << 3; k += 16) {
    const slope = f64x2.abs(v128.load(slopes + k));
    const rest = f64x2.sub(f64x2.splat(1), f64x2.div(slope, v128.load(weights + k)));
    const curvature = f64x2.mul(f64x2.mul(f64x2.splat(sharpness), slope), rest);
    v128.store(curvatures + k, v128.and(curvature, f64x2.gt(slope, f64x2.splat(0))));
  }
}

/** Chances are whole numbers of this many bits, so that the whole part of their sum is the number of rows drawn so far. */
const CHANCE_BITS = 32;
/** Adding this to a number from 0 to 1 leaves it, in units of 2^-32, in the low bits. */
const FIXED_POINT: f64 = 1048576.0;

/**
 * Draws about `draws` of an even number of rows, each with a chance in proportion to `curvature * (1 + squaredNorm)`
 * and of at most 1. Writes the rows and their chances, with room for all, and returns how many there are.
 */
export function drawRows(
  curvatures: usize,
  squaredNorms: usize,
  rows: usize,
  draws: f64,
  drawn: usize,
  chances: usize,
): usize {
  const one = f64x2.splat(1);
  let totals = f64x2.splat(0);
  for (let k: usize = 0; k < rows << 3; k += 16) {
    const curvature = v128.load(curvatures + k);
    // A row that only pads the batch has no curvature, and its norm may be anything.
    const trace = v128.and(
      product(curvature, v128.load(squaredNorms + k), curvature),
      f64x2.gt(curvature, f64x2.splat(0)),
    );
    v128.store(chances + k, trace);
    totals = f64x2.add(totals, trace);
  }
  if (!(across(totals) > 0)) return 0;
  const scale = f64x2.splat(draws / across(totals));
  const offset = f64x2.splat(FIXED_POINT);
  let sum = u64(1) << (CHANCE_BITS - 1);
  for (let row: usize = 0; row < rows; row += 2) {
    const chance = f64x2.pmin(one, f64x2.mul(v128.load(chances + (row << 3)), scale));
    v128.store(chances + (row << 3), chance);
    const steps = i64x2.sub(f64x2.add(chance, offset), offset);
    store<usize>(drawn + (usize(sum >> CHANCE_BITS) << 2), row);
    sum += i64x2.extract_lane(steps, 0);
    store<usize>(drawn + (usize(sum >> CHANCE_BITS) << 2), row + 1);
    sum += i64x2.extract_lane(steps, 1);
  }
  const count = usize(sum >> CHANCE_BITS);
  for (let k: usize = 0; k < count; k++) {
    store<f64>(chances + (k << 3), load<f64>(chances + (load<usize>(drawn + (k << 2)) << 3)));
  }
  return count;
}

/** Sets an even number of doubles to one value. */
export function fill(target: usize, count: usize, value: f64): void {
  const pair = f64x2.splat(value);
  for (const end = target + (count << 3); target < end; target += 16) v128.store(target, pair);
}
