/**
 * The Snappy and LZ4 block formats. Copies move 16 bytes at a time, so every region needs 32 spare bytes after it.
 * The decoders check each length and distance, and return the bytes written, or -1 for input that is malformed.
 */

import { copyLiteral, copyMatch } from "./compression/copies";

export { foldForChecksum } from "./compression/checksum";
export { unzstd } from "./compression/zstd";

export function unsnappy(source: usize, size: usize, start: usize, capacity: usize): i32 {
  const sourceEnd = source + size;
  const end = start + capacity;
  let target = start;
  // The block starts with its own length, which the caller knows already.
  while (source < sourceEnd && load<u8>(source++) >= 128);
  while (source < sourceEnd) {
    const tag = usize(load<u8>(source));
    const operand = usize(load<u32>(source, 1));
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind === 0) {
      source++;
      if (length > 60) {
        const width = length - 60;
        length = (operand & (usize(0xffffffff) >> (32 - 8 * width))) + 1;
        source += width;
      }
      if (source > sourceEnd || length > sourceEnd - source || length > end - target) return -1;
      inline.always(copyLiteral(target, source, length));
      source += length;
    } else {
      const near = ((tag >> 5) << 8) | (operand & 0xff);
      const distance = select<usize>(near, select<usize>(operand & 0xffff, operand, kind === 2), kind === 1);
      length = select<usize>(((tag >> 2) & 7) + 4, length, kind === 1);
      source += select<usize>(5, kind + 1, kind === 3);
      if (distance - 1 >= target - start || length > end - target) return -1;
      inline.always(copyMatch(target, distance, length));
    }
    target += length;
  }
  return source === sourceEnd ? i32(target - start) : -1;
}

export function unlz4(source: usize, size: usize, start: usize, capacity: usize): i32 {
  return unlz4Linked(source, size, start, capacity, 0);
}

/** Decodes a block of an LZ4 frame, whose matches may refer to the `history` bytes before `start`. */
export function unlz4Linked(source: usize, size: usize, start: usize, capacity: usize, history: usize): i32 {
  const sourceEnd = source + size;
  const end = start + capacity;
  let target = start;
  while (source < sourceEnd) {
    const token = usize(load<u8>(source++));
    let length = token >> 4;
    for (let more = length === 15; more && source < sourceEnd; more = load<u8>(source++) === 255) {
      length += load<u8>(source);
    }
    if (length > sourceEnd - source || length > end - target) return -1;
    copyLiteral(target, source, length);
    source += length;
    target += length;
    if (source === sourceEnd) break;

    const distance = usize(load<u16>(source));
    source += 2;
    length = (token & 15) + 4;
    for (let more = length === 19; more && source < sourceEnd; more = load<u8>(source++) === 255) {
      length += load<u8>(source);
    }
    if (distance - 1 >= target - start + history || length > end - target) return -1;
    copyMatch(target, distance, length);
    target += length;
  }
  return source === sourceEnd ? i32(target - start) : -1;
}

function putLiteral(target: usize, source: usize, length: usize): usize {
  if (length === 0) return target;
  if (length <= 60) {
    store<u8>(target++, u8((length - 1) << 2));
  } else {
    store<u8>(target, 61 << 2);
    store<u16>(target, u16(length - 1), 1);
    target += 3;
  }
  inline.always(copyLiteral(target, source, length));
  return target + length;
}

function putMatch(target: usize, distance: usize, length: usize): usize {
  if (length < 12 && distance < 2048) {
    store<u16>(target, u16(1 | ((length - 4) << 2) | ((distance >> 8) << 5) | (distance << 8)));
    return target + 2;
  }
  while (length > 0) {
    const part = min<usize>(length, 64);
    store<u32>(target, u32(2 | ((part - 1) << 2) | (distance << 8)));
    target += 3;
    length -= part;
  }
  return target;
}

/** Compresses at most 64 KiB. `table` holds, by a 14-bit hash of four bytes, where they were last seen. */
function snappyWindow(start: usize, end: usize, target: usize, table: usize): usize {
  memory.fill(table, 0, 2 << 14);
  let pending = start;
  let misses: usize = 32;
  for (let at = start + 1; at + 4 <= end; ) {
    const word = load<u32>(at);
    const slot = table + (usize((word * 0x9e3779b1) >> 18) << 1);
    const earlier = start + usize(load<u16>(slot));
    store<u16>(slot, u16(at - start));
    if (load<u32>(earlier) !== word) {
      // The stride grows while nothing matches, so that incompressible data is processed at almost the speed of a copy.
      const stride = misses >> 5;
      misses += stride;
      at += stride;
      continue;
    }
    let length: usize = 4;
    let difference = load<u64>(at, 4) ^ load<u64>(earlier, 4);
    while (difference === 0) {
      length += 8;
      if (at + length >= end) break;
      difference = load<u64>(at + length) ^ load<u64>(earlier + length);
    }
    length += usize(ctz(difference) >> 3);
    length = min<usize>(length, end - at);
    target = inline.always(putLiteral(target, pending, at - pending));
    target = inline.always(putMatch(target, at - earlier, length));
    at += length;
    pending = at;
    misses = 32;
  }
  return putLiteral(target, pending, end - pending);
}

/** Writes at most `size + size / 6 + 32` bytes, and returns how many. `table` is 32 KiB of scratch space. */
export function snappy(source: usize, size: usize, start: usize, table: usize): i32 {
  let target = start;
  let rest = size;
  for (; rest >= 128; rest >>= 7) store<u8>(target++, u8(rest | 128));
  store<u8>(target++, u8(rest));
  for (let at: usize = 0; at < size; at += 65536) {
    target = snappyWindow(source + at, source + min<usize>(size, at + 65536), target, table);
  }
  return i32(target - start);
}
