/** MurmurHash3 (x86, 32 bits), which Spark uses to map terms to indices. */

/** The seed of Spark's HashingTF and FeatureHasher. */
export const SPARK_SEED = 42;

function scramble(block: number): number {
  const k = Math.imul(block, 0xcc9e2d51);
  return Math.imul((k << 15) | (k >>> 17), 0x1b873593);
}

/** Mixes four bytes into a running hash. */
export function mixBlock(hash: number, block: number): number {
  const h = hash ^ scramble(block);
  return (Math.imul((h << 13) | (h >>> 19), 5) + 0xe6546b64) | 0;
}

/** Finalizes the hash of `length` bytes. */
export function finishHash(hash: number, length: number): number {
  let h = hash ^ length;
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

/**
 * The hash of `bytes[start..end]`. With `legacy`, each byte past the last whole block is mixed in as a block of its
 * own, sign-extended, as Spark did before 3.0.
 */
export function murmur3(bytes: Uint8Array, start: number, end: number, seed: number, legacy = false): number {
  let hash = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = mixBlock(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
  }
  if (legacy) {
    for (; at < end; at++) hash = mixBlock(hash, (bytes[at] << 24) >> 24);
  } else {
    let tail = 0;
    for (let shift = 0; at < end; at++, shift += 8) tail |= bytes[at] << shift;
    hash ^= scramble(tail);
  }
  return finishHash(hash, end - start);
}

/** The bucket of a hash, from 0 to `size - 1`. */
export function bucket(hash: number, size: number): number {
  return ((hash % size) + size) % size;
}
