/** Parquet's other encodings of numbers: differences, split byte streams, and a bit for each boolean. */

const CUT_SHORT = -1;
const MALFORMED = -2;

/** The next byte of the differences. It passes the end only if a number is cut short, or has more than 64 bits. */
let at: usize = 0;

function varint(end: usize): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0; shift < 70 && at < end; shift += 7) {
    value |= u64(load<u8>(at) & 127) << shift;
    if (load<u8>(at++) < 128) return value;
  }
  at = end + 1;
  return 0;
}

function zigzag(end: usize): u64 {
  const value = varint(end);
  return (value >> 1) ^ (0 - (value & 1));
}

/** Adds `count` packed differences, each plus `least`, to `value` in turn. Writes every sum, and returns the last. */
function addUp<T>(source: usize, width: u64, count: u32, least: u64, value: u64, target: usize): u64 {
  const mask = width === 0 ? 0 : u64(-1) >> (64 - width);
  for (let bit: u64 = 0; count > 0; count--, bit += width, target += sizeof<T>()) {
    const byte = source + usize(bit >> 3);
    const ninth = (u64(load<u8>(byte, 8)) << 1) << (63 - (bit & 7));
    value += least + (((load<u64>(byte) >> (bit & 7)) | ninth) & mask);
    store<T>(target, value);
  }
  return value;
}

/**
 * Decodes at least one integer of `bytes` bytes from differences. A block stores its least difference, and its miniblocks
 * pack the remainders. Returns how many bytes all stored values take, or -1 if they are cut short, or -2 if malformed.
 */
export function decodeDeltas(source: usize, size: usize, count: u32, bytes: usize, target: usize): i32 {
  const end = source + size;
  at = source;
  const blockSize = varint(end);
  const miniblocks = varint(end);
  const total = varint(end);
  let value = zigzag(end);
  if (at > end) return CUT_SHORT;
  if (total < u64(count) || miniblocks === 0 || blockSize < miniblocks || blockSize >> 32 !== 0) return MALFORMED;
  if (blockSize % (8 * miniblocks) !== 0) return MALFORMED;
  const perMiniblock = blockSize / miniblocks;
  store<u64>(target, value);
  for (let done: u64 = 1; done < total; ) {
    const least = zigzag(end);
    if (at > end || miniblocks > u64(end - at)) return CUT_SHORT;
    let widths = at;
    at += usize(miniblocks);
    for (const widthsEnd = at; widths < widthsEnd && done < total; widths++) {
      const width = u64(load<u8>(widths));
      const used = min(perMiniblock, total - done);
      if (width > 64) return MALFORMED;
      if ((used * width + 7) >> 3 > u64(end - at)) return CUT_SHORT;
      const wanted = done < u64(count) ? u32(min(used, u64(count) - done)) : 0;
      const next = target + usize(done) * bytes;
      if (bytes === 4) value = addUp<u32>(at, width, wanted, least, value, next);
      else value = addUp<u64>(at, width, wanted, least, value, next);
      // The last miniblock is padded to its full size, but by some writers only if more follows it.
      at += usize(min((perMiniblock * width) >> 3, u64(end - at)));
      done += used;
    }
  }
  return i32(at - source);
}

/** Joins `width` streams of `count` bytes: all first bytes of the values are stored together, then all second, and so on. */
export function joinStreams(source: usize, count: usize, width: usize, target: usize): void {
  for (let first: usize = 0; first < count; first += 1024) {
    const rows = min<usize>(count - first, 1024);
    for (let stream: usize = 0; stream < width; stream++) {
      let from = source + stream * count + first;
      let to = target + first * width + stream;
      for (const end = from + rows; from < end; from++, to += width) store<u8>(to, load<u8>(from));
    }
  }
}

/** Writes a byte for each of `count` bits, lowest first. */
export function unpackBits(source: usize, count: usize, target: usize): void {
  for (let k: usize = 0; k < count; k++) store<u8>(target + k, (usize(load<u8>(source + (k >> 3))) >> (k & 7)) & 1);
}
