/** Sorting doubles by distributing them among about as many buckets, and finishing with an insertion sort. */

const SIGN: u64 = 1 << 63;
/** A bucket of more bytes than this is distributed again. */
const MAX_INSERTED_BYTES: usize = 24 << 3;
/** More buckets would not fit in the processor's second cache. */
const MAX_BUCKET_BITS: u32 = 16;

/** With its sign flipped, and every other bit too if it is negative, a double sorts like an unsigned integer. */
function keyOf(bits: i64): u64 {
  return u64(bits) ^ (u64(bits >> 63) | SIGN);
}

function bucketBits(bytes: usize): u32 {
  return min(MAX_BUCKET_BITS, 32 - clz(u32(bytes >> 3)));
}

/**
 * Sorts the doubles at `values`, none of which is NaN. `spare` is as long. `counters` has room for the integers of every
 * level of buckets. After the first, each uses up 5 to 16 of a key's 64 bits, so 6 * 2^16 or 30 * `length` will do.
 */
export function sort(values: usize, spare: usize, length: usize, counters: usize): void {
  const bytes = length << 3;
  const end = counters + (usize(4) << usize(bucketBits(bytes)));
  distributeByValue(values, spare, bytes, counters, end);
  refine(spare, values, counters, end);
  insert(spare, bytes);
  for (let at: usize = 0; at < bytes; at += 8) {
    const key = load<i64>(spare + at);
    store<u64>(values + at, u64(key) ^ (u64(~key >> 63) | SIGN));
  }
}

/** Turns the sizes of buckets into their starts. */
function accumulate(counters: usize, end: usize): void {
  for (let start: u32 = 0; counters < end; counters += 4) {
    const size = load<u32>(counters);
    store<u32>(counters, start);
    start += size;
  }
}

function count(counter: usize): void {
  store<u32>(counter, load<u32>(counter) + 8);
}

function place(counter: usize, target: usize, key: u64): void {
  const at = load<usize>(counter);
  store<u64>(target + at, key);
  store<usize>(counter, at + 8);
}

/** Writes the keys in buckets of equal width, which suit most data. If a value is infinite, all go in the first. */
function distributeByValue(values: usize, keys: usize, bytes: usize, counters: usize, end: usize): void {
  const signs = f64x2(1, -1);
  let bounds = f64x2.splat(Infinity);
  for (let at: usize = 0; at < bytes; at += 8)
    bounds = f64x2.pmin(bounds, f64x2.mul(v128.load64_splat(values + at), signs));
  const least = f64x2.extract_lane(bounds, 0);
  const scale = f64(((end - counters) >> 2) - 1) / (-f64x2.extract_lane(bounds, 1) - least);
  if (!(scale > 0 && scale < Infinity)) {
    for (let at: usize = 0; at < bytes; at += 8) store<u64>(keys + at, keyOf(load<i64>(values + at)));
    for (; counters < end; counters += 4) store<usize>(counters, bytes);
    return;
  }
  memory.fill(counters, 0, end - counters);
  for (let at: usize = 0; at < bytes; at += 8) count(counterOf(counters, load<f64>(values + at), least, scale));
  accumulate(counters, end);
  for (let at: usize = 0; at < bytes; at += 8) {
    place(counterOf(counters, load<f64>(values + at), least, scale), keys, keyOf(load<i64>(values + at)));
  }
}

function counterOf(counters: usize, value: f64, least: f64, scale: f64): usize {
  // Adding 2^52 rounds to a whole number, and leaves it in the low bits.
  return counters + (usize(reinterpret<u64>((value - least) * scale + 4503599627370496)) << 2);
}

/** Distributes each large bucket again. The counters hold the buckets' ends. */
function refine(keys: usize, spare: usize, counters: usize, end: usize): void {
  for (let start: usize = 0; counters < end; counters += 4) {
    const next = load<usize>(counters);
    if (next - start > MAX_INSERTED_BYTES) distributeByBits(keys + start, spare + start, next - start, end);
    start = next;
  }
}

/** Groups keys by the highest bits in which they differ. */
function distributeByBits(keys: usize, spare: usize, bytes: usize, counters: usize): void {
  let least = load<u64>(keys);
  let greatest = least;
  for (let at: usize = 8; at < bytes; at += 8) {
    least = min(least, load<u64>(keys + at));
    greatest = max(greatest, load<u64>(keys + at));
  }
  if (least === greatest) return;
  const shift = u64(max(0, 64 - i32(clz(greatest - least)) - i32(bucketBits(bytes))));
  const end = counters + (usize((greatest - least) >> shift) << 2) + 4;
  memory.fill(counters, 0, end - counters);
  for (let at: usize = 0; at < bytes; at += 8) count(counters + (usize((load<u64>(keys + at) - least) >> shift) << 2));
  accumulate(counters, end);
  for (let at: usize = 0; at < bytes; at += 8) {
    const key = load<u64>(keys + at);
    place(counters + (usize((key - least) >> shift) << 2), spare, key);
  }
  memory.copy(keys, spare, bytes);
  refine(keys, spare, counters, end);
}

function insert(keys: usize, bytes: usize): void {
  let greatest = load<u64>(keys);
  let second: u64 = 0;
  for (let at = keys + 8; at < keys + bytes; at += 8) {
    // Most keys move one place or none, at random, so that much is done without a branch.
    const key = load<u64>(at);
    const lower = min(key, greatest);
    greatest = max(key, greatest);
    store<u64>(at, greatest);
    let hole = at - 8;
    if (lower < second) {
      for (; hole > keys && load<u64>(hole - 8) > lower; hole -= 8) store<u64>(hole, load<u64>(hole - 8));
    } else second = lower;
    store<u64>(hole, lower);
  }
}

/** Moves the scores whose label is above 0.5 to the start of `target`, and the others to its end. Returns the number of the first. */
export function partitionScores(scores: usize, labels: usize, length: usize, target: usize): usize {
  let front = target;
  // A score is written at both ends of the gap, so that nothing branches on its label.
  for (let at: usize = 0, back = target + (length << 3) - 8; at < length << 3; at += 8) {
    const step = usize(load<f64>(labels + at) > 0.5) << 3;
    store<u64>(front, load<u64>(scores + at));
    store<u64>(back, load<u64>(scores + at));
    front += step;
    back -= 8 - step;
  }
  return (front - target) >> 3;
}

/**
 * Merges the ascending scores of two classes into the distinct `scores`, with the number of each class at each. Returns
 * how many are distinct. The classes interleave at random, so nothing branches on which comes next.
 */
export function countSorted(
  high: usize,
  highCount: usize,
  low: usize,
  lowCount: usize,
  scores: usize,
  positives: usize,
  negatives: usize,
): usize {
  const highEnd = high + (highCount << 3);
  const lowEnd = low + (lowCount << 3);
  let at: usize = -8;
  let last: f64 = NaN;
  let positive = 0;
  let negative = 0;
  while (high < highEnd || low < lowEnd) {
    const isHigh = i32(low === lowEnd) | (i32(high < highEnd) & i32(load<f64>(high) <= load<f64>(low)));
    const score = load<f64>(select<usize>(high, low, isHigh));
    high += usize(isHigh) << 3;
    low += usize(1 - isHigh) << 3;
    if (score !== last) {
      at += 8;
      store<f64>(scores + at, score);
      last = score;
      positive = negative = 0;
    }
    positive += isHigh;
    negative += 1 - isHigh;
    store<f64>(positives + at, f64(positive));
    store<f64>(negatives + at, f64(negative));
  }
  return (at + 8) >> 3;
}

/** Adds `count` doubles to `total`, from the last to the first. Writes the total after every `stride` of them, and at the end. */
export function sumFromEnd(values: usize, count: usize, stride: usize, total: f64, totals: usize): void {
  for (; count > 0; totals += 8) {
    const stop = count - min(count, stride);
    do {
      count--;
      total += load<f64>(values + (count << 3));
    } while (count > stop);
    store<f64>(totals, total);
  }
}
