/** The histograms of all the open nodes of a round, which lie one after another. */
import { batch, int } from "./batch";
import { addRows } from "./histograms";

/**
 * Adds each group of rows to the histogram of its node, if `places` gives it one. If `columnStarts` is 0, every
 * histogram has the first `columnCount` columns. Returns whether any was skipped for having no column.
 */
export function addGroups(
  groups: usize,
  groupsEnd: usize,
  places: usize,
  starts: usize,
  columnStarts: usize,
  columns: usize,
  columnCount: usize,
  histograms: usize,
): bool {
  let skipped = false;
  for (; groups < groupsEnd; groups += 12) {
    const place = int(places, int(groups, 0));
    if (i32(place) < 0) continue;
    const first: usize = columnStarts ? int(columnStarts, place) : 0;
    const count = columnStarts ? int(columnStarts, place + 1) - first : columnCount;
    const cells = histograms + (int(starts, place) << 3) + batch.stride;
    if (count === 0) skipped = true;
    else addRows(int(groups, 1), int(groups, 2), columns + (first << 2), count, cells);
  }
  return skipped;
}

/**
 * Writes an even number of doubles as 16-bit counts, and returns the largest. If any is not such a count, it stops and
 * returns -1.
 */
export function narrowCounts(doubles: usize, length: usize, counts: usize): i32 {
  // Adding 2^52 leaves a whole number in the low bits.
  const magic = f64x2.splat(4503599627370496.0);
  const mask = i64x2.splat(0xffff);
  const end = doubles + (length << 3);
  let largest = i64x2.splat(0);
  do {
    const pair = v128.load(doubles);
    const bits = v128.and(f64x2.add(pair, magic), mask);
    if (v128.any_true(v128.xor(f64x2.sub(v128.or(bits, magic), magic), pair))) return -1;
    largest = i32x4.max_s(largest, bits);
    v128.store32_lane(counts, i8x16.shuffle(bits, bits, 0, 1, 8, 9, 0, 1, 8, 9, 0, 1, 8, 9, 0, 1, 8, 9), 0);
    doubles += 16;
    counts += 4;
  } while (doubles < end);
  return max(i32x4.extract_lane(largest, 0), i32x4.extract_lane(largest, 2));
}

/** Adds 16-bit counts to others. */
export function addCounts(counts: usize, others: usize, bytes: usize): void {
  for (const end = counts + bytes; counts < end; counts += 16, others += 16) {
    v128.store(counts, i16x8.add(v128.load(counts), v128.load(others)));
  }
}

/** The inverse of `narrowCounts`. */
export function widenCounts(counts: usize, length: usize, doubles: usize): void {
  for (const end = counts + (length << 1); counts < end; counts += 4, doubles += 16) {
    v128.store(doubles, f64x2.convert_low_i32x4_s(i32x4.extend_low_i16x8_u(v128.load32_zero(counts))));
  }
}
