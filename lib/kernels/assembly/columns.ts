/** Moving, converting and comparing the values of a column. */

export { exponentiate } from "./columns/exponential";
export {
  divideBySums,
  markAbove,
  negateFirstScores,
  oddsToProbabilities,
  pairScores,
  spreadScores,
  subtractLargest,
} from "./columns/scores";
export { lookUp } from "./shared/look-up";

export function copy(target: usize, source: usize, bytes: usize): void {
  memory.copy(target, source, bytes);
}

export function clear(target: usize, bytes: usize): void {
  memory.fill(target, 0, bytes);
}

/** Whether every double lies from `min` to `max` and, if `whole` is set, is a whole number. There must be at least one. */
export function allWithin(values: usize, count: usize, min: f64, max: f64, whole: bool): bool {
  const last = values + ((count - 1) << 3);
  const low = f64x2.splat(min);
  const high = f64x2.splat(max);
  const anyFraction = i32x4.splat(whole ? 0 : -1);
  let passed = i32x4.splat(-1);
  do {
    const pair = values === last ? v128.load64_splat(values) : v128.load(values);
    const inRange = v128.and(f64x2.ge(pair, low), f64x2.le(pair, high));
    passed = v128.and(passed, v128.and(inRange, v128.or(f64x2.eq(pair, f64x2.floor(pair)), anyFraction)));
    values += 16;
  } while (values <= last);
  return i64x2.all_true(passed);
}

/** Copies `count` doubles that are `step` doubles apart. */
export function takeEveryNth(source: usize, step: usize, count: usize, target: usize): void {
  for (const end = target + (count << 3); target < end; source += step << 3, target += 8) {
    store<u64>(target, load<u64>(source));
  }
}

/** Fills `bytes` bytes by repeating the first `period`. */
export function repeat(target: usize, period: usize, bytes: usize): void {
  for (let filled = period; filled < bytes; filled <<= 1) {
    memory.copy(target + filled, target, min(filled, bytes - filled));
  }
}

/** Writes `count` doubles that count up from `first`, and one more if `count` is odd. */
export function countUp(first: f64, count: usize, target: usize): void {
  const step = f64x2.splat(2);
  let pair = f64x2(first, first + 1);
  for (const end = target + (count << 3); target < end; target += 16, pair = f64x2.add(pair, step)) {
    v128.store(target, pair);
  }
}

/** Writes an even number of doubles, which may be one more than `count`. */
export function widenFloats(source: usize, count: usize, target: usize): void {
  for (const end = source + (count << 2); source < end; source += 8, target += 16) {
    v128.store(target, f64x2.promote_low_f32x4(v128.load64_zero(source)));
  }
}

/** Like `widenFloats`, for signed 32-bit integers. */
export function widenInts(source: usize, count: usize, target: usize): void {
  for (const end = source + (count << 2); source < end; source += 8, target += 16) {
    v128.store(target, f64x2.convert_low_i32x4_s(v128.load64_zero(source)));
  }
}

/** The floats of a dictionary that `count` codes name, as doubles. */
export function lookUpFloats(dictionary: usize, codes: usize, count: usize, target: usize): void {
  for (const end = codes + (count << 2); codes < end; codes += 4, target += 8) {
    const entry = v128.load32_zero(dictionary + (load<usize>(codes) << 2));
    v128.store64_lane(target, f64x2.promote_low_f32x4(entry), 0);
  }
}

/** The reverse of `widenFloats`. */
export function narrowToFloats(source: usize, count: usize, target: usize): void {
  for (const end = target + (count << 2); target < end; source += 16, target += 8) {
    v128.store64_lane(target, f32x4.demote_f64x2_zero(v128.load(source)), 0);
  }
}

/** The reverse of `widenInts`. */
export function narrowToInts(source: usize, count: usize, target: usize): void {
  for (const end = target + (count << 2); target < end; source += 16, target += 8) {
    v128.store64_lane(target, i32x4.trunc_sat_f64x2_s_zero(v128.load(source)), 0);
  }
}

/** Writes the minimum and the maximum of at least one double. Returns how many are NaN: if any is, they mean nothing. */
export function boundDoubles(source: usize, count: usize, bounds: usize): usize {
  const last = source + ((count - 1) << 3);
  // The lanes hold the minimum and the negated maximum.
  const signs = f64x2(1, -1);
  let least = f64x2.splat(Infinity);
  let nans: usize = 0;
  for (; source <= last; source += 8) {
    const pair = v128.load64_splat(source);
    least = f64x2.pmin(least, f64x2.mul(pair, signs));
    nans += usize(!i64x2.all_true(f64x2.eq(pair, pair)));
  }
  v128.store(bounds, f64x2.mul(least, signs));
  return nans;
}

/** Writes the minimum and the maximum of at least one 64-bit integer. */
export function boundLongs(source: usize, count: usize, bounds: usize): void {
  let least = load<i64>(source);
  let greatest = least;
  for (const end = source + (count << 3); source < end; source += 8) {
    least = min(least, load<i64>(source));
    greatest = max(greatest, load<i64>(source));
  }
  store<i64>(bounds, least);
  store<i64>(bounds, greatest, 8);
}

/** Finds `count` strings that each follow their length in 4 bytes. Returns whether they all lie within `size` bytes. */
export function findStrings(source: usize, size: usize, count: usize, starts: usize, ends: usize): bool {
  for (let at: usize = 0, k: usize = 0; k < count << 2; k += 4) {
    if (size - at < 4) return false;
    const length = load<usize>(source + at);
    at += 4;
    if (length > size - at) return false;
    store<usize>(starts + k, at);
    at += length;
    store<usize>(ends + k, at);
  }
  return true;
}

/** Writes the value at `source`, or 0 if the flag is 0, and returns where the next value is. Nulls come at random, so nothing branches. */
function place<T>(source: usize, flag: usize, target: usize): usize {
  const mask = -i32(flag !== 0);
  store<T>(target, i64(load<T>(source)) & mask);
  return source + (sizeof<T>() & mask);
}

function expand<T>(source: usize, count: usize, valid: usize, row: usize, length: usize, target: usize): usize {
  const end = source + count * sizeof<T>();
  target += row * sizeof<T>();
  for (; source + 4 * sizeof<T>() <= end && row + 4 <= length; row += 4, target += 4 * sizeof<T>()) {
    source = inline.always(place<T>(source, load<u8>(valid + row), target));
    source = inline.always(place<T>(source, load<u8>(valid + row, 1), target + sizeof<T>()));
    source = inline.always(place<T>(source, load<u8>(valid + row, 2), target + 2 * sizeof<T>()));
    source = inline.always(place<T>(source, load<u8>(valid + row, 3), target + 3 * sizeof<T>()));
  }
  for (; source < end && row < length; row++, target += sizeof<T>()) {
    source = place<T>(source, load<u8>(valid + row), target);
  }
  return row;
}

/** Puts values of 4 or 8 bytes in the next rows that are `valid`, and zeros between them. Returns the row after the last. */
export function expandToValidRows(
  source: usize,
  count: usize,
  width: usize,
  valid: usize,
  row: usize,
  length: usize,
  target: usize,
): usize {
  if (width === 4) return expand<u32>(source, count, valid, row, length, target);
  return expand<u64>(source, count, valid, row, length, target);
}
