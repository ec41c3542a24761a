/**
 * Sums over the positions of each row and each target. `rows` holds `length` rows of `size` doubles, `targets` is
 * size x width, and `sums` is length x width; `length` and `width` are multiples of 4. Every sum is taken in the order
 * of the positions, so it is bit-identical to that of a plain loop.
 */

/** Inner products. */
export function products(rows: usize, length: i32, size: i32, targets: usize, width: i32, sums: usize): void {
  tiles<u8>(rows, length, size, targets, width, sums);
}

/** Squared distances. */
export function distances(rows: usize, length: i32, size: i32, targets: usize, width: i32, sums: usize): void {
  tiles<f64>(rows, length, size, targets, width, sums);
}

/** `Kind` only chooses the term, at compile time: a float for distances. */
function addTerm<Kind>(sum: v128, x: v128, target: v128): v128 {
  if (!isFloat<Kind>()) return f64x2.add(sum, f64x2.mul(x, target));
  const gap = f64x2.sub(x, target);
  return f64x2.add(sum, f64x2.mul(gap, gap));
}

/** The sums of four rows and four targets stay in eight registers while the positions stream past. */
function tiles<Kind>(rows: usize, length: i32, size: i32, targets: usize, width: i32, sums: usize): void {
  const bytes = usize(size) << 3;
  const stride = usize(width) << 3;
  for (let row: usize = 0; row < usize(length); row += 4) {
    const first = rows + row * bytes;
    for (let column: usize = 0; column < stride; column += 32) {
      let a0 = f64x2.splat(0);
      let a1 = a0;
      let b0 = a0;
      let b1 = a0;
      let c0 = a0;
      let c1 = a0;
      let d0 = a0;
      let d1 = a0;
      for (let at = first, target = targets + column; at < first + bytes; at += 8, target += stride) {
        const low = v128.load(target);
        const high = v128.load(target, 16);
        let x = v128.load64_splat(at);
        a0 = inline.always(addTerm<Kind>(a0, x, low));
        a1 = inline.always(addTerm<Kind>(a1, x, high));
        x = v128.load64_splat(at + bytes);
        b0 = inline.always(addTerm<Kind>(b0, x, low));
        b1 = inline.always(addTerm<Kind>(b1, x, high));
        x = v128.load64_splat(at + 2 * bytes);
        c0 = inline.always(addTerm<Kind>(c0, x, low));
        c1 = inline.always(addTerm<Kind>(c1, x, high));
        x = v128.load64_splat(at + 3 * bytes);
        d0 = inline.always(addTerm<Kind>(d0, x, low));
        d1 = inline.always(addTerm<Kind>(d1, x, high));
      }
      const tile = sums + row * stride + column;
      storeFour(tile, a0, a1);
      storeFour(tile + stride, b0, b1);
      storeFour(tile + 2 * stride, c0, c1);
      storeFour(tile + 3 * stride, d0, d1);
    }
  }
}

function storeFour(target: usize, low: v128, high: v128): void {
  v128.store(target, low);
  v128.store(target, high, 16);
}

/** Subtracts `origin` from each row. */
export function subtract(rows: usize, length: i32, size: i32, origin: usize): void {
  const bytes = usize(size) << 3;
  for (let row = rows; row < rows + usize(length) * bytes; row += bytes) {
    let k: usize = 0;
    for (; k + 16 <= bytes; k += 16) v128.store(row + k, f64x2.sub(v128.load(row + k), v128.load(origin + k)));
    if (k < bytes) store<f64>(row + k, load<f64>(row + k) - load<f64>(origin + k));
  }
}
