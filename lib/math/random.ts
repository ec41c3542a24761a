/** Randomness as a hash of a seed and a position, so that it does not depend on which worker computes it, or when. */
import { finishHash, mixBlock } from "./murmur.js";

/** A 32-bit key for one stream of draws, from a seed and the numbers that identify the stream (a tree, a round). */
export function streamKey(seed: number | bigint, ...streams: number[]): number {
  const wide = BigInt.asUintN(64, BigInt(seed));
  const words = [Number(wide & 0xffffffffn), Number(wide >> 32n), ...streams];
  return finishHash(
    words.reduce((hash, word) => mixBlock(hash, word | 0), 0),
    4 * words.length,
  );
}

/** The draw at `position` of a stream: uniform on [0, 1), with 32 random bits. */
export function uniformAt(key: number, position: number): number {
  const hash = mixBlock(mixBlock(key, position | 0), (position / 2 ** 32) | 0);
  // Hash again with the key. Otherwise two streams would be the same draws in another order.
  return (finishHash(finishHash(hash, 8) + key, 0) >>> 0) / 2 ** 32;
}

/** Returns a function that yields the draws of a stream in order. */
export function uniformStream(key: number): () => number {
  let position = 0;
  return () => uniformAt(key, position++);
}
