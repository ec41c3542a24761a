/**
 * The candidates with the highest predicted ratings. Each vector keeps its best so far in a heap whose root is the worst.
 * An entry is a 64-bit key that sorts by the rating, with NaN lowest, and then by descending index.
 */
import { multiply } from "../shared/floats";

/** How many candidates are scored at once. */
const BLOCK: usize = 256;

/**
 * Writes the ids and ratings of the `top` best candidates for each of `count` vectors, as doubles. Each panel is a
 * rank x 8 matrix with a candidate in each column. `scores` is space for 256 floats for each vector, rounded up to 4
 * vectors, and `heaps` for `top` keys each.
 */
export function topCandidates(
  vectors: usize,
  count: usize,
  rank: i32,
  panels: usize,
  candidateIds: usize,
  candidates: usize,
  top: usize,
  scores: usize,
  heaps: usize,
  ids: usize,
  ratings: usize,
): void {
  const bytes = usize(rank) << 2;
  for (let at: usize = 0; at < count * top; at++) store<u64>(heaps + (at << 3), 0);
  for (let first: usize = 0; first < candidates; first += BLOCK) {
    const taken = min(BLOCK, candidates - first);
    for (let k: usize = 0; k < taken; k += 8) {
      multiply(vectors, i32(count), rank, bytes, panels + (first + k) * bytes, 8, 32, scores + (k << 2), BLOCK << 2);
    }
    for (let row: usize = 0; row < count; row++)
      offer(scores + row * (BLOCK << 2), first, taken, heaps + ((row * top) << 3), top);
  }
  for (let start: usize = 0; start < (count * top) << 3; start += top << 3) {
    for (let size = top; size > 0; size--) {
      const worst = load<u64>(heaps + start);
      const last = start + ((size - 1) << 3);
      store<f64>(ids + last, f64(load<i32>(candidateIds + (usize(~u32(worst)) << 2))));
      store<f64>(ratings + last, f64(ratingOf(worst)));
      replaceRoot(heaps + start, size - 1, load<u64>(heaps + last));
    }
  }
}

function offer(scores: usize, first: usize, count: usize, heap: usize, size: usize): void {
  let cutoff = f32x4.splat(ratingOf(load<u64>(heap)));
  for (let start: usize = 0; start < count; start += 4) {
    if (i32x4.all_true(f32x4.le(v128.load(scores + (start << 2)), cutoff))) continue;
    for (let k = start, end = min(count, start + 4); k < end; k++) {
      const key = keyOf(load<f32>(scores + (k << 2)), first + k);
      if (key > load<u64>(heap)) replaceRoot(heap, size, key);
    }
    cutoff = f32x4.splat(ratingOf(load<u64>(heap)));
  }
}

function keyOf(rating: f32, index: usize): u64 {
  const bits = reinterpret<i32>(rating);
  const ordered = abs<f32>(rating) >= 0 ? u32(bits ^ ((bits >> 31) | i32.MIN_VALUE)) : 0;
  return (u64(ordered) << 32) | u64(~u32(index));
}

function ratingOf(key: u64): f32 {
  const ordered = i32(key >> 32);
  return reinterpret<f32>(ordered ^ ((~ordered >> 31) | i32.MIN_VALUE));
}

function replaceRoot(heap: usize, size: usize, key: u64): void {
  let at: usize = 0;
  for (let child: usize = 1; child < size; child = 2 * at + 1) {
    if (child + 1 < size) child += usize(load<u64>(heap + (child << 3), 8) < load<u64>(heap + (child << 3)));
    if (key <= load<u64>(heap + (child << 3))) break;
    store<u64>(heap + (at << 3), load<u64>(heap + (child << 3)));
    at = child;
  }
  store<u64>(heap + (at << 3), key);
}
