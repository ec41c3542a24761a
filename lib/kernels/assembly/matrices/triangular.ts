/**
 * Solves `lower x = b` in place for eight vectors at once, which are interleaved: entry k of each lies in the 64 bytes at
 * `x + 64 k`. Only rows `first` to `end` of the triangle (size x size) are used, so entries before `first` count as 0.
 */
export function forwardEight(lower: usize, size: usize, first: usize, end: usize, x: usize): void {
  for (let i = first; i < end; i++) {
    const own = x + (i << 6);
    let a = v128.load(own);
    let b = v128.load(own, 16);
    let c = v128.load(own, 32);
    let d = v128.load(own, 48);
    let entry = lower + ((i * size + first) << 3);
    for (let known = x + (first << 6); known < own; known += 64, entry += 8) {
      const factor = v128.load64_splat(entry);
      a = f64x2.sub(a, f64x2.mul(factor, v128.load(known)));
      b = f64x2.sub(b, f64x2.mul(factor, v128.load(known, 16)));
      c = f64x2.sub(c, f64x2.mul(factor, v128.load(known, 32)));
      d = f64x2.sub(d, f64x2.mul(factor, v128.load(known, 48)));
    }
    const pivot = v128.load64_splat(entry);
    v128.store(own, f64x2.div(a, pivot));
    v128.store(own, f64x2.div(b, pivot), 16);
    v128.store(own, f64x2.div(c, pivot), 32);
    v128.store(own, f64x2.div(d, pivot), 48);
  }
}
