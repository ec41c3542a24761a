/**
 * Parquet's levels and dictionary codes. They are stored in the RLE/bit-packing hybrid encoding: runs of one value, and
 * groups of eight that are packed, lowest bit first.
 */

export { decodeDeltas, joinStreams, unpackBits } from "./runs/encodings";
export { findRowEnd, levelsToOffsets, listsToLevels, longestList } from "./runs/lists";

/** Of the run being processed: twice its length or, if it is packed, twice its groups plus 1. */
let header: u32 = 0;

/** Returns where the run's values start, or 0 if its header is malformed. */
function readHeader(source: usize, end: usize): usize {
  header = 0;
  for (let shift: u32 = 0; source < end && shift <= 28; shift += 7) {
    header |= u32(load<u8>(source) & 127) << shift;
    if (load<u8>(source++) < 128) return source;
  }
  return 0;
}

/** A number of up to this many bits lies within four bytes, wherever in a byte it starts. */
const MAX_LANE_WIDTH: u32 = 25;

/** For the four numbers of a group from number `first` on, the bits at which they start. */
function startsOf(first: u32, width: u32): v128 {
  const start = (first * width) & 7;
  return i32x4(start, start + width, start + 2 * width, start + 3 * width);
}

/** The swizzle that gives each lane the four bytes that hold its number. */
function bytesAt(starts: v128): v128 {
  return i32x4.add(i32x4.mul(i32x4.shr_u(starts, 3), i32x4.splat(0x01010101)), i32x4.splat(0x03020100));
}

/** The powers of 2 that move each lane's number to bit 7. SIMD has no shift that differs from lane to lane. */
function factorsFor(starts: v128): v128 {
  const shifts = v128.or(v128.and(starts, i32x4.splat(7)), i32x4.splat(0x0f0f0f00));
  return i8x16.swizzle(i64x2(0x0102040810204080, 0), shifts);
}

/** Four numbers that are packed from `source` on, each shifted left by 7 bits and with other bits around it. */
function fourAt(source: usize, bytes: v128, factors: v128): v128 {
  return i32x4.mul(i8x16.swizzle(v128.load(source), bytes), factors);
}

/** Unpacks one or more groups of at most MAX_LANE_WIDTH bits a number, and returns the largest number. */
function unpackGroups<T>(source: usize, groups: u32, width: u32, target: usize): u32 {
  const lowBytes = bytesAt(startsOf(0, width));
  const highBytes = bytesAt(startsOf(4, width));
  const lowFactors = factorsFor(startsOf(0, width));
  const highFactors = factorsFor(startsOf(4, width));
  const mask = i32x4.splat((1 << width) - 1);
  let largest = i32x4.splat(0);
  do {
    const low = v128.and(i32x4.shr_u(inline.always(fourAt(source, lowBytes, lowFactors)), 7), mask);
    const high = v128.and(i32x4.shr_u(inline.always(fourAt(source + (width >> 1), highBytes, highFactors)), 7), mask);
    largest = i32x4.max_u(largest, i32x4.max_u(low, high));
    if (sizeof<T>() === 1) {
      const shorts = i16x8.narrow_i32x4_u(low, high);
      v128.store64_lane(target, i8x16.narrow_i16x8_u(shorts, shorts), 0);
    } else {
      v128.store(target, low);
      v128.store(target, high, 16);
    }
    source += width;
    target += 8 * sizeof<T>();
  } while (--groups > 0);
  largest = i32x4.max_u(largest, v128.shuffle<u32>(largest, largest, 2, 3, 0, 1));
  return max<u32>(i32x4.extract_lane(largest, 0), i32x4.extract_lane(largest, 1));
}

/** Decodes `count` numbers below `limit`, and returns whether that succeeded. Both regions need 64 spare bytes. */
function decode<T>(source: usize, size: usize, width: u32, limit: u32, target: usize, count: u32): bool {
  const end = source + size;
  const mask = (u64(1) << width) - 1;
  let largest: u32 = 0;
  while (count > 0) {
    source = readHeader(source, end);
    if (source === 0) return false;
    const packed = (header & 1) !== 0;
    const length = u32(min<u64>(packed ? u64(header >> 1) << 3 : header >> 1, count));
    // Some writers leave out the padding of the last group.
    const bytes = packed ? (u64(length) * width + 7) >> 3 : u64((width + 7) >> 3);
    if (bytes > u64(end - source)) return false;
    const stop = target + length * sizeof<T>();
    if (packed) {
      const groups = width <= MAX_LANE_WIDTH && length >= 32 ? length >> 3 : 0;
      if (groups > 0) largest = max(largest, unpackGroups<T>(source, groups, width, target));
      target += 8 * groups * sizeof<T>();
      for (let bit = u64(8 * groups) * width; target < stop; target += sizeof<T>(), bit += width) {
        const value = u32((load<u64>(source + usize(bit >> 3)) >> (bit & 7)) & mask);
        largest = max(largest, value);
        store<T>(target, value);
      }
    } else if (length > 0) {
      const value = u32(load<u64>(source) & ((u64(1) << (8 * bytes)) - 1));
      const lanes = sizeof<T>() === 1 ? i8x16.splat(i8(value)) : i32x4.splat(value);
      largest = max(largest, value);
      for (; target < stop; target += 16) v128.store(target, lanes);
      target = stop;
    }
    source += usize(bytes);
    count -= length;
  }
  return largest < limit;
}

export function decodeBytes(source: usize, size: usize, width: u32, limit: u32, target: usize, count: u32): bool {
  return decode<u8>(source, size, width, limit, target, count);
}

/** Dictionary codes follow a byte that gives their width. */
export function decodeCodes(source: usize, size: usize, limit: u32, target: usize, count: u32): bool {
  const width = u32(load<u8>(source));
  return size > 0 && width <= 32 && decode<u32>(source + 1, size - 1, width, limit, target, count);
}

/** The size that precedes the levels of a page. */
export function sizeAt(source: usize): u32 {
  return load<u32>(source);
}

/** Whether the first `count` levels are one run of `level`. */
export function isOneRun(source: usize, size: usize, level: u8, count: u32): bool {
  const value = readHeader(source, source + size);
  return (
    value !== 0 && value < source + size && (header & 1) === 0 && header >> 1 >= count && load<u8>(value) === level
  );
}

/** Writes `count` codes that count up from `first`. */
export function writeCount(first: u32, count: u32, target: usize): void {
  for (let k: u32 = 0; k < count; k++) store<u32>(target + (k << 2), first + k);
}

/** The first of `count` packed codes below `limit` of which each is one more than the one before, or else -1. */
export function countsUpFrom(source: usize, size: usize, limit: u32, count: u32): i32 {
  const end = source + size;
  const width = u32(load<u8>(source++));
  if (width === 0 || width > MAX_LANE_WIDTH || readHeader(source, end) === 0) return -1;
  const mask: u32 = (1 << width) - 1;
  const first = load<u32>(readHeader(source, end)) & mask;
  if (u64(first) + count > min<u64>(limit, u64(1) << width)) return -1;
  const lowBytes = bytesAt(startsOf(0, width));
  const highBytes = bytesAt(startsOf(4, width));
  const lowFactors = factorsFor(startsOf(0, width));
  const highFactors = factorsFor(startsOf(4, width));
  const step = i32x4.splat(4 << 7);
  for (let next = first, last = first + count; next < last; ) {
    source = readHeader(source, end);
    if (source === 0 || (header & 1) === 0) return -1;
    const length = u32(min<u64>(u64(header >> 1) << 3, last - next));
    if ((length * width + 7) >> 3 > u32(end - source)) return -1;
    let expected = i32x4.shl(i32x4.add(i32x4.splat(next), i32x4(0, 1, 2, 3)), 7);
    let differences = i32x4.splat(0);
    let groups = length >> 3;
    if (groups > 0) {
      do {
        const low = v128.xor(inline.always(fourAt(source, lowBytes, lowFactors)), expected);
        expected = i32x4.add(expected, step);
        const high = v128.xor(inline.always(fourAt(source + (width >> 1), highBytes, highFactors)), expected);
        expected = i32x4.add(expected, step);
        differences = v128.or(differences, v128.or(low, high));
        source += width;
      } while (--groups > 0);
    }
    if (v128.any_true(v128.and(differences, i32x4.splat(mask << 7)))) return -1;
    next += length & ~7;
    for (let bit: u32 = 0; bit < (length & 7) * width; bit += width, next++) {
      if (((load<u32>(source + (bit >> 3)) >> (bit & 7)) & mask) !== next) return -1;
    }
  }
  return first;
}

/** How many of `size` bytes equal `value`. */
export function countBytes(source: usize, size: u32, value: u8): u32 {
  const wanted = i8x16.splat(value);
  let count: u32 = 0;
  for (let k: u32 = 0; k < size; k += 16) {
    const matches = i8x16.bitmask(i8x16.eq(v128.load(source + k), wanted));
    count += popcnt<u32>(matches & ((1 << min<u32>(size - k, 16)) - 1));
  }
  return count;
}

/** A shorter run is packed with its neighbors, since a reader pays for each run that it opens. */
const MIN_RUN_LENGTH: u32 = 16;

function putVarint(target: usize, value: u32): usize {
  for (; value >= 128; value >>= 7) store<u8>(target++, value | 128);
  store<u8>(target, value);
  return target + 1;
}

/** Sixteen numbers below 256, as a byte each. */
function sixteenBytes<T>(source: usize): v128 {
  if (sizeof<T>() === 1) return v128.load(source);
  return i8x16.narrow_i16x8_u(
    i16x8.narrow_i32x4_u(v128.load(source), v128.load(source, 16)),
    i16x8.narrow_i32x4_u(v128.load(source, 32), v128.load(source, 48)),
  );
}

/** How many of the 16 numbers at `source` equal `value` before the first that does not. */
function countLeading<T>(source: usize, value: T): u32 {
  if (sizeof<T>() === 1) return ctz(~i8x16.bitmask(i8x16.eq(v128.load(source), i8x16.splat(i8(value)))));
  const lanes = i32x4.splat(i32(value));
  const low = i16x8.narrow_i32x4_s(i32x4.eq(v128.load(source), lanes), i32x4.eq(v128.load(source, 16), lanes));
  const high = i16x8.narrow_i32x4_s(i32x4.eq(v128.load(source, 32), lanes), i32x4.eq(v128.load(source, 48), lanes));
  return ctz(~i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
}

/** Packs `count` numbers of at most 16 bits into whole groups, and returns where those end. */
function pack<T>(source: usize, count: u32, width: u32, target: usize): usize {
  const end = target + ((count + 7) >> 3) * width;
  let held: u32 = 0;
  let bits: u32 = 0;
  const stop = source + count * sizeof<T>();
  if (width === 1) {
    for (; source + 16 * sizeof<T>() <= stop; source += 16 * sizeof<T>(), target += 2) {
      store<u16>(target, i8x16.bitmask(i8x16.shl(inline.always(sixteenBytes<T>(source)), 7)));
    }
  }
  for (; source < stop; source += sizeof<T>()) {
    held |= u32(load<T>(source)) << bits;
    bits += width;
    store<u32>(target, held);
    target += bits >> 3;
    held >>= bits & ~7;
    bits &= 7;
  }
  memory.fill(target + usize(bits > 0), 0, 16);
  return end;
}

function putPacked<T>(source: usize, count: u32, width: u32, target: usize): usize {
  return count === 0 ? target : pack<T>(source, count, width, putVarint(target, 2 * ((count + 7) >> 3) + 1));
}

/** Encodes `count` numbers of at most 16 bits, in at most `2 * count + 64` bytes, and returns where those end. */
function encode<T>(source: usize, count: u32, width: u32, target: usize): usize {
  let pending: u32 = 0;
  // Packed bits come in groups of eight, so a run can only begin where such a group ends.
  for (let at: u32 = 0; at < count; ) {
    const value = load<T>(source + at * sizeof<T>());
    let end = at;
    for (let same: u32 = 16; same === 16 && end < count; end += same) {
      same = inline.always(countLeading<T>(source + end * sizeof<T>(), value));
    }
    end = min(end, count);
    if (end - at < MIN_RUN_LENGTH && (end < count || at > pending)) {
      at += 8;
      continue;
    }
    target = putVarint(putPacked<T>(source + pending * sizeof<T>(), at - pending, width, target), 2 * (end - at));
    store<u32>(target, value);
    target += (width + 7) >> 3;
    pending = at = end;
  }
  return putPacked<T>(source + pending * sizeof<T>(), count - pending, width, target);
}

export function encodeBytes(source: usize, count: u32, width: u32, target: usize): usize {
  return encode<u8>(source, count, width, target);
}

export function encodeInts(source: usize, count: u32, width: u32, target: usize): usize {
  return encode<u32>(source, count, width, target);
}

export function packBytes(source: usize, count: u32, width: u32, target: usize): usize {
  return pack<u8>(source, count, width, target);
}

/** Copies `count` levels, with `highest` in place of any that is higher. It writes up to 15 bytes more. */
export function capLevels(source: usize, count: usize, highest: u8, target: usize): void {
  const lanes = i8x16.splat(highest);
  for (let k: usize = 0; k < count; k += 16) v128.store(target + k, i8x16.min_u(v128.load(source + k), lanes));
}

/** 2^64 divided by the golden ratio. */
const HASH_FACTOR: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

function findCodes<T>(source: usize, count: u32, table: usize, entries: usize, capacity: u32, codes: usize): u32 {
  const mask = 4 * capacity - 1;
  for (let row: u32 = 0; row < count; row++) {
    const value = load<T>(source + row * sizeof<T>());
    let slot = u32(((u64(value) ^ (u64(value) >> 32)) * HASH_FACTOR) >> 40) & mask;
    let mark = load<u32>(table + (slot << 2), 4);
    while (mark !== 0) {
      if (load<T>(entries + (mark - 1) * sizeof<T>()) === value) break;
      slot = (slot + 1) & mask;
      mark = load<u32>(table + (slot << 2), 4);
    }
    if (mark === 0) {
      mark = load<u32>(table) + 1;
      if (mark > capacity) return row;
      store<T>(entries + (mark - 1) * sizeof<T>(), value);
      store<u32>(table + (slot << 2), mark, 4);
      store<u32>(table, mark);
    }
    store<u32>(codes + (row << 2), mark - 1);
  }
  return count;
}

/**
 * Gives values of 4 or 8 bytes their codes in a dictionary, and adds the new ones to its `entries`. Stops at a value
 * that would exceed `capacity`, a power of 2, and returns how many it has coded. `table` holds the number of entries,
 * and then a hash table with linear probing: `4 * capacity` words, each a code plus 1, or 0.
 */
export function codeValues(
  source: usize,
  count: u32,
  width: u32,
  table: usize,
  entries: usize,
  capacity: u32,
  codes: usize,
): u32 {
  if (width === 4) return findCodes<u32>(source, count, table, entries, capacity, codes);
  return findCodes<u64>(source, count, table, entries, capacity, codes);
}
