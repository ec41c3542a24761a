/**
 * Adds A'B to the upper triangle of `gram` (width x width), where `a` and `b` hold `rows` rows of `width` doubles and
 * `width` is a multiple of 4. A 4 x 4 tile of the result stays in eight registers while the rows stream past.
 */
export function addProduct(a: usize, b: usize, rows: i32, width: i32, gram: usize): void {
  const stride = usize(width) << 3;
  for (let i: usize = 0; i < stride; i += 32) {
    for (let j = i; j < stride; j += 32) {
      let s00 = f64x2.splat(0);
      let s01 = s00;
      let s10 = s00;
      let s11 = s00;
      let s20 = s00;
      let s21 = s00;
      let s30 = s00;
      let s31 = s00;
      let left = a + i;
      let right = b + j;
      for (let row = 0; row < rows; row++) {
        const low = v128.load(right);
        const high = v128.load(right, 16);
        let x = v128.load64_splat(left);
        s00 = f64x2.add(s00, f64x2.mul(x, low));
        s01 = f64x2.add(s01, f64x2.mul(x, high));
        x = v128.load64_splat(left, 8);
        s10 = f64x2.add(s10, f64x2.mul(x, low));
        s11 = f64x2.add(s11, f64x2.mul(x, high));
        x = v128.load64_splat(left, 16);
        s20 = f64x2.add(s20, f64x2.mul(x, low));
        s21 = f64x2.add(s21, f64x2.mul(x, high));
        x = v128.load64_splat(left, 24);
        s30 = f64x2.add(s30, f64x2.mul(x, low));
        s31 = f64x2.add(s31, f64x2.mul(x, high));
        left += stride;
        right += stride;
      }
      const tile = gram + (i >> 3) * stride + j;
      addFour(tile, s00, s01);
      addFour(tile + stride, s10, s11);
      addFour(tile + 2 * stride, s20, s21);
      addFour(tile + 3 * stride, s30, s31);
    }
  }
}

function addFour(target: usize, low: v128, high: v128): void {
  v128.store(target, f64x2.add(v128.load(target), low));
  v128.store(target, f64x2.add(v128.load(target, 16), high), 16);
}

/** Converts some bytes of floats, a multiple of 16, to a row of doubles. */
export function widen(floats: usize, bytes: usize, row: usize): void {
  for (let from = floats, to = row; from < floats + bytes; from += 16, to += 32) {
    v128.store(to, f64x2.promote_low_f32x4(v128.load64_zero(from)));
    v128.store(to, f64x2.promote_low_f32x4(v128.load64_zero(from, 8)), 16);
  }
}
