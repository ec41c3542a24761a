/** Moving and converting the values of a column. */

export function copy(target: usize, source: usize, bytes: usize): void {
  memory.copy(target, source, bytes);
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

/** The 8-byte entries of a dictionary that `count` codes name. */
export function lookUp(dictionary: usize, codes: usize, count: usize, target: usize): void {
  for (const end = codes + (count << 2); codes < end; codes += 4, target += 8) {
    store<u64>(target, load<u64>(dictionary + (load<usize>(codes) << 3)));
  }
}

function expand<T>(source: usize, count: usize, valid: usize, row: usize, length: usize, target: usize): usize {
  // There is no branch on the flag, since nulls come at random.
  for (const end = source + count * sizeof<T>(); source < end && row < length; row++) {
    const present = load<u8>(valid + row) !== 0;
    store<T>(target + row * sizeof<T>(), select<T>(load<T>(source), <T>0, present));
    source += usize(present) * sizeof<T>();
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
