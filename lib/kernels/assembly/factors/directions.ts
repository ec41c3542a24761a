/** Random unit vectors, four positions at a time. */
import { sumLanes } from "../shared/floats";

/**
 * Writes a vector of `size` floats for each id. Its entries are normal, by the Box-Muller transform of two streams of
 * uniform draws, before it is scaled to length 1. `work` is space for one vector, padded to a multiple of 4.
 */
export function randomDirections(
  ids: usize,
  count: i32,
  size: i32,
  radiusKey: i32,
  angleKey: i32,
  nonnegative: bool,
  work: usize,
  vectors: usize,
): void {
  const bytes = usize(size) << 2;
  for (let row: usize = 0; row < usize(count); row++) {
    const position = u64(load<u32>(ids + (row << 2))) * u64(size);
    let squares = f32x4.splat(0);
    for (let k = 0; k < size; k += 4) {
      const places = i32x4.add(i32x4.splat(k), i32x4(0, 1, 2, 3));
      const low = i32x4.add(i32x4.splat(i32(position)), places);
      const high = i32x4.sub(i32x4.splat(i32(position >> 32)), i32x4.lt_u(low, places));
      const radius = f32x4.sqrt(f32x4.mul(f32x4.splat(-2), logarithm(uniform(radiusKey, low, high))));
      const normal = f32x4.mul(radius, cosineOfTurns(uniform(angleKey, low, high)));
      const entries = v128.and(nonnegative ? f32x4.abs(normal) : normal, i32x4.lt_s(places, i32x4.splat(size)));
      v128.store(work + (usize(k) << 2), entries);
      squares = f32x4.add(squares, f32x4.mul(entries, entries));
    }
    const length = f32x4.sqrt(sumLanes(squares, squares, squares, squares));
    for (let k: usize = 0; k < bytes; k += 16)
      v128.store(vectors + row * bytes + k, f32x4.div(v128.load(work + k), length));
  }
}

/** `uniformAt` of math/random.ts at 64-bit positions, as the nearest odd multiple of 2^-24: never 0, 1/4, 3/4 or 1. */
function uniform(key: i32, low: v128, high: v128): v128 {
  const keys = i32x4.splat(key);
  const hash = avalanche(v128.xor(mixBlock(mixBlock(keys, low), high), i32x4.splat(8)));
  const bits = v128.or(i32x4.shr_u(avalanche(i32x4.add(hash, keys)), 8), i32x4.splat(1));
  return f32x4.mul(f32x4.convert_i32x4_s(bits), f32x4.splat(1.0 / 16777216));
}

function mixBlock(hash: v128, block: v128): v128 {
  const scrambled = i32x4.mul(rotate(i32x4.mul(block, i32x4.splat(0xcc9e2d51)), 15), i32x4.splat(0x1b873593));
  return i32x4.add(i32x4.mul(rotate(v128.xor(hash, scrambled), 13), i32x4.splat(5)), i32x4.splat(0xe6546b64));
}

function rotate(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

function avalanche(hash: v128): v128 {
  const first = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 16)), i32x4.splat(0x85ebca6b));
  const second = i32x4.mul(v128.xor(first, i32x4.shr_u(first, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(second, i32x4.shr_u(second, 16));
}

/** With x = 2^e m and m between sqrt(1/2) and sqrt(2), this is e log(2) + 2 atanh((m - 1) / (m + 1)). */
function logarithm(x: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(x, f32x4.splat(Mathf.SQRT1_2)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const ratio = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(ratio, ratio);
  const series = horner(2, square, horner(2.0 / 3, square, horner(2.0 / 5, square, f32x4.splat(2.0 / 7))));
  return f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(Mathf.LN2)), f32x4.mul(ratio, series));
}

/** For t between 0 and 1, cos(2 pi t) = sin(2 pi (|t - 1/2| - 1/4)), where Taylor's series converges quickly. */
function cosineOfTurns(turns: v128): v128 {
  const folded = f32x4.sub(f32x4.abs(f32x4.sub(turns, f32x4.splat(0.5))), f32x4.splat(0.25));
  const angle = f32x4.mul(folded, f32x4.splat(2 * Mathf.PI));
  const square = f32x4.mul(angle, angle);
  const tail = horner(-1.0 / 5040, square, horner(1.0 / 362880, square, f32x4.splat(-1.0 / 39916800)));
  return f32x4.mul(angle, horner(1, square, horner(-1.0 / 6, square, horner(1.0 / 120, square, tail))));
}

function horner(constant: f32, x: v128, rest: v128): v128 {
  return f32x4.add(f32x4.splat(constant), f32x4.mul(x, rest));
}
