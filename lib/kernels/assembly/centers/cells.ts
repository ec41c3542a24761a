/** Sums over the rows of each center. `places` has each row's center as a 32-bit integer. */

/** Adds each row of `size` doubles, times its weight, to its center's row of `sums`. */
export function addToCells(rows: usize, length: i32, size: i32, places: usize, weights: usize, sums: usize): void {
  const bytes = usize(size) << 3;
  for (let row: usize = 0; row < usize(length); row++) {
    const from = rows + row * bytes;
    const to = sums + load<usize>(places + (row << 2)) * bytes;
    const weight = v128.load64_splat(weights + (row << 3));
    let k: usize = 0;
    for (; k + 16 <= bytes; k += 16) {
      v128.store(to + k, f64x2.add(v128.load(to + k), f64x2.mul(weight, v128.load(from + k))));
    }
    if (k < bytes) store<f64>(to + k, load<f64>(to + k) + f64x2.extract_lane(weight, 0) * load<f64>(from + k));
  }
}

/** Adds each row's weight and 1 to its center's pair of `totals`. Returns the weighted sum of the distances. */
export function addWeights(length: i32, places: usize, weights: usize, distances: usize, totals: usize): f64 {
  let cost: f64 = 0;
  for (let row: usize = 0; row < usize(length); row++) {
    const weight = load<f64>(weights + (row << 3));
    const to = totals + (load<usize>(places + (row << 2)) << 4);
    v128.store(to, f64x2.add(v128.load(to), f64x2(weight, 1)));
    cost += weight * load<f64>(distances + (row << 3));
  }
  return cost;
}
