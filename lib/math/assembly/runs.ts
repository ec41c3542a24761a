/** Parquet's encoding of small numbers: runs of one value, and groups of eight that are packed, lowest bit first. */

/** Decodes `count` numbers below `limit`, and says whether they were there. Both regions need 64 spare bytes. */
function decode<T>(source: usize, size: usize, width: u32, limit: u32, target: usize, count: u32): bool {
  const end = source + size;
  const mask = (u64(1) << width) - 1;
  let largest: u32 = 0;
  while (count > 0) {
    let header: u32 = 0;
    for (let shift: u32 = 0, more = true; more; shift += 7) {
      if (source >= end || shift > 28) return false;
      header |= u32(load<u8>(source) & 127) << shift;
      more = load<u8>(source++) >= 128;
    }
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

/** Whether each of `count` integers is one more than the one before. */
export function countsUp(source: usize, count: u32): bool {
  let expected = i32x4.add(v128.load32_splat(source), i32x4(0, 1, 2, 3));
  let k: u32 = 0;
  for (; k + 4 <= count; k += 4, expected = i32x4.add(expected, i32x4.splat(4))) {
    if (v128.any_true(v128.xor(v128.load(source + 4 * k), expected))) return false;
  }
  for (; k < count; k++) if (load<u32>(source + 4 * k) !== load<u32>(source) + k) return false;
  return true;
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
