/** Products of matrices of 32-bit floats. Strides are in bytes. */

/** The sum of each vector's lanes. */
export function sumLanes(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
}

/**
 * Multiplies `count` rows of `size` floats by a matrix of `columns` columns. Each sum is taken in the order of the
 * positions, so it is bit-identical to that of a plain loop. It works on four rows and eight columns at a time, so it
 * may read and write up to three more rows and seven more columns. The last columns are done first, so that what spills
 * from one row of the product into the next is overwritten.
 */
export function multiply(
  rows: usize,
  count: i32,
  size: i32,
  rowStride: usize,
  matrix: usize,
  columns: i32,
  matrixStride: usize,
  product: usize,
  productStride: usize,
): void {
  for (let row: usize = 0; row < usize(count); row += 4) {
    const first = rows + row * rowStride;
    const last = first + (usize(size) << 2);
    for (let column = usize((columns + 7) & ~7) << 2; column > 0; ) {
      column -= 32;
      let a0 = f32x4.splat(0);
      let a1 = a0;
      let b0 = a0;
      let b1 = a0;
      let c0 = a0;
      let c1 = a0;
      let d0 = a0;
      let d1 = a0;
      for (let at = first, from = matrix + column; at < last; at += 4, from += matrixStride) {
        const low = v128.load(from);
        const high = v128.load(from, 16);
        let x = v128.load32_splat(at);
        a0 = f32x4.add(a0, f32x4.mul(x, low));
        a1 = f32x4.add(a1, f32x4.mul(x, high));
        x = v128.load32_splat(at + rowStride);
        b0 = f32x4.add(b0, f32x4.mul(x, low));
        b1 = f32x4.add(b1, f32x4.mul(x, high));
        x = v128.load32_splat(at + 2 * rowStride);
        c0 = f32x4.add(c0, f32x4.mul(x, low));
        c1 = f32x4.add(c1, f32x4.mul(x, high));
        x = v128.load32_splat(at + 3 * rowStride);
        d0 = f32x4.add(d0, f32x4.mul(x, low));
        d1 = f32x4.add(d1, f32x4.mul(x, high));
      }
      const tile = product + row * productStride + column;
      storeEight(tile, a0, a1);
      storeEight(tile + productStride, b0, b1);
      storeEight(tile + 2 * productStride, c0, c1);
      storeEight(tile + 3 * productStride, d0, d1);
    }
  }
}

function storeEight(target: usize, low: v128, high: v128): void {
  v128.store(target, low);
  v128.store(target, high, 16);
}
