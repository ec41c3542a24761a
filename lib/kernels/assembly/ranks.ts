/**
 * For one feature of `rows` rows that are `stride` bytes apart, writes a byte each: how many of the `count` ascending
 * `limits` are below the value. No branch depends on it, and four searches run side by side.
 */
export function rank(values: usize, rows: usize, stride: usize, limits: usize, count: usize, bins: usize): void {
  const end = bins + rows;
  for (; bins + 4 <= end; bins += 4, values += stride << 2) {
    const w = load<f64>(values);
    const x = load<f64>(values + stride);
    const y = load<f64>(values + 2 * stride);
    const z = load<f64>(values + 3 * stride);
    let a = limits - 8;
    let b = a;
    let c = a;
    let d = a;
    for (let left = count; left > 1; left -= left >> 1) {
      const half = (left >> 1) << 3;
      a += half & -usize(load<f64>(a + half) < w);
      b += half & -usize(load<f64>(b + half) < x);
      c += half & -usize(load<f64>(c + half) < y);
      d += half & -usize(load<f64>(d + half) < z);
    }
    store<u8>(bins, (a + 8 - limits) >> 3);
    store<u8>(bins, (b + 8 - limits) >> 3, 1);
    store<u8>(bins, (c + 8 - limits) >> 3, 2);
    store<u8>(bins, (d + 8 - limits) >> 3, 3);
  }
  for (; bins < end; bins++, values += stride) {
    let below: usize = 0;
    while (load<f64>(limits + (below << 3)) < load<f64>(values)) below++;
    store<u8>(bins, below);
  }
}
