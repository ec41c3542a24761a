/** The nearest centers of sparse rows. `matrix` is size x width, with a center in each column, and `width` is a multiple of 8. */

/** A squared distance below this fraction of the squared norms loses too much precision when computed from them. */
const CLOSE = 1e-6;

/** Writes the first of each row's nearest centers, and its squared distance. `sums` is space for `width` doubles. */
export function assignSparse(
  offsets: usize,
  indices: usize,
  values: usize,
  length: i32,
  size: i32,
  matrix: usize,
  squaredNorms: usize,
  count: i32,
  sums: usize,
  places: usize,
  distances: usize,
): void {
  const stride = usize((count + 7) & ~7) << 3;
  for (let row: usize = 0; row < usize(length); row++) {
    const first = load<usize>(offsets + (row << 2));
    const entries = load<usize>(offsets + (row << 2), 4) - first;
    const ownIndices = indices + (first << 2);
    const ownValues = values + (first << 3);
    let squares: f64 = 0;
    for (let at = ownValues; at < ownValues + (entries << 3); at += 8) squares += load<f64>(at) * load<f64>(at);
    for (let column: usize = 0; column < stride; column += 64) {
      eightProducts(ownIndices, ownValues, entries, matrix + column, stride, sums + column);
    }
    let place = 0;
    // Non-negative doubles sort like their bit patterns, and integers can be selected without a branch.
    let best = u64.MAX_VALUE;
    for (let center = 0, at: usize = 0; center < count; center++, at += 8) {
      // |x|^2 + |y|^2 - 2 x'y costs only the row's entries, but loses precision when x and y are close.
      const both = squares + load<f64>(squaredNorms + at);
      let distance = both - 2 * load<f64>(sums + at);
      if (!(distance >= CLOSE * both))
        distance = slowDistance(ownIndices, ownValues, entries, size, matrix + at, stride);
      const bits = reinterpret<u64>(distance);
      place = select<i32>(center, place, bits < best);
      best = select<u64>(bits, best, bits < best);
    }
    store<i32>(places + (row << 2), place);
    store<u64>(distances + (row << 3), best);
  }
}

function eightProducts(
  indices: usize,
  values: usize,
  entries: usize,
  columns: usize,
  stride: usize,
  sums: usize,
): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let entry: usize = 0; entry < entries; entry++) {
    const x = v128.load64_splat(values + (entry << 3));
    const from = columns + load<usize>(indices + (entry << 2)) * stride;
    a = f64x2.add(a, f64x2.mul(x, v128.load(from)));
    b = f64x2.add(b, f64x2.mul(x, v128.load(from, 16)));
    c = f64x2.add(c, f64x2.mul(x, v128.load(from, 32)));
    d = f64x2.add(d, f64x2.mul(x, v128.load(from, 48)));
  }
  v128.store(sums, a);
  v128.store(sums, b, 16);
  v128.store(sums, c, 32);
  v128.store(sums, d, 48);
}

function slowDistance(indices: usize, values: usize, entries: usize, size: i32, column: usize, stride: usize): f64 {
  let total: f64 = 0;
  for (let j = 0, entry: usize = 0, at = column; j < size; j++, at += stride) {
    let gap = load<f64>(at);
    if (entry < entries && load<i32>(indices + (entry << 2)) === j) gap -= load<f64>(values + (entry++ << 3));
    total += gap * gap;
  }
  return total;
}
