/** Parquet's RLE/bit-packing hybrid encoding: runs of one value, and groups of eight that are packed, lowest bit first. */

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
      for (let bit: u64 = 0; target < stop; target += sizeof<T>(), bit += width) {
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

export function decodeInts(source: usize, size: usize, width: u32, limit: u32, target: usize, count: u32): bool {
  return decode<u32>(source, size, width, limit, target, count);
}

/** The first of `count` packed numbers below `limit` of which each is one more than the one before, or else -1. */
export function countsUpFrom(source: usize, size: usize, width: u32, limit: u32, count: u32): i32 {
  const end = source + size;
  if (width > 28 || readHeader(source, end) === 0) return -1;
  const first = load<u32>(readHeader(source, end)) & ((1 << width) - 1);
  if (u64(first) + count > min<u64>(limit, u64(1) << width)) return -1;
  // Two numbers are compared at a time.
  const ones = 1 | (u64(1) << width);
  const mask = (u64(1) << (2 * width)) - 1;
  let expected = first * ones + (u64(1) << width);
  while (count > 0) {
    source = readHeader(source, end);
    if (source === 0 || (header & 1) === 0) return -1;
    const length = u32(min<u64>(u64(header >> 1) << 3, count));
    const bytes = (u64(length) * width + 7) >> 3;
    if (bytes > u64(end - source) || bytes >= 1 << 28) return -1;
    let differences: u64 = 0;
    let bit: u32 = 0;
    for (const last = (length & ~1) * width; bit < last; bit += 2 * width, expected += 2 * ones) {
      differences |= (load<u64>(source + (bit >> 3)) >> (bit & 7)) ^ expected;
    }
    if (length & 1) differences |= ((load<u64>(source + (bit >> 3)) >> (bit & 7)) ^ expected) & (mask >> width);
    if ((differences & mask) !== 0) return -1;
    source += usize(bytes);
    count -= length;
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

/** Packs `count` numbers of at most 16 bits into whole groups, and returns where those end. */
function pack<T>(source: usize, count: u32, width: u32, target: usize): usize {
  const end = target + ((count + 7) >> 3) * width;
  let held: u32 = 0;
  let bits: u32 = 0;
  for (const stop = source + count * sizeof<T>(); source < stop; source += sizeof<T>()) {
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
    let end = at + 1;
    while (end < count) {
      if (load<T>(source + end * sizeof<T>()) !== value) break;
      end++;
    }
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
