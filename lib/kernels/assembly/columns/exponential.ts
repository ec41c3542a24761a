/**
 * The exponential function, two numbers at a time and without branches. It takes the same steps as `Math.exp` in V8, whose
 * method and coefficients come from Sun's fdlibm: x = k ln 2 + r, and a rational approximation of e^r.
 */

/** ln 2 in two parts, of which the first has so few bits that its product with k is exact. */
const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;

/** Slightly more than ln 2 / 2. Below it, k is 0. */
const MIN_REDUCED: f64 = reinterpret<f64>(0x3fd62e4300000000);
/** 2^-28. Below it, e^x is 1 + x. */
const MIN_CURVED: f64 = reinterpret<f64>(0x3e30000000000000);

/** Adding this to a whole number leaves the biased exponent of 2 to its power in the lowest bits. */
const TO_EXPONENT: f64 = 4503599627370496.0 + 1023;

function timesPlus(x: v128, factor: v128, term: f64): v128 {
  return f64x2.add(f64x2.mul(x, factor), f64x2.splat(term));
}

function exponential(x: v128): v128 {
  const one = f64x2.splat(1);
  const size = f64x2.abs(x);
  const half = v128.or(f64x2.splat(0.5), v128.xor(x, size));
  const nearest = f64x2.trunc(f64x2.add(f64x2.mul(x, f64x2.splat(Math.LOG2E)), half));
  const k = v128.and(nearest, f64x2.ge(size, f64x2.splat(MIN_REDUCED)));
  const high = f64x2.sub(x, f64x2.mul(k, f64x2.splat(LN2_HIGH)));
  const low = f64x2.mul(k, f64x2.splat(LN2_LOW));
  const r = f64x2.sub(high, low);
  const square = f64x2.mul(r, r);
  let series = timesPlus(square, f64x2.splat(4.1381367970572385e-8), -1.6533902205465252e-6);
  series = timesPlus(square, series, 6.613756321437934e-5);
  series = timesPlus(square, series, -0.0027777777777015593);
  series = timesPlus(square, series, 0.16666666666666602);
  const c = f64x2.sub(r, f64x2.mul(square, series));
  const ratio = f64x2.div(f64x2.mul(r, c), f64x2.sub(f64x2.splat(2), c));
  const power = i64x2.shl(f64x2.add(k, f64x2.splat(TO_EXPONENT)), 52);
  const curved = f64x2.mul(f64x2.sub(one, f64x2.sub(f64x2.sub(low, ratio), high)), power);
  const result = v128.bitselect(f64x2.add(one, x), curved, f64x2.lt(size, f64x2.splat(MIN_CURVED)));
  return v128.bitselect(f64x2.splat(Math.E), result, f64x2.eq(x, one));
}

/**
 * Replaces `pairs` pairs of doubles with their exponentials. It stops at a pair with a NaN, or whose result would be near
 * the ends of the range of doubles, and returns how many pairs it has replaced.
 */
export function exponentiate(values: usize, pairs: usize): usize {
  if (pairs === 0) return 0;
  let pair: usize = 0;
  do {
    const x = v128.load(values + (pair << 4));
    if (!i64x2.all_true(f64x2.lt(f64x2.abs(x), f64x2.splat(700)))) return pair;
    v128.store(values + (pair << 4), inline.always(exponential(x)));
  } while (++pair < pairs);
  return pairs;
}
