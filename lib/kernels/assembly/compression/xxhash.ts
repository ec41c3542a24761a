/** XXH64 with a seed of 0, of which a Zstandard frame may end with the low half. */

const PRIME_1: u64 = (u64(0x9e3779b1) << 32) | 0x85ebca87;
const PRIME_2: u64 = (u64(0xc2b2ae3d) << 32) | 0x27d4eb4f;
const PRIME_3: u64 = (u64(0x165667b1) << 32) | 0x9e3779f9;
const PRIME_4: u64 = (u64(0x85ebca77) << 32) | 0xc2b2ae63;
const PRIME_5: u64 = (u64(0x27d4eb2f) << 32) | 0x165667c5;

function round(lane: u64, input: u64): u64 {
  return rotl<u64>(lane + input * PRIME_2, 31) * PRIME_1;
}

function merge(hash: u64, lane: u64): u64 {
  return (hash ^ round(0, lane)) * PRIME_1 + PRIME_4;
}

export function xxh64(source: usize, size: usize): u64 {
  const end = source + size;
  let hash = PRIME_5;
  if (size >= 32) {
    let a = PRIME_1 + PRIME_2;
    let b = PRIME_2;
    let c: u64 = 0;
    let d = 0 - PRIME_1;
    for (; source + 32 <= end; source += 32) {
      a = inline.always(round(a, load<u64>(source)));
      b = inline.always(round(b, load<u64>(source, 8)));
      c = inline.always(round(c, load<u64>(source, 16)));
      d = inline.always(round(d, load<u64>(source, 24)));
    }
    hash = rotl<u64>(a, 1) + rotl<u64>(b, 7) + rotl<u64>(c, 12) + rotl<u64>(d, 18);
    hash = merge(merge(merge(merge(hash, a), b), c), d);
  }
  hash += size;
  for (; source + 8 <= end; source += 8) hash = rotl<u64>(hash ^ round(0, load<u64>(source)), 27) * PRIME_1 + PRIME_4;
  for (; source + 4 <= end; source += 4)
    hash = rotl<u64>(hash ^ (u64(load<u32>(source)) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; source < end; source++) hash = rotl<u64>(hash ^ (u64(load<u8>(source)) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return hash ^ (hash >> 32);
}
