/** The losses of linear models, and their sums over groups and pairs of features. */

import { product } from "./shared/series";

export { softmax, softplus, softplusCurvatures } from "./linear/losses";
export { addSparseGram } from "./linear/sparse-gram";
export { addClassWeights, keepClassWeights, largestLabel, spaceRows, sumWeights, weighSample } from "./linear/weights";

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
