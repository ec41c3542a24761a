/** Loops over the rows of a batch. Those in this file take dense rows of `size` doubles. */
export { listCounts, lookUpWeights } from "./rows/frequencies";
export { mergeOccurring, sparseMoments } from "./rows/moments";
export { addPresent, allBelow, countCodes, decode, fillMissing } from "./rows/numbers";
export { countPositive, dropNegative, listOccurring, renumber, scaleEntries } from "./rows/sparse";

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
