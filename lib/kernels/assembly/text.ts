// Entry `e` of a text is the bytes from `text + starts[e]` to `text + ends[e]`. Up to 63 bytes past it may be read.

function at(array: usize, index: i32): usize {
  return array + (usize(index) << 2);
}

/** One bit for each of the first `count` lanes of 16. */
function lanes(count: i32): i32 {
  return count < 16 ? (1 << count) - 1 : 0xffff;
}

/** Lower-cases ASCII letters in place. `length` is rounded up to a multiple of 16. */
export function lowerAscii(text: usize, length: usize, target: usize): void {
  for (let end = text + length; text < end; text += 16, target += 16) {
    const bytes = v128.load(text);
    const upper = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(65)), i8x16.splat(26));
    v128.store(target, v128.or(bytes, v128.and(upper, i8x16.splat(32))));
  }
}

/** Lists in `found` the entries that are not all ASCII, and returns how many there are. */
export function findWide(text: usize, starts: usize, ends: usize, entries: i32, found: usize): i32 {
  let count = 0;
  for (let entry = 0; entry < entries; entry++) {
    let high = 0;
    for (let k = load<i32>(at(starts, entry)), end = load<i32>(at(ends, entry)); k < end; k += 16) {
      high |= i8x16.bitmask(v128.load(text + k)) & lanes(end - k);
    }
    if (high !== 0) store<i32>(at(found, count++), entry);
  }
  return count;
}

/** Which of 16 bytes are Java's `\s`: space, tab, line feed, vertical tab, form feed and carriage return. */
function spacesAt(address: usize): i32 {
  const bytes = v128.load(address);
  const control = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(9)), i8x16.splat(5));
  return i8x16.bitmask(v128.or(control, i8x16.eq(bytes, i8x16.splat(32))));
}

/** Like `spacesAt`, for the first `count` of 64 bytes. A loop over more bits at once is mispredicted less often. */
function manySpacesAt(address: usize, count: i32): u64 {
  const low = u32(inline.always(spacesAt(address)) | (inline.always(spacesAt(address + 16)) << 16));
  const high = u32(inline.always(spacesAt(address + 32)) | (inline.always(spacesAt(address + 48)) << 16));
  return (u64(low) | (u64(high) << 32)) & (u64.MAX_VALUE >> u64(64 - min(count, 64)));
}

export function countSpaces(text: usize, starts: usize, ends: usize, entries: i32): i32 {
  let count = 0;
  for (let entry = 0; entry < entries; entry++) {
    for (let k = load<i32>(at(starts, entry)), end = load<i32>(at(ends, entry)); k < end; k += 64) {
      count += i32(popcnt(inline.always(manySpacesAt(text + k, end - k))));
    }
  }
  return count;
}

/** Cuts each entry at every space, as Java's `split` does. Entry `e` gives the tokens from `offsets[e]` to `offsets[e + 1]`. */
export function split(
  text: usize,
  starts: usize,
  ends: usize,
  entries: i32,
  offsets: usize,
  tokenStarts: usize,
  tokenEnds: usize,
): void {
  let count = 0;
  store<i32>(offsets, 0);
  for (let entry = 0; entry < entries; entry++) {
    const first = load<i32>(at(starts, entry));
    let end = load<i32>(at(ends, entry));
    // Java gives one empty token for the empty string, but none for a string of spaces.
    const empty = end === first;
    while (end > first && (spacesAt(text + end - 1) & 1) !== 0) end--;
    if (empty || end > first) {
      store<i32>(at(tokenStarts, count), first);
      for (let k = first; k < end; k += 64) {
        for (let spaces = inline.always(manySpacesAt(text + k, end - k)); spaces !== 0; spaces &= spaces - 1) {
          const space = k + i32(ctz(spaces));
          store<i32>(at(tokenEnds, count++), space);
          store<i32>(at(tokenStarts, count), space + 1);
        }
      }
      store<i32>(at(tokenEnds, count++), end);
    }
    store<i32>(at(offsets, entry + 1), count);
  }
}

// MurmurHash3, with an entry in each of four lanes.

function rotateLeft(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(x, bits), i32x4.shr_u(x, 32 - bits));
}

/**
 * Takes in the block at `position` of each entry, of which `left` holds in every byte how many bytes remain, up to 16.
 * Bytes past an entry count as zeros, and a block of zeros that is not whole changes nothing. So no length needs a branch.
 */
function absorb(hashes: v128, block: v128, left: v128, position: i32): v128 {
  const present = i8x16.gt_s(left, i32x4.splat(0x03020100 + position * 0x01010101));
  const product = i32x4.mul(v128.and(block, present), i32x4.splat(0xcc9e2d51));
  const taken = v128.xor(hashes, i32x4.mul(inline.always(rotateLeft(product, 15)), i32x4.splat(0x1b873593)));
  const rotated = inline.always(rotateLeft(taken, 13));
  const mixed = i32x4.add(i32x4.add(i32x4.shl(rotated, 2), rotated), i32x4.splat(0xe6546b64));
  return v128.bitselect(mixed, taken, i32x4.shr_s(present, 31));
}

function avalanche(h: v128): v128 {
  h = i32x4.mul(v128.xor(h, i32x4.shr_u(h, 16)), i32x4.splat(0x85ebca6b));
  h = i32x4.mul(v128.xor(h, i32x4.shr_u(h, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(h, i32x4.shr_u(h, 16));
}

/** Takes in the next 16 bytes of four entries, which lie `from` there in the text and have `remaining` bytes. */
function absorbSixteen(hashes: v128, text: usize, from: v128, remaining: v128): v128 {
  const a = v128.load(text + i32x4.extract_lane(from, 0));
  const b = v128.load(text + i32x4.extract_lane(from, 1));
  const c = v128.load(text + i32x4.extract_lane(from, 2));
  const d = v128.load(text + i32x4.extract_lane(from, 3));
  const lowAB = v128.shuffle<u32>(a, b, 0, 4, 1, 5);
  const lowCD = v128.shuffle<u32>(c, d, 0, 4, 1, 5);
  const highAB = v128.shuffle<u32>(a, b, 2, 6, 3, 7);
  const highCD = v128.shuffle<u32>(c, d, 2, 6, 3, 7);
  const capped = i32x4.min_s(remaining, i32x4.splat(16));
  const left = i8x16.shuffle(capped, capped, 0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12);
  hashes = inline.always(absorb(hashes, v128.shuffle<u64>(lowAB, lowCD, 0, 2), left, 0));
  hashes = inline.always(absorb(hashes, v128.shuffle<u64>(lowAB, lowCD, 1, 3), left, 4));
  hashes = inline.always(absorb(hashes, v128.shuffle<u64>(highAB, highCD, 0, 2), left, 8));
  return inline.always(absorb(hashes, v128.shuffle<u64>(highAB, highCD, 1, 3), left, 12));
}

/** Gives each entry its MurmurHash3, modulo `size`. Up to 3 buckets past the last are overwritten. */
export function hash(
  text: usize,
  starts: usize,
  ends: usize,
  entries: i32,
  seed: u32,
  size: i32,
  buckets: usize,
): void {
  const powerOfTwo = (size & (size - 1)) === 0;
  const mask = i32x4.splat(powerOfTwo ? size - 1 : -1);
  if (entries === 0) return;
  let entry = 0;
  // V8 makes a constant once, instead of in each turn, only if the loop's test comes after its use.
  do {
    const exists = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(entries - entry));
    const end = v128.and(v128.load(at(ends, entry)), exists);
    let from = v128.and(v128.load(at(starts, entry)), exists);
    const lengths = i32x4.sub(end, from);
    let hashes = i32x4.splat(seed);
    do {
      hashes = inline.always(absorbSixteen(hashes, text, from, i32x4.sub(end, from)));
      from = i32x4.min_u(i32x4.add(from, i32x4.splat(16)), end);
    } while (v128.any_true(v128.xor(from, end)));
    v128.store(at(buckets, entry), v128.and(inline.always(avalanche(v128.xor(hashes, lengths))), mask));
    entry += 4;
  } while (entry < entries);
  for (entry = 0; entry < entries && !powerOfTwo; entry++) {
    const index = load<i32>(at(buckets, entry)) % size;
    store<i32>(at(buckets, entry), index + ((index >> 31) & size));
  }
}
