/**
 * For one feature of `rows` rows that are `stride` bytes apart, writes a byte each: how many of the `count` ascending
 * `limits` are below the value. No branch depends on it.
 * Two searches run side by side, so an odd last row writes one byte too many.
 */
export function rank(values: usize, rows: usize, stride: usize, limits: usize, count: usize, bins: usize): void {
  for (const end = bins + rows; bins < end; bins += 2, values += stride << 1) {
    const x = load<f64>(values);
    const y = load<f64>(values + stride);
    let a = limits - 8;
    let b = a;
    for (let left = count; left > 1; left -= left >> 1) {
      const half = (left >> 1) << 3;
      a += half & -usize(load<f64>(a + half) < x);
      b += half & -usize(load<f64>(b + half) < y);
    }
    store<u8>(bins, (a + 8 - limits) >> 3);
    store<u8>(bins, (b + 8 - limits) >> 3, 1);
  }
}
