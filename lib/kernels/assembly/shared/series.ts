/** Exponentials and logarithms of two doubles at a time, for loss functions. */

export function product(a: v128, b: v128, plus: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), plus);
}

/** a + bx + cx^2 + dx^3, given x^2: halves that do not wait for each other. */
function cubic(x: v128, square: v128, a: f64, b: f64, c: f64, d: f64): v128 {
  return product(product(x, f64x2.splat(d), f64x2.splat(c)), square, product(x, f64x2.splat(b), f64x2.splat(a)));
}

/** Adding this to a small number rounds it, and leaves the result plus 1023 in the low bits. */
const ROUNDER: f64 = 6755399441055744.0 + 1023.0;

/** exp(x) for x <= 0, as 2^k exp(r) with |r| <= ln(2) / 2 and Padé's approximant of degree 6. Never below exp(-600). */
function exponential(argument: v128): v128 {
  const x = f64x2.pmax(argument, f64x2.splat(-600));
  const rounded = product(x, f64x2.splat(Math.LOG2E), f64x2.splat(ROUNDER));
  const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
  // ln(2) in two parts, the first so short that its product with k is exact.
  const r = product(k, f64x2.splat(2.1219444005469057e-4), product(k, f64x2.splat(-0.693359375), x));
  const r2 = f64x2.mul(r, r);
  const even = product(product(f64x2.add(r2, f64x2.splat(840)), r2, f64x2.splat(75600)), r2, f64x2.splat(665280));
  const odd = f64x2.mul(product(product(r2, f64x2.splat(42), f64x2.splat(10080)), r2, f64x2.splat(332640)), r);
  return f64x2.div(f64x2.mul(f64x2.add(even, odd), i64x2.shl(rounded, 52)), f64x2.sub(even, odd));
}

/** log(1 + e) for e in (0, 1], as 2 atanh(u). Halving 1 + e when it passes the root of 2 keeps |u| below 0.172. */
export function logOfOnePlus(e: v128): v128 {
  const halved = f64x2.gt(e, f64x2.splat(Math.SQRT2 - 1));
  const one = v128.and(halved, f64x2.splat(1));
  const u = f64x2.div(f64x2.sub(e, one), f64x2.add(f64x2.add(e, one), f64x2.splat(2)));
  const u2 = f64x2.mul(u, u);
  const u4 = f64x2.mul(u2, u2);
  const u8 = f64x2.mul(u4, u4);
  const low = inline.always(cubic(u2, u4, 2.0, 2.0 / 3, 2.0 / 5, 2.0 / 7));
  const middle = inline.always(cubic(u2, u4, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15));
  const high = product(u2, f64x2.splat(2.0 / 19), f64x2.splat(2.0 / 17));
  return product(product(product(high, u8, middle), u8, low), u, v128.and(halved, f64x2.splat(Math.LN2)));
}

/** Replaces each of an even number of values, none above 0, by its exponential. */
export function exponentiate(values: usize, count: usize): void {
  if (count === 0) return;
  const end = values + (count << 3);
  // V8 makes a constant once, instead of in each turn, only if the loop's test comes after its use.
  do {
    v128.store(values, inline.always(exponential(v128.load(values))));
    values += 16;
  } while (values < end);
}
