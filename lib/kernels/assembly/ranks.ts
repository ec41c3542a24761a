/** Finds the bins of continuous values. lib/math/trees/ranks.ts describes the buckets that narrow the search. */

/**
 * For one feature of `rows` rows that are `stride` bytes apart, writes a byte each: how many of the ascending `limits` are
 * below the value. `scaling` has the four doubles of the feature's buckets, and `firstBins` a byte for each bucket. No
 * branch depends on a value, and four searches run side by side.
 */
export function rank(
  values: usize,
  rows: usize,
  stride: usize,
  limits: usize,
  scaling: usize,
  firstBins: usize,
  bins: usize,
): void {
  const end = bins + rows;
  const low = v128.load64_splat(scaling);
  const scale = v128.load64_splat(scaling, 8);
  const lastBucket = v128.load64_splat(scaling, 16);
  const candidates = usize(load<f64>(scaling, 24));
  for (; bins + 4 <= end; bins += 4, values += stride << 2) {
    const w = load<f64>(values);
    const x = load<f64>(values + stride);
    const y = load<f64>(values + 2 * stride);
    const z = load<f64>(values + 3 * stride);
    const first = inline.always(buckets(f64x2(w, x), low, scale, lastBucket));
    const second = inline.always(buckets(f64x2(y, z), low, scale, lastBucket));
    let a = usize(load<u8>(firstBins + i32x4.extract_lane(first, 0)));
    let b = usize(load<u8>(firstBins + i32x4.extract_lane(first, 2)));
    let c = usize(load<u8>(firstBins + i32x4.extract_lane(second, 0)));
    let d = usize(load<u8>(firstBins + i32x4.extract_lane(second, 2)));
    for (let left = candidates; left > 1; left -= left >> 1) {
      const half = left >> 1;
      const middle = limits + ((half - 1) << 3);
      a += half & -usize(load<f64>(middle + (a << 3)) < w);
      b += half & -usize(load<f64>(middle + (b << 3)) < x);
      c += half & -usize(load<f64>(middle + (c << 3)) < y);
      d += half & -usize(load<f64>(middle + (d << 3)) < z);
    }
    store<u32>(bins, a | (b << 8) | (c << 16) | (d << 24));
  }
  for (; bins < end; bins++, values += stride) {
    let below: usize = 0;
    while (load<f64>(limits + (below << 3)) < load<f64>(values)) below++;
    store<u8>(bins, below);
  }
}

/** Adding 2^52 leaves the nearest whole number in the low bits. NaN, from an overflow times 0, gives the first bucket. */
function buckets(pair: v128, low: v128, scale: v128, lastBucket: v128): v128 {
  const place = f64x2.pmin(lastBucket, f64x2.pmax(f64x2.splat(0), f64x2.mul(f64x2.sub(pair, low), scale)));
  return f64x2.add(place, f64x2.splat(4503599627370496.0));
}
