/** The losses of boosting, scaled as Spark scales them, since that scale is part of every step. */
import { exponentiate, logOfOnePlus, product } from "../shared/series";

/** lib/math/trees/losses.ts numbers the losses. */
const SQUARED = 0;
const LOGISTIC = 2;

/** Blocks stay in the L1 cache between the loops, and the product of this many numbers of at most 2 cannot overflow. */
const BLOCK_BYTES: usize = 8 * 512;

/** The arrays have a double for each row. */
@unmanaged
export class LossArrays {
  loss: i32 = 0;
  margins: usize = 0;
  labels: usize = 0;
  /** 0 if every weight is 1. */
  weights: usize = 0;
  /** 1 for the validation rows; 0 if there are none. */
  heldOut: usize = 0;
  targets: usize = 0;
}

/**
 * Writes the negative gradients of the rows from `start` to `end` to the targets, and one more if they are an odd
 * number. `sums` gets the weighted sums of the training and the validation losses, and the validation rows' weight.
 */
export function measureLoss(arrays: LossArrays, start: usize, end: usize, sums: usize): void {
  v128.store(sums, f64x2.splat(0));
  store<f64>(sums, 0, 16);
  const isPlain = arrays.loss === LOGISTIC && !arrays.weights && !arrays.heldOut;
  for (let first = start << 3; first < end << 3; first += BLOCK_BYTES) {
    const last = min(end << 3, first + BLOCK_BYTES);
    if (arrays.loss === LOGISTIC) writeExponentials(arrays, first, last);
    const even = isPlain ? last - ((last - first) & 8) : first;
    if (even > first) store<f64>(sums, load<f64>(sums) + plainLogistic(arrays, first, even));
    if (even < last) anyLoss(arrays, even, last, sums);
  }
}

function across(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** The logistic loss is 2 log(1 + exp(z)), where z is -2 margin for class 1 and 2 margin for class 0. */
function writeExponentials(arrays: LossArrays, first: usize, last: usize): void {
  const margins = arrays.margins;
  const targets = arrays.targets;
  for (let k = first; k < last; k += 16) {
    const size = f64x2.abs(v128.load(margins + k));
    v128.store(targets + k, f64x2.neg(f64x2.add(size, size)));
  }
  exponentiate(targets + first, (last - first) >> 3);
}

/** The negative gradient, given `factor` = z / margin and e = exp(-|z|). */
function logisticTarget(factor: v128, z: v128, e: v128, one: v128): v128 {
  const sigmoid = f64x2.div(v128.bitselect(one, e, f64x2.gt(z, f64x2.splat(0))), f64x2.add(one, e));
  return f64x2.neg(f64x2.mul(f64x2.add(factor, factor), sigmoid));
}

/** Unweighted rows need only the logarithm of a product. That is kept less 1, so that no digit of a tiny value is lost. */
function plainLogistic(arrays: LossArrays, first: usize, last: usize): f64 {
  const margins = arrays.margins;
  const labels = arrays.labels;
  const targets = arrays.targets;
  const one = f64x2.splat(1);
  let total = f64x2.splat(0);
  let excess = total;
  for (let k = first; k < last; k += 16) {
    const label = v128.load(labels + k);
    const sign = f64x2.sub(one, f64x2.add(label, label));
    const factor = f64x2.add(sign, sign);
    const z = f64x2.mul(factor, v128.load(margins + k));
    const e = v128.load(targets + k);
    total = f64x2.add(total, f64x2.pmax(z, f64x2.splat(0)));
    excess = product(excess, f64x2.add(e, one), e);
    v128.store(targets + k, inline.always(logisticTarget(factor, z, e, one)));
  }
  return 2 * (across(total) + Math.log1p(f64x2.extract_lane(excess, 0)) + Math.log1p(f64x2.extract_lane(excess, 1)));
}

function anyLoss(arrays: LossArrays, first: usize, last: usize, sums: usize): void {
  const kind = arrays.loss;
  const weights = arrays.weights;
  const heldOut = arrays.heldOut;
  const one = f64x2.splat(1);
  const zero = f64x2.splat(0);
  let training = zero;
  let validation = zero;
  let validationWeight = zero;
  for (let k = first; k < last; k += 16) {
    const label = v128.load(arrays.labels + k);
    const margin = v128.load(arrays.margins + k);
    const error = f64x2.sub(label, margin);
    let loss = f64x2.mul(error, error);
    let target = f64x2.add(error, error);
    if (kind === LOGISTIC) {
      const factor = product(label, f64x2.splat(-4), f64x2.splat(2));
      const z = f64x2.mul(factor, margin);
      const e = v128.load(arrays.targets + k);
      loss = f64x2.mul(f64x2.splat(2), f64x2.add(f64x2.pmax(z, zero), inline.always(logOfOnePlus(e))));
      target = inline.always(logisticTarget(factor, z, e, one));
    } else if (kind !== SQUARED) {
      loss = f64x2.abs(error);
      target = v128.bitselect(f64x2.neg(one), one, f64x2.lt(error, zero));
    }
    v128.store(arrays.targets + k, target);
    let weight = weights ? v128.load(weights + k) : one;
    loss = f64x2.mul(loss, weight);
    if (k + 16 > last) {
      loss = f64x2.replace_lane(loss, 1, 0);
      weight = f64x2.replace_lane(weight, 1, 0);
    }
    const isHeldOut = heldOut ? f64x2.eq(v128.load(heldOut + k), one) : zero;
    training = f64x2.add(training, v128.andnot(loss, isHeldOut));
    validation = f64x2.add(validation, v128.and(loss, isHeldOut));
    validationWeight = f64x2.add(validationWeight, v128.and(weight, isHeldOut));
  }
  v128.store(sums, f64x2.add(v128.load(sums), f64x2(across(training), across(validation))));
  store<f64>(sums, load<f64>(sums, 16) + across(validationWeight), 16);
}
