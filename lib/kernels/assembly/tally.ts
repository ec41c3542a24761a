function at(array: usize, index: i32): usize {
  return array + (usize(index) << 2);
}

/** For each lane of `keys`, minus the number of the four others that are smaller. */
function minusSmaller(keys: v128, a: v128, b: v128, c: v128, d: v128): v128 {
  return i32x4.add(
    i32x4.add(i32x4.lt_s(a, keys), i32x4.lt_s(b, keys)),
    i32x4.add(i32x4.lt_s(c, keys), i32x4.lt_s(d, keys)),
  );
}

/** Gives each key its rank, the number of smaller ones, which takes no branch and four comparisons at once. */
function rankAll(keys: usize, count: i32, ranks: usize): void {
  const end = at(keys, count);
  v128.store(end, i32x4.splat(i32.MAX_VALUE));
  v128.store(end, i32x4.splat(i32.MAX_VALUE), 16);
  for (let group = keys; group < end; group += 32) {
    const low = v128.load(group);
    const high = v128.load(group, 16);
    let lowRanks = i32x4.splat(0);
    let highRanks = lowRanks;
    // The padding is smaller than no key, so it adds to no rank.
    for (let other = keys; other < end; other += 16) {
      const a = v128.load32_splat(other);
      const b = v128.load32_splat(other, 4);
      const c = v128.load32_splat(other, 8);
      const d = v128.load32_splat(other, 12);
      lowRanks = i32x4.sub(lowRanks, inline.always(minusSmaller(low, a, b, c, d)));
      highRanks = i32x4.sub(highRanks, inline.always(minusSmaller(high, a, b, c, d)));
    }
    v128.store(ranks + (group - keys), lowRanks);
    v128.store(ranks + (group - keys), highRanks, 16);
  }
}

/**
 * Turns the `count` indices of one row into its distinct indices in order, and how often each occurs. Negative ones
 * are skipped. `scratch` has room for four times `count + 8` integers. Returns how many are distinct.
 */
function tallyRow(source: usize, count: i32, scratch: usize, indices: usize, counts: usize): i32 {
  const room = count + 8;
  const keys = scratch;
  const ranks = at(scratch, room);
  const byRank = at(scratch, 2 * room);
  const firstRanks = at(scratch, 3 * room);
  // As unsigned numbers, negative indices are the largest. They become one key that no index equals, which sorts last.
  for (let k = 0; k < count; k += 4) {
    v128.store(at(keys, k), i32x4.min_u(v128.load(at(source, k)), i32x4.splat(i32.MAX_VALUE)));
    v128.store(at(byRank, k), i32x4.splat(-1));
  }
  inline.always(rankAll(keys, count, ranks));
  // Equal keys have equal ranks, so they land in one slot and leave the next ones empty.
  for (let k: usize = 0; k < usize(count) << 2; k += 4) {
    store<i32>(at(byRank, load<i32>(ranks + k)), load<i32>(keys + k));
  }
  let bytes: usize = 0;
  for (let rank = 0; rank < count; rank++) {
    const key = load<u32>(at(byRank, rank));
    store<u32>(indices + bytes, key);
    store<i32>(firstRanks + bytes, rank);
    bytes += usize(~key >>> 31) << 2;
  }
  store<i32>(firstRanks + bytes, count);
  for (let k: usize = 0; k < bytes; k += 8) {
    const repeats = i32x4.sub(v128.load(firstRanks + k, 4), v128.load(firstRanks + k));
    v128.store(counts + (k << 1), f64x2.convert_low_i32x4_s(repeats));
  }
  return i32(bytes >> 2) - i32(bytes > 0 && load<i32>(indices + bytes - 4) === i32.MAX_VALUE);
}

/** The same for a row that is already sorted. */
function tallySorted(source: usize, count: i32, indices: usize, counts: usize): i32 {
  let distinct = 0;
  for (let k = 0, next = 0; k < count; k = next) {
    const index = load<i32>(at(source, k));
    while (next < count && load<i32>(at(source, next)) === index) next++;
    store<i32>(at(indices, distinct), index);
    store<f64>(counts + (usize(distinct) << 3), f64(next - k));
    distinct += i32(index >= 0);
  }
  return distinct;
}

/**
 * Tallies each row, from `offsets[r]` to `offsets[r + 1]` of `source`, into compressed sparse rows, whose offsets replace
 * those. A row of more than `longest` must be sorted. `indices` and `counts` need room for one entry more than `source`.
 */
export function tally(
  source: usize,
  offsets: usize,
  rows: i32,
  longest: i32,
  scratch: usize,
  indices: usize,
  counts: usize,
): void {
  for (let row = 1, start = 0, used = 0; row <= rows; row++) {
    const end = load<i32>(at(offsets, row));
    const countsAt = counts + (usize(used) << 3);
    used +=
      end - start > longest
        ? tallySorted(at(source, start), end - start, at(indices, used), countsAt)
        : tallyRow(at(source, start), end - start, scratch, at(indices, used), countsAt);
    store<i32>(at(offsets, row), used);
    start = end;
  }
}
