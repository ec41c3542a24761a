/** Sampling the rows that trees choose their bins from, and cutting a feature's sample at its quantiles. */
import { PART_BYTES, partAt } from "./shared/parts";

/** Writes the listed rows of numbers and dense parts as rows of `size` doubles. */
export function takeDenseRows(
  table: usize,
  count: usize,
  rows: usize,
  length: usize,
  size: usize,
  target: usize,
): void {
  for (const end = table + count * PART_BYTES; table < end; table += PART_BYTES) {
    const part = partAt(table);
    const values = part.values;
    const width = part.width << 3;
    let to = target + (part.position << 3);
    for (let k: usize = 0; k < length; k++, to += size << 3) {
      const from = values + load<usize>(rows + (k << 2)) * width;
      for (let j: usize = 0; j < width; j += 8) store<i64>(to + j, load<i64>(from + j));
    }
  }
}

/**
 * Advances each feature's entry in `next` by one for each of its nonzero values. Where it pointed, the value is written
 * to `toValues` and its row's weight to `toWeights`, unless those are 0. Dense rows have no `offsets` and `indices`.
 */
export function placeEntries(
  length: usize,
  size: usize,
  offsets: usize,
  indices: usize,
  values: usize,
  weights: usize,
  next: usize,
  toValues: usize,
  toWeights: usize,
): void {
  for (let row: usize = 0, k: usize = 0; row < length; row++) {
    const first = k;
    for (const end = offsets ? load<usize>(offsets + (row << 2), 4) : k + size; k < end; k++) {
      const value = load<f64>(values + (k << 3));
      if (value === 0) continue;
      const counter = next + ((offsets ? load<usize>(indices + (k << 2)) : k - first) << 2);
      const place = load<usize>(counter);
      store<usize>(counter, place + 1);
      if (toValues) store<f64>(toValues + (place << 3), value);
      if (toWeights) store<f64>(toWeights + (place << 3), load<f64>(weights + (row << 3)));
    }
  }
}

/** Moves the distinct values to the front, writes how often each occurs to `counts`, and returns their number. */
export function countRuns(sorted: usize, length: usize, counts: usize): usize {
  let bytes: usize = 0;
  for (let at: usize = 0, end = length << 3; at < end; bytes += 8) {
    const value = load<f64>(sorted + at);
    let count: f64 = 0;
    do {
      count++;
      at += 8;
    } while (at < end && load<f64>(sorted + at) === value);
    store<f64>(sorted + bytes, value);
    store<f64>(counts + bytes, count);
  }
  return bytes >> 3;
}

/**
 * Cuts between all the distinct `values` or, if they are more than `bins`, after every `stride` of their weight. Returns
 * the number of thresholds, which is less than `length`.
 */
export function cutAtQuantiles(
  values: usize,
  weights: usize,
  length: usize,
  bins: f64,
  stride: f64,
  thresholds: usize,
): usize {
  const cutsAll = f64(length) <= bins;
  let count: usize = 0;
  let below: f64 = 0;
  let target = stride;
  for (let at: usize = 0; at + 8 < length << 3; at += 8) {
    below += load<f64>(weights + at);
    // A quantile falls here if including the next value would move the cumulative weight further from the target.
    if (cutsAll || abs(below - target) < abs(below + load<f64>(weights + at, 8) - target)) {
      store<f64>(thresholds + (count++ << 3), load<f64>(values + at) / 2 + load<f64>(values + at, 8) / 2);
      target += stride;
    }
  }
  return count;
}
