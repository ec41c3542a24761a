/** Choosing rows: random draws, masks and folds. Up to three doubles past the end may be read and written. */

function rotateLeft(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

function mixBlocks(hashes: v128, blocks: v128): v128 {
  const scrambled = i32x4.mul(rotateLeft(i32x4.mul(blocks, i32x4.splat(0xcc9e2d51)), 15), i32x4.splat(0x1b873593));
  const mixed = rotateLeft(v128.xor(hashes, scrambled), 13);
  return i32x4.add(i32x4.add(mixed, i32x4.shl(mixed, 2)), i32x4.splat(0xe6546b64));
}

function avalanche(hashes: v128): v128 {
  hashes = i32x4.mul(v128.xor(hashes, i32x4.shr_u(hashes, 16)), i32x4.splat(0x85ebca6b));
  hashes = i32x4.mul(v128.xor(hashes, i32x4.shr_u(hashes, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(hashes, i32x4.shr_u(hashes, 16));
}

/** `uniformAt` of math/random.ts for positions below 2^52, four at a time. */
export function drawUniform(key: i32, positions: usize, count: usize, draws: usize): void {
  const keys = i32x4.splat(key);
  // Adding 2^52 leaves a whole number in the low bits of the mantissa.
  const shift = f64x2.splat(4503599627370496);
  const unit = f64x2.splat(1.0 / 4294967296);
  for (let at: usize = 0; at < count << 3; at += 32) {
    const a = v128.xor(f64x2.add(v128.load(positions + at), shift), shift);
    const b = v128.xor(f64x2.add(v128.load(positions + at, 16), shift), shift);
    const mixed = mixBlocks(mixBlocks(keys, v128.shuffle<u32>(a, b, 0, 2, 4, 6)), v128.shuffle<u32>(a, b, 1, 3, 5, 7));
    const bits = avalanche(i32x4.add(avalanche(v128.xor(mixed, i32x4.splat(8))), keys));
    v128.store(draws + at, f64x2.mul(f64x2.convert_low_i32x4_u(bits), unit));
    v128.store(draws + at, f64x2.mul(f64x2.convert_low_i32x4_u(v128.shuffle<u32>(bits, bits, 2, 3, 2, 3)), unit), 16);
  }
}

/** Writes 1 for each value that is at least `from` and below `to`, and 0 for the others; or with `outside`, the reverse. */
export function maskBetween(values: usize, count: usize, from: f64, to: f64, outside: bool, mask: usize): void {
  const flip = i32x4.splat(outside ? -1 : 0);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const pair = v128.load(values + at);
    const within = v128.and(f64x2.ge(pair, f64x2.splat(from)), f64x2.lt(pair, f64x2.splat(to)));
    v128.store(mask + at, v128.and(v128.xor(within, flip), f64x2.splat(1)));
  }
}

/** Writes for each draw the `fold` for which `fold / folds <= draw < (fold + 1) / folds`, as those quotients round. */
export function assignFolds(draws: usize, count: usize, folds: f64, target: usize): void {
  const parts = f64x2.splat(folds);
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const pair = v128.load(draws + at);
    const guess = f64x2.floor(f64x2.mul(pair, parts));
    const tooHigh = v128.and(f64x2.lt(pair, f64x2.div(guess, parts)), one);
    const tooLow = v128.and(f64x2.ge(pair, f64x2.div(f64x2.add(guess, one), parts)), one);
    v128.store(target + at, f64x2.add(f64x2.sub(guess, tooHigh), tooLow));
  }
}

/** Lists the rows whose value is not 0 and, if there are flags, `valid`. Returns their number. */
export function listTrueRows(values: usize, valid: usize, count: usize, rows: usize): usize {
  let next = rows;
  for (let row: usize = 0; row < count; row++) {
    const isValid = valid === 0 || load<u8>(valid + row) !== 0;
    store<usize>(next, row);
    next += (usize(load<f64>(values + (row << 3)) !== 0) & usize(isValid)) << 2;
  }
  return (next - rows) >> 2;
}

/** Lists the rows fold by fold, each fold's in ascending order. `ends` starts as zeros, and gets where each fold ends. */
export function listRowsByFold(values: usize, count: usize, folds: usize, ends: usize, rows: usize): void {
  for (let at: usize = 0; at < count << 3; at += 8) {
    const counter = ends + (usize(i32(load<f64>(values + at))) << 2);
    store<u32>(counter, load<u32>(counter) + 1);
  }
  for (let counter = ends, start: u32 = 0; counter < ends + (folds << 2); counter += 4) {
    const size = load<u32>(counter);
    store<u32>(counter, start);
    start += size;
  }
  for (let row: usize = 0; row < count; row++) {
    const counter = ends + (usize(i32(load<f64>(values + (row << 3)))) << 2);
    const next = load<usize>(counter);
    store<usize>(rows + (next << 2), row);
    store<usize>(counter, next + 1);
  }
}

/** Copies the given rows, each of `width` doubles. */
export function gather(source: usize, width: usize, rows: usize, count: usize, target: usize): void {
  const end = rows + (count << 2);
  if (width === 1) {
    for (; rows + 4 < end; rows += 8, target += 16) {
      const first = v128.load64_zero(source + (load<usize>(rows) << 3));
      v128.store(target, v128.load64_lane(source + (load<usize>(rows, 4) << 3), first, 1));
    }
  }
  for (const bytes = width << 3; rows < end; rows += 4, target += bytes) {
    const from = source + load<usize>(rows) * bytes;
    for (let at: usize = 0; at < bytes; at += 16) v128.store(target + at, v128.load(from + at));
  }
}
