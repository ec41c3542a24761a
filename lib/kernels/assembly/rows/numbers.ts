/**
 * Loops over a column of doubles or of dictionary codes. `valid` has a byte for each row, or is 0 if no row is null.
 * Nulls come at random, so nothing branches on them.
 */

import { lookUp } from "../shared/look-up";

/** All ones in the lanes of those of two rows that are null. */
function nullPair(valid: usize, row: usize): v128 {
  if (valid === 0) return i64x2.splat(0);
  const flags = i8x16.eq(v128.load16_splat(valid + row), i8x16.splat(0));
  return i8x16.shuffle(flags, flags, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
}

/** Replaces nulls and the value `missing`, which may be NaN, by `fill`. Writes an even number of doubles. */
export function fillMissing(values: usize, valid: usize, rows: usize, missing: f64, fill: f64, target: usize): void {
  const placeholder = f64x2.splat(missing);
  const fillsNaN = f64x2.ne(placeholder, placeholder);
  const fills = f64x2.splat(fill);
  let row: usize = 0;
  do {
    const x = v128.load(values + (row << 3));
    const matches = v128.or(f64x2.eq(x, placeholder), v128.and(f64x2.ne(x, x), fillsNaN));
    const absent = v128.or(matches, inline.always(nullPair(valid, row)));
    v128.store(target + (row << 3), v128.bitselect(fills, x, absent));
    row += 2;
  } while (row < rows);
}

/** Adds the values that are neither null nor NaN to the double at `sum`, in order. Returns how many there are. */
export function addPresent(values: usize, valid: usize, rows: usize, sum: usize): usize {
  let total = load<f64>(sum);
  let count: usize = 0;
  for (let row: usize = 0; row < rows; row++) {
    const x = load<f64>(values + (row << 3));
    const present = i32(!Number.isNaN(x)) & (valid === 0 ? 1 : i32(load<u8>(valid + row) !== 0));
    total += reinterpret<f64>(reinterpret<i64>(x) & -i64(present));
    count += usize(present);
  }
  store<f64>(sum, total);
  return count;
}

/** Whether every double is at least 0 and below `limit`. There must be at least two. */
export function allBelow(values: usize, rows: usize, limit: f64): bool {
  const low = f64x2.splat(0);
  const high = f64x2.splat(limit);
  const last = values + ((rows - 2) << 3);
  let within = v128.and(f64x2.ge(v128.load(last), low), f64x2.lt(v128.load(last), high));
  do {
    within = v128.and(within, v128.and(f64x2.ge(v128.load(values), low), f64x2.lt(v128.load(values), high)));
    values += 16;
  } while (values < last);
  return i64x2.all_true(within);
}

/** A row's code, or `entries` if it is null, since the code of a null may be anything. */
function codeAt(codes: usize, valid: usize, row: usize, entries: usize): usize {
  const code = load<usize>(codes + (row << 2));
  return valid === 0 ? code : select<usize>(code, entries, load<u8>(valid + row) !== 0);
}

/** Each row's integer in `numbers`, or else `forNull`, as a double. `table` has room for a double more than `entries`. */
export function decode(
  codes: usize,
  valid: usize,
  rows: usize,
  entries: usize,
  numbers: usize,
  forNull: f64,
  table: usize,
  target: usize,
): void {
  for (let k: usize = 0; k < entries; k++) store<f64>(table + (k << 3), f64(load<i32>(numbers + (k << 2))));
  store<f64>(table + (entries << 3), forNull);
  if (valid === 0) {
    lookUp(table, codes, rows, target);
    return;
  }
  for (let row: usize = 0; row < rows; row++) {
    store<f64>(target + (row << 3), load<f64>(table + (inline.always(codeAt(codes, valid, row, entries)) << 3)));
  }
}

/** Counts the rows of each entry of the dictionary, and then the nulls. */
export function countCodes(codes: usize, valid: usize, rows: usize, entries: usize, counts: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const counter = counts + (inline.always(codeAt(codes, valid, row, entries)) << 2);
    store<i32>(counter, load<i32>(counter) + 1);
  }
}
