/**
 * Reads the numbers that programs write: an optional minus, digits with no needless zero, and an optional fraction.
 * Lengths vary from row to row, so a loop over digits would mispredict most of its exits. This looks at the 32 bytes
 * before a value's end at once instead; the caller leaves that much room before the text.
 */

const HAS_FRACTION = 1;
/** A fraction that cannot be a group of thousands, as the 234 of 1.234 can. */
const CLEAR_FRACTION = 2;
const PAST_INT32 = 4;

/** These powers of ten are exact, as are integers of 15 digits, so one division rounds correctly. */
const POWERS = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15]);

/** The integer that the last `size` of 16 digits spell, once the lane `gap` (-1 for none) is closed up. */
function integerOf(digits: v128, size: i32, gap: i32): i64 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const own = v128.and(digits, i8x16.gt_s(lanes, i8x16.splat(i8(15 - size))));
  const closed = i8x16.swizzle(own, i8x16.add(lanes, i8x16.gt_s(i8x16.splat(i8(gap + 1)), lanes)));
  const pairs = i16x8.add(i16x8.mul(v128.and(closed, i16x8.splat(255)), i16x8.splat(10)), i16x8.shr_u(closed, 8));
  const fours = i32x4.dot_i16x8_s(pairs, i16x8(100, 1, 100, 1, 100, 1, 100, 1));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i16x8(10000, 1, 10000, 1, 0, 0, 0, 0));
  return i64(i32x4.extract_lane(eights, 0)) * 100_000_000 + i64(i32x4.extract_lane(eights, 1));
}

/**
 * Gives each row that has a value its number, or NaN where that takes more than one division. `report` gets the union of
 * the flags above and the count of plain numbers, the count of NaNs, and then the count and list of the other rows.
 * With `judgeOnly`, the numbers and the count of NaNs mean nothing.
 */
export function readNumbers(
  text: usize,
  starts: usize,
  ends: usize,
  valid: usize,
  length: i32,
  mark: i32,
  judgeOnly: bool,
  values: usize,
  report: usize,
): void {
  const zeros = i8x16.splat(48);
  const nines = i8x16.splat(9);
  let flags = 0;
  let plains = 0;
  let exacts = 0;
  let others = 0;
  for (let row = 0; row < length; row++) {
    store<f64>(values + 8 * row, 0);
    if (load<u8>(valid + row) === 0) continue;
    const start = text + load<i32>(starts + 4 * row);
    const end = text + load<i32>(ends + 4 * row);
    const negative = i32(load<u8>(start) === 45);
    const size = i32(end - start) - negative;
    const low = i8x16.sub(v128.load(end - 16), zeros);
    const high = i8x16.sub(v128.load(end - 32), zeros);
    // A bit for each byte that is no digit; the value's first byte has the lowest.
    const strays =
      u32(i8x16.bitmask(i8x16.gt_u(high, nines)) | (i8x16.bitmask(i8x16.gt_u(low, nines)) << 16)) >> (32 - size);
    const marked = i32(strays !== 0);
    const whole = select<i32>(ctz(strays), size, marked);
    const places = size - whole - marked;
    const zero = i32(load<u8>(start + negative) === 48);
    const wholeFits = i32(u32(whole - 1) < 15) & i32(size <= 32) & ((zero ^ 1) | i32(whole === 1));
    const oneMark = i32((strays & (strays - 1)) === 0) & i32(i32(load<u8>(start + negative + whole)) === mark);
    if ((wholeFits & select<i32>(oneMark & i32(places > 0), (zero & negative) ^ 1, marked)) === 0) {
      store<f64>(values + 8 * row, f64.NaN);
      store<i32>(report + 4 * others++, row, 16);
      continue;
    }
    plains++;
    const clear = i32(places !== 3) | i32(whole > 3) | zero;
    flags |= marked * (HAS_FRACTION + CLEAR_FRACTION * clear);
    // Only the size of a long integer is still open.
    if (judgeOnly && (marked | i32(whole < 10)) !== 0) continue;
    if (size > 16) {
      store<f64>(values + 8 * row, f64.NaN);
      continue;
    }
    exacts++;
    const digits = inline.always(integerOf(low, size, select<i32>(15 - places, -1, marked)));
    flags |= PAST_INT32 * ((marked ^ 1) & i32(digits > i64(0x7fffffff) + negative));
    store<f64>(values + 8 * row, (f64(digits) / load<f64>(POWERS + 8 * places)) * f64(1 - 2 * negative));
  }
  store<i32>(report, flags);
  store<i32>(report, plains, 4);
  store<i32>(report, plains - exacts + others, 8);
  store<i32>(report, others, 12);
}
