function at(array: usize, index: i32): usize {
  return array + (usize(index) << 2);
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
    for (let other = keys; other < end; other += 4) {
      const key = v128.load32_splat(other);
      lowRanks = i32x4.sub(lowRanks, i32x4.lt_s(key, low));
      highRanks = i32x4.sub(highRanks, i32x4.lt_s(key, high));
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
  const times = at(scratch, 3 * room);
  let kept = 0;
  for (let k = 0; k < count; k++) {
    const index = load<i32>(at(source, k));
    store<i32>(at(keys, kept), index);
    store<i32>(at(times, k), 0);
    kept += i32(index >= 0);
  }
  rankAll(keys, kept, ranks);
  // Equal keys have equal ranks, so they land in one slot and leave the next ones empty.
  for (let k = 0; k < kept; k++) {
    const rank = load<i32>(at(ranks, k));
    store<i32>(at(byRank, rank), load<i32>(at(keys, k)));
    store<i32>(at(times, rank), load<i32>(at(times, rank)) + 1);
  }
  let distinct = 0;
  for (let rank = 0; rank < kept; rank++) {
    const repeats = load<i32>(at(times, rank));
    store<i32>(at(indices, distinct), load<i32>(at(byRank, rank)));
    store<f64>(counts + (usize(distinct) << 3), f64(repeats));
    distinct += i32(repeats > 0);
  }
  return distinct;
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
