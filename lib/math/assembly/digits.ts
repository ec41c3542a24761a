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

/** A bit for each of the `size` bytes before `end` that is no digit; the first has the lowest. Up to 32 are looked at. */
function straysOf(end: usize, digits: v128, size: i32): u32 {
  const nines = i8x16.splat(9);
  const low = u32(i8x16.bitmask(i8x16.gt_u(digits, nines)));
  if (size <= 16) return low >> (16 - size);
  const high = u32(i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(end - 32), i8x16.splat(48)), nines)));
  return (high | (low << 16)) >> (32 - size);
}

function read(
  text: usize,
  starts: usize,
  ends: usize,
  valid: usize,
  length: i32,
  mark: u32,
  judgeOnly: bool,
  values: usize,
  report: usize,
): void {
  let flags = 0;
  let others = 0;
  let nulls = 0;
  let long = 0;
  for (let row = 0; row < length; row++) {
    const value = values + 8 * row;
    if (load<u8>(valid + row) === 0) {
      store<f64>(value, 0);
      nulls++;
      continue;
    }
    const start = text + load<i32>(starts + 4 * row);
    const end = text + load<i32>(ends + 4 * row);
    const lead = u32(load<u8>(start));
    if (end - start === 1 && lead - 48 <= 9) {
      if (!judgeOnly) store<f64>(value, f64(i32(lead - 48)));
      continue;
    }
    const negative = i32(lead === 45);
    const first = start + negative;
    const size = i32(end - first);
    const digits = i8x16.sub(v128.load(end - 16), i8x16.splat(48));
    const strays = inline.always(straysOf(end, digits, size));
    const zero = i32(load<u8>(first) === 48);
    // A whole part has 1 to 15 digits, or only 1 if it starts with a zero.
    const mostWhole = u32(15 - 14 * zero);
    if (strays === 0) {
      if (u32(size - 1) < mostWhole && (zero & negative) === 0) {
        if (judgeOnly && size < 10) continue;
        const whole = inline.always(integerOf(digits, size, -1));
        flags |= PAST_INT32 * i32(whole > i64(0x7fffffff) + negative);
        store<f64>(value, f64(select<i64>(-whole, whole, negative)));
        continue;
      }
    } else if ((strays & (strays - 1)) === 0 && size <= 32) {
      const whole = i32(ctz(strays));
      const places = size - whole - 1;
      if (u32(whole - 1) < mostWhole && places > 0 && u32(load<u8>(first + whole)) === mark) {
        flags |= HAS_FRACTION | (CLEAR_FRACTION * (i32(places !== 3) | i32(whole > 3) | zero));
        if (judgeOnly) continue;
        if (size > 16) {
          store<f64>(value, f64.NaN);
          long++;
          continue;
        }
        const magnitude = f64(inline.always(integerOf(digits, size, 15 - places))) / load<f64>(POWERS + 8 * places);
        store<u64>(value, reinterpret<u64>(magnitude) | (u64(negative) << 63));
        continue;
      }
    }
    store<f64>(value, f64.NaN);
    store<i32>(report + 4 * others++, row, 16);
  }
  store<i32>(report, flags);
  store<i32>(report, length - nulls - others, 4);
  store<i32>(report, long + others, 8);
  store<i32>(report, others, 12);
}

/**
 * Gives each row that has a value its number, or NaN where that takes more than one division. `report` gets the union of
 * the flags above and the count of plain numbers, the count of NaNs, and then the count and list of the other rows.
 */
export function readNumbers(
  text: usize,
  starts: usize,
  ends: usize,
  valid: usize,
  length: i32,
  mark: u32,
  values: usize,
  report: usize,
): void {
  inline.always(read(text, starts, ends, valid, length, mark, false, values, report));
}

/** Like `readNumbers`, but quicker: the numbers and the count of NaNs mean nothing. */
export function judgeNumbers(
  text: usize,
  starts: usize,
  ends: usize,
  valid: usize,
  length: i32,
  mark: u32,
  values: usize,
  report: usize,
): void {
  inline.always(read(text, starts, ends, valid, length, mark, true, values, report));
}
