/** Between the offsets of lists and their levels, which take a byte each. */

/** The length of the longest of `rows` lists. */
export function longestList(offsets: usize, rows: usize): i32 {
  let longest = 0;
  for (const end = offsets + (rows << 2); offsets < end; offsets += 4) {
    longest = max(longest, load<i32>(offsets, 4) - load<i32>(offsets));
  }
  return longest;
}

/**
 * Writes the levels of `rows` lists that are in no other list, and returns how many entries they have. An empty list has
 * one, whose definition level is `empty`. That of an item is 255. Both targets have `capacity` bytes.
 */
export function listsToLevels(
  offsets: usize,
  rows: usize,
  empty: u8,
  repetitions: usize,
  definitions: usize,
  capacity: usize,
): usize {
  memory.fill(repetitions, 1, capacity);
  memory.fill(definitions, 255, capacity);
  let count: usize = 0;
  for (const end = offsets + (rows << 2); offsets < end; offsets += 4) {
    const items = load<usize>(offsets, 4) - load<usize>(offsets);
    const isEmpty = usize(items === 0);
    store<u8>(repetitions + count, 0);
    store<u8>(definitions + count, usize(empty) | (isEmpty - 1));
    count += items + isEmpty;
  }
  return count;
}

/** For each of 16 entries, a bit that tells whether its level is at most `limit`. */
function atMost(levels: usize, limit: v128): u32 {
  return i8x16.bitmask(i8x16.le_u(v128.load(levels), limit));
}

/** Where the entry after the first `rows` rows lies among `count` repetition levels. Writes how many rows it has passed. */
export function findRowEnd(repetitions: usize, count: u32, rows: u32, passed: usize): u32 {
  let seen: u32 = 0;
  for (let at: u32 = 0; at < count; at += 16) {
    let starts = inline.always(atMost(repetitions + at, i8x16.splat(0))) & ((1 << min<u32>(count - at, 16)) - 1);
    if (seen + popcnt(starts) > rows) {
      for (; seen < rows; seen++) starts &= starts - 1;
      count = at + ctz(starts);
      break;
    }
    seen += popcnt(starts);
  }
  store<u32>(passed, seen);
  return count;
}

/** For each of 16 entries, a bit that tells whether its definition level is at least `level`. Without levels, all are. */
function reaches(definitions: usize, at: u32, level: u8): u32 {
  return definitions === 0 ? 0xffff : i8x16.bitmask(i8x16.ge_u(v128.load(definitions + at), i8x16.splat(level)));
}

/**
 * Writes the offsets of the lists that lie within `depth` other lists, and after them the number of items. An entry
 * stands for a list from the definition level `floor` on, and for an item from `filled` on. Returns the number of lists,
 * and stops writing after `capacity`.
 */
export function levelsToOffsets(
  repetitions: usize,
  definitions: usize,
  count: u32,
  depth: u8,
  floor: u8,
  filled: u8,
  offsets: usize,
  capacity: u32,
): u32 {
  let lists: u32 = 0;
  let items: u32 = 0;
  for (let at: u32 = 0; at < count; at += 16) {
    const present: u32 = (1 << min<u32>(count - at, 16)) - 1;
    let starts = present & inline.always(atMost(repetitions + at, i8x16.splat(depth)));
    let members = present & inline.always(atMost(repetitions + at, i8x16.splat(depth + 1)));
    starts &= inline.always(reaches(definitions, at, floor));
    members &= inline.always(reaches(definitions, at, filled));
    if (lists + popcnt(starts) > capacity) return capacity + 1;
    for (; starts !== 0; starts &= starts - 1) {
      store<u32>(offsets + (lists++ << 2), items + popcnt(members & ~starts & (starts - 1)));
    }
    items += popcnt(members);
  }
  store<u32>(offsets + (lists << 2), items);
  return lists;
}
