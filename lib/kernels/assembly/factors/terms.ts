/** Sums over the terms of a system, four at a time. `listBytes` is 4 times their padded number. */
import { sumLanes } from "../shared/floats";
import { clear, spareVector, terms, vectorBytes, weights } from "./space";

/** Longer lists are summed in runs of this many bytes, so that the rounding error of a popular item's sum stays small. */
const RUN_BYTES: usize = 1024;

/** Sets `total` to the sum of the vectors whose addresses are in `list`, each times its coefficient. */
export function combine(list: usize, coefficients: usize, listBytes: usize, total: usize): void {
  sumRuns<u8>(list, coefficients, listBytes, 0, total);
}

/** Sets `total` to `sum(w y y') x`. */
export function multiplyByTerms(listBytes: usize, x: usize, total: usize): void {
  sumRuns<f32>(terms, weights, listBytes, x, total);
}

/** `Kind` only chooses at compile time: a float if each coefficient is multiplied by its vector's product with `x`. */
function sumRuns<Kind>(list: usize, coefficients: usize, listBytes: usize, x: usize, total: usize): void {
  const end = vectorBytes;
  for (let start: usize = 0, run = total; start < listBytes; start += RUN_BYTES, run = spareVector(1)) {
    if (start <= RUN_BYTES) clear(run, end);
    for (let at = start, last = min(listBytes, start + RUN_BYTES); at < last; at += 16) {
      const a = load<usize>(list + at);
      const b = load<usize>(list + at, 4);
      const c = load<usize>(list + at, 8);
      const d = load<usize>(list + at, 12);
      let factors = v128.load(coefficients + at);
      if (isFloat<Kind>()) factors = f32x4.mul(factors, fourProducts(a, b, c, d, x, end));
      const f0 = v128.shuffle<f32>(factors, factors, 0, 0, 0, 0);
      const f1 = v128.shuffle<f32>(factors, factors, 1, 1, 1, 1);
      const f2 = v128.shuffle<f32>(factors, factors, 2, 2, 2, 2);
      const f3 = v128.shuffle<f32>(factors, factors, 3, 3, 3, 3);
      // V8 would repeat the shuffles in each turn of a for loop.
      let k: usize = 0;
      do {
        const ab = f32x4.add(f32x4.mul(f0, v128.load(a + k)), f32x4.mul(f1, v128.load(b + k)));
        const cd = f32x4.add(f32x4.mul(f2, v128.load(c + k)), f32x4.mul(f3, v128.load(d + k)));
        v128.store(run + k, f32x4.add(v128.load(run + k), f32x4.add(ab, cd)));
        k += 16;
      } while (k < end);
    }
    if (run !== total) moveRun(run, total, end);
  }
}

/** Adds a run to the total, and leaves in it what rounding has lost, for the next run to start from (Kahan). */
function moveRun(run: usize, total: usize, end: usize): void {
  for (let k: usize = 0; k < end; k += 16) {
    const before = v128.load(total + k);
    const after = f32x4.add(before, v128.load(run + k));
    v128.store(total + k, after);
    v128.store(run + k, f32x4.sub(v128.load(run + k), f32x4.sub(after, before)));
  }
}

function fourProducts(a: usize, b: usize, c: usize, d: usize, x: usize, end: usize): v128 {
  let s0 = f32x4.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (let k: usize = 0; k < end; k += 16) {
    const part = v128.load(x + k);
    s0 = f32x4.add(s0, f32x4.mul(part, v128.load(a + k)));
    s1 = f32x4.add(s1, f32x4.mul(part, v128.load(b + k)));
    s2 = f32x4.add(s2, f32x4.mul(part, v128.load(c + k)));
    s3 = f32x4.add(s3, f32x4.mul(part, v128.load(d + k)));
  }
  return inline.always(sumLanes(s0, s1, s2, s3));
}
