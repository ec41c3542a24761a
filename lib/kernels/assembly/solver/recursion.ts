/** The passes of L-BFGS. A `mask` has all bits set for each variable that may move. The address 0 stands for all. */

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** Where an odd vector ends, the second lane lies outside it, and reads as 0. */
function pairAt(vector: usize, at: usize, bytes: usize): v128 {
  return at + 8 < bytes ? v128.load(vector + at) : v128.load64_zero(vector + at);
}

function masked(pair: v128, mask: usize, at: usize): v128 {
  return mask ? v128.and(pair, v128.load(mask + at)) : pair;
}

/** Writes `a - b` to `target`, which has room for one more. */
export function subtract(bytes: usize, a: usize, b: usize, target: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, f64x2.sub(v128.load(a + at), v128.load(b + at)));
  }
}

/** The inner product over the variables that may move. */
export function maskedDot(bytes: usize, mask: usize, a: usize, b: usize): f64 {
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    sums = f64x2.add(sums, masked(f64x2.mul(pairAt(a, at, bytes), pairAt(b, at, bytes)), mask, at));
  }
  return total(sums);
}

/**
 * Adds `factor * source` to `target`, and returns the inner product of the result with `other`. Variables that may not
 * move become 0.
 */
export function addThenDot(bytes: usize, mask: usize, target: usize, source: usize, factor: f64, other: usize): f64 {
  const factors = f64x2.splat(factor);
  let low = f64x2.splat(0);
  let high = low;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    let a = f64x2.add(v128.load(target + at), f64x2.mul(factors, v128.load(source + at)));
    let b = f64x2.add(v128.load(target + at, 16), f64x2.mul(factors, v128.load(source + at, 16)));
    if (mask) {
      a = v128.and(a, v128.load(mask + at));
      b = v128.and(b, v128.load(mask + at, 16));
    }
    v128.store(target + at, a);
    v128.store(target + at, b, 16);
    low = f64x2.add(low, f64x2.mul(a, v128.load(other + at)));
    high = f64x2.add(high, f64x2.mul(b, v128.load(other + at, 16)));
  }
  let sum = total(f64x2.add(low, high));
  for (; at < bytes; at += 8) {
    const value = mask && !load<i32>(mask + at) ? 0 : load<f64>(target + at) + factor * load<f64>(source + at);
    store<f64>(target + at, value);
    sum += value * load<f64>(other + at);
  }
  return sum;
}

/** Multiplies `target` by `scale / (diagonal + l2)`, and returns the inner product of the result with `other`. */
export function divideThenDot(bytes: usize, target: usize, scale: f64, diagonal: usize, l2: usize, other: usize): f64 {
  let sum: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    const value = load<f64>(target + at) * (scale / (load<f64>(diagonal + at) + load<f64>(l2 + at)));
    store<f64>(target + at, value);
    sum += value * load<f64>(other + at);
  }
  return sum;
}

/** The sum of `values^2 / (diagonal + l2)` over the variables that may move. */
export function inverseNorm(bytes: usize, mask: usize, values: usize, diagonal: usize, l2: usize): f64 {
  let sum: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    const value = mask ? reinterpret<f64>(load<i64>(values + at) & load<i64>(mask + at)) : load<f64>(values + at);
    sum += (value * value) / (load<f64>(diagonal + at) + load<f64>(l2 + at));
  }
  return sum;
}
