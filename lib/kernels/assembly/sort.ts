const BITS = 11;
const DIGITS = 6;
const MASK: u64 = (1 << BITS) - 1;
const SIGN: u64 = 1 << 63;

/**
 * Sorts the doubles at `values` by their digits, least significant first, and returns where the result lies: at
 * `values` or at `spare`, which is as long. `counts` has room for DIGITS << BITS integers.
 */
export function radixSort(values: usize, spare: usize, length: i32, counts: usize): usize {
  const bytes = usize(length) << 3;
  memory.fill(counts, 0, (DIGITS << BITS) << 2);
  for (let at: usize = 0; at < bytes; at += 8) {
    // With its sign flipped, and every other bit too if it is negative, a double sorts like an unsigned integer.
    const bits = load<i64>(values + at);
    const key = u64(bits) ^ (u64(bits >> 63) | SIGN);
    store<u64>(values + at, key);
    for (let digit = 0; digit < DIGITS; digit++) {
      const counter = counterOf(counts, digit, key);
      store<u32>(counter, load<u32>(counter) + 8);
    }
  }
  let from = values;
  let to = spare;
  for (let digit = 0; digit < DIGITS; digit++) {
    if (usize(load<u32>(counterOf(counts, digit, load<u64>(from)))) === bytes) continue;
    distribute(from, to, bytes, counts, digit);
    const emptied = from;
    from = to;
    to = emptied;
  }
  for (let at: usize = 0; at < bytes; at += 8) {
    const key = load<i64>(from + at);
    store<u64>(from + at, u64(key) ^ (u64(~key >> 63) | SIGN));
  }
  return from;
}

function counterOf(counts: usize, digit: i32, key: u64): usize {
  return counts + ((usize(digit << BITS) + usize((key >> u64(digit * BITS)) & MASK)) << 2);
}

function distribute(from: usize, to: usize, bytes: usize, counts: usize, digit: i32): void {
  const first = counterOf(counts, digit, 0);
  let next = u32(to);
  for (let counter = first; counter < first + (4 << BITS); counter += 4) {
    const size = load<u32>(counter);
    store<u32>(counter, next);
    next += size;
  }
  for (let at: usize = 0; at < bytes; at += 8) {
    const key = load<u64>(from + at);
    const counter = counterOf(counts, digit, key);
    const target = load<u32>(counter);
    store<u64>(target, key);
    store<u32>(counter, target + 8);
  }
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
