// Entry `e` of a text is the bytes from `text + starts[e]` to `text + ends[e]`. Up to 15 bytes past it may be read.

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

export function countSpaces(text: usize, starts: usize, ends: usize, entries: i32): i32 {
  let count = 0;
  for (let entry = 0; entry < entries; entry++) {
    for (let k = load<i32>(at(starts, entry)), end = load<i32>(at(ends, entry)); k < end; k += 16) {
      count += popcnt(spacesAt(text + k) & lanes(end - k));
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
      for (let k = first; k < end; k += 16) {
        for (let spaces = spacesAt(text + k) & lanes(end - k); spaces !== 0; spaces &= spaces - 1) {
          const space = k + ctz(spaces);
          store<i32>(at(tokenEnds, count++), space);
          store<i32>(at(tokenStarts, count), space + 1);
        }
      }
      store<i32>(at(tokenEnds, count++), end);
    }
    store<i32>(at(offsets, entry + 1), count);
  }
}

function scramble(block: u32): u32 {
  return rotl<u32>(block * 0xcc9e2d51, 15) * 0x1b873593;
}

function mix(hash: u32, block: u32): u32 {
  return rotl<u32>(hash ^ scramble(block), 13) * 5 + 0xe6546b64;
}

/** Replaces each of `starts` by its entry's MurmurHash3, modulo `size`. */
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
  for (let entry = 0; entry < entries; entry++) {
    const start = load<i32>(at(starts, entry));
    const length = load<i32>(at(ends, entry)) - start;
    let address = text + start;
    let h = seed;
    if (length < 12) {
      // The lengths of words are what a processor predicts worst, so short ones take no branch.
      const one = mix(h, load<u32>(address));
      const two = mix(one, load<u32>(address, 4));
      h = select<u32>(two, select<u32>(one, h, length >= 4), length >= 8);
      address += length & ~3;
    } else {
      for (const last = address + (length & ~3); address < last; address += 4) h = mix(h, load<u32>(address));
    }
    h ^= scramble(load<u32>(address) & ((1 << ((length & 3) << 3)) - 1)) ^ length;
    h = (h ^ (h >>> 16)) * 0x85ebca6b;
    h = (h ^ (h >>> 13)) * 0xc2b2ae35;
    h ^= h >>> 16;
    const index = powerOfTwo ? i32(h) & (size - 1) : i32(h) % size;
    store<i32>(at(buckets, entry), index + ((index >> 31) & size));
  }
}
