/** Finds the distinct strings of a column, with a hash table that starts small so that it stays in the processor's cache. */

const INITIAL_SLOTS = 1024;
const MULTIPLIER: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
/** Each distinct string has a key: its first word, its size and its hash. Most strings have no more to compare. */
const KEY_BYTES = 16;

/** The 8 bytes at an address, without those past the first `size`. */
function wordAt(address: usize, size: i32): u64 {
  return load<u64>(address) & select<u64>(~(u64(-1) << (u64(size) << 3)), u64(-1), size < 8);
}

function hashOf(address: usize, size: i32, first: u64): u32 {
  let hash = (first + u64(size)) * MULTIPLIER;
  for (let at = 8; at < size; at += 8)
    hash = (rotl(hash, 29) ^ inline.always(wordAt(address + at, size - at))) * MULTIPLIER;
  return u32(((hash ^ (hash >> 32)) * MULTIPLIER) >> 32);
}

function sameAfterFirstWord(a: usize, b: usize, size: i32): bool {
  for (let at = 8; at < size; at += 8) {
    if (inline.always(wordAt(a + at, size - at)) !== inline.always(wordAt(b + at, size - at))) return false;
  }
  return true;
}

/** Makes a table of `mask + 1` slots for the first `count` keys. A slot holds a code plus 1, or 0. */
function rebuild(slots: usize, mask: u32, keys: usize, count: i32): void {
  memory.fill(slots, 0, 4 * (mask + 1));
  for (let code = 0; code < count; code++) {
    let slot = load<u32>(keys + KEY_BYTES * code, 12) & mask;
    while (load<i32>(slots + 4 * slot) !== 0) slot = (slot + 1) & mask;
    store<i32>(slots + 4 * slot, code + 1);
  }
}

/**
 * Gives each row the code of its string, in order of first occurrence, and returns the number of codes. A null row gets 0.
 * `keys` needs 16 bytes for each row, and `slots` 32 bytes for each row plus 4,096.
 */
export function encode(
  text: usize,
  starts: usize,
  ends: usize,
  valid: usize,
  length: i32,
  keys: usize,
  slots: usize,
  codes: usize,
  entryStarts: usize,
  entryEnds: usize,
): i32 {
  let mask: u32 = INITIAL_SLOTS - 1;
  let count = 0;
  rebuild(slots, mask, keys, 0);
  for (let row = 0; row < length; row++) {
    if (valid !== 0 && load<u8>(valid + row) === 0) {
      store<i32>(codes + 4 * row, 0);
      continue;
    }
    const start = load<i32>(starts + 4 * row);
    const size = load<i32>(ends + 4 * row) - start;
    const first = inline.always(wordAt(text + start, size));
    const hash = inline.always(hashOf(text + start, size, first));
    const sizeAndHash = u64(u32(size)) | (u64(hash) << 32);
    let slot = hash & mask;
    let code = load<i32>(slots + 4 * slot) - 1;
    while (code >= 0) {
      const key = keys + KEY_BYTES * code;
      if (load<u64>(key, 8) === sizeAndHash && load<u64>(key) === first) {
        if (
          size <= 8 ||
          inline.always(sameAfterFirstWord(text + start, text + load<i32>(entryStarts + 4 * code), size))
        )
          break;
      }
      slot = (slot + 1) & mask;
      code = load<i32>(slots + 4 * slot) - 1;
    }
    if (code < 0) {
      code = count++;
      store<u64>(keys + KEY_BYTES * code, first);
      store<u64>(keys + KEY_BYTES * code, sizeAndHash, 8);
      store<i32>(entryStarts + 4 * code, start);
      store<i32>(entryEnds + 4 * code, start + size);
      store<i32>(slots + 4 * slot, count);
      // At most a quarter of the slots are in use, so that a lookup rarely probes twice.
      if (u32(4 * count) > mask) {
        mask = 2 * mask + 1;
        rebuild(slots, mask, keys, count);
      }
    }
    store<i32>(codes + 4 * row, code);
  }
  return count;
}
