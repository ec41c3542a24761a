/** Loops over dense rows of `size` doubles. */

/** Adds `w (x - pivot)` to `sums`, and `w (x - pivot)^2` to `squares`, row after row. */
export function addGaps(
  rows: usize,
  length: i32,
  size: i32,
  weights: usize,
  pivot: usize,
  sums: usize,
  squares: usize,
): void {
  const bytes = usize(size) << 3;
  const end = weights + (usize(length) << 3);
  // Four positions at a time stay in registers. Those past the last read the next row, into sums that nobody looks at.
  for (let k: usize = 0; k < bytes; k += 32) {
    const lowPivot = v128.load(pivot + k);
    const highPivot = v128.load(pivot + k, 16);
    let lowSum = v128.load(sums + k);
    let highSum = v128.load(sums + k, 16);
    let lowSquares = v128.load(squares + k);
    let highSquares = v128.load(squares + k, 16);
    for (let at = rows + k, weightAt = weights; weightAt < end; at += bytes, weightAt += 8) {
      const weight = v128.load64_splat(weightAt);
      const low = f64x2.sub(v128.load(at), lowPivot);
      const high = f64x2.sub(v128.load(at, 16), highPivot);
      const lowWeighted = f64x2.mul(weight, low);
      const highWeighted = f64x2.mul(weight, high);
      lowSum = f64x2.add(lowSum, lowWeighted);
      highSum = f64x2.add(highSum, highWeighted);
      lowSquares = f64x2.add(lowSquares, f64x2.mul(lowWeighted, low));
      highSquares = f64x2.add(highSquares, f64x2.mul(highWeighted, high));
    }
    v128.store(sums + k, lowSum);
    v128.store(sums + k, highSum, 16);
    v128.store(squares + k, lowSquares);
    v128.store(squares + k, highSquares, 16);
  }
}

/** Replaces each x by `(x - shift) * factor`. */
export function shiftAndScale(rows: usize, length: i32, size: i32, shifts: usize, factors: usize): void {
  const bytes = usize(size) << 3;
  for (let row = rows, end = rows + usize(length) * bytes; row < end; row += bytes) {
    let k: usize = 0;
    for (; k + 16 <= bytes; k += 16) {
      v128.store(row + k, f64x2.mul(f64x2.sub(v128.load(row + k), v128.load(shifts + k)), v128.load(factors + k)));
    }
    if (k < bytes) store<f64>(row + k, (load<f64>(row + k) - load<f64>(shifts + k)) * load<f64>(factors + k));
  }
}

/** Whether none of the doubles is NaN or infinite. `count` is a multiple of 8. */
export function allFinite(values: usize, count: i32): bool {
  // x - x has no bit set for a finite x, and is NaN otherwise.
  let bits = f64x2.splat(0);
  for (let at = values, end = values + (usize(count) << 3); at < end; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    bits = v128.or(bits, v128.or(v128.or(f64x2.sub(a, a), f64x2.sub(b, b)), v128.or(f64x2.sub(c, c), f64x2.sub(d, d))));
  }
  return !v128.any_true(bits);
}

/** Turns `size` columns, `stride` doubles apart, into `length` rows. `length` is even. */
export function transpose(columns: usize, stride: i32, length: i32, size: i32, rows: usize): void {
  const bytes = usize(size) << 3;
  const gap = usize(stride) << 3;
  for (let k: usize = 0, column = columns; k < bytes; k += 16, column += 2 * gap) {
    const end = column + (usize(length) << 3);
    for (let from = column, to = rows + k; from < end; from += 16, to += 2 * bytes) {
      const left = v128.load(from);
      if (k + 16 <= bytes) {
        const right = v128.load(from + gap);
        v128.store(to, v128.shuffle<f64>(left, right, 0, 2));
        v128.store(to + bytes, v128.shuffle<f64>(left, right, 1, 3));
      } else {
        v128.store64_lane(to, left, 0);
        v128.store64_lane(to + bytes, left, 1);
      }
    }
  }
}

/** Each row's inner product with `factors`, summed from left to right as a plain loop does. `length` is a multiple of 4. */
export function rowProducts(rows: usize, length: i32, size: i32, factors: usize, products: usize): void {
  const bytes = usize(size) << 3;
  for (let row = 0; row < length; row += 4, rows += 4 * bytes, products += 32) {
    const second = rows + bytes;
    const third = second + bytes;
    const fourth = third + bytes;
    let low = f64x2.splat(0);
    let high = low;
    for (let k: usize = 0; k < bytes; k += 8) {
      const factor = v128.load64_splat(factors + k);
      low = f64x2.add(low, f64x2.mul(v128.load64_lane(second + k, v128.load64_zero(rows + k), 1), factor));
      high = f64x2.add(high, f64x2.mul(v128.load64_lane(fourth + k, v128.load64_zero(third + k), 1), factor));
    }
    v128.store(products, low);
    v128.store(products, high, 16);
  }
}

/** Joins parts, of five words each (see sparse-join.ts), into compressed rows. Returns how many entries those have. */
export function joinSparse(
  parts: usize,
  count: usize,
  length: usize,
  offsets: usize,
  indices: usize,
  values: usize,
): usize {
  let used: usize = 0;
  store<u32>(offsets, 0);
  for (let row: usize = 0; row < length; row++) {
    let first: usize = 0;
    for (let part = parts, last = parts + 20 * count; part < last; part += 20) {
      const width = load<usize>(part);
      const valid = load<usize>(part, 4);
      const starts = load<usize>(part, 8);
      const source = load<usize>(part, 16);
      if (valid !== 0 && load<u8>(valid + row) === 0) {
        for (let k: usize = 0; k < width; k++, used++) {
          store<usize>(indices + (used << 2), first + k);
          store<f64>(values + (used << 3), f64.NaN);
        }
      } else if (starts !== 0) {
        const positions = load<usize>(part, 12);
        for (
          let k = load<usize>(starts + (row << 2)), end = load<usize>(starts + (row << 2), 4);
          k < end;
          k++, used++
        ) {
          store<usize>(indices + (used << 2), first + load<usize>(positions + (k << 2)));
          store<f64>(values + (used << 3), load<f64>(source + (k << 3)));
        }
      } else {
        for (let k: usize = 0; k < width; k++) {
          const value = load<f64>(source + ((row * width + k) << 3));
          store<usize>(indices + (used << 2), first + k);
          store<f64>(values + (used << 3), value);
          used += usize(value !== 0);
        }
      }
      first += width;
    }
    store<usize>(offsets + (row << 2), used, 4);
  }
  return used;
}
