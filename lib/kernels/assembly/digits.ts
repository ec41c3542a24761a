/**
 * Reads the numbers that programs write: an optional minus, digits with no leading zero, and an optional fraction.
 * Lengths vary from row to row, so a loop over digits would mispredict most of its exits. This looks at the 32 bytes
 * before a value's end at once instead. No region of the arena starts so low that those could be out of bounds.
 */

const HAS_FRACTION = 1;
/** A fraction that cannot be a group of thousands, as the 234 of 1.234 can. */
const CLEAR_FRACTION = 2;
const PAST_INT32 = 4;

/** The largest power of ten that a double holds exactly. */
const MAX_PLACES = 22;
/** Those powers, then their negatives. Integers of 15 digits are exact too, so one division rounds correctly. */
const POWERS = memory.data(64 * 8, 8);

/** V8 rebuilds a constant vector at each use, but keeps one that it has loaded in a register. */
const CONSTANTS = memory.data(5 * 16, 16);
/** By a number's size and decimal places: the lanes that bring its digits together at the end of a vector. */
const SHUFFLES = memory.data(17 * 16 * 16, 16);
let ready = false;

function prepare(): void {
  v128.store(CONSTANTS, i8x16.splat(48));
  v128.store(CONSTANTS, i8x16.splat(127 - 9), 16);
  v128.store(CONSTANTS, i16x8.splat(10 * 256 + 1), 32);
  v128.store(CONSTANTS, i32x4.splat(100 | (1 << 16)), 48);
  v128.store(CONSTANTS, i32x4.splat(10_000 | (1 << 16)), 64);
  for (let at = 0; at < 17 * 16 * 16; at++) {
    const size = at >> 8;
    const places = (at >> 4) & 15;
    const lane = at & 15;
    const source = places > 0 && lane < 16 - places ? lane - 1 : lane;
    store<u8>(SHUFFLES + at, source < 16 - size ? 128 : source);
  }
  for (let places = 0, power: f64 = 1; places <= MAX_PLACES; places++, power *= 10) {
    store<f64>(POWERS + 8 * places, power);
    store<f64>(POWERS + 8 * places, -power, 256);
  }
  ready = true;
}

/** The integer that the last `size` of 16 digits represent, ignoring the decimal mark before the last `places` of them. */
function parseInteger(digits: v128, size: i32, places: i32, tens: v128, hundreds: v128, tenThousands: v128): i64 {
  const closed = i8x16.swizzle(digits, v128.load(SHUFFLES + (((size << 4) + places) << 4)));
  const fours = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(closed, tens), 8), hundreds);
  const eights = u64(i64x2.extract_lane(i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), tenThousands), 0));
  return i64(u64(u32(eights)) * 100_000_000 + (eights >> 32));
}

/** A mask of the non-digits among 16 bytes, from which the code of "0" has been subtracted. */
function findNonDigits(digits: v128, pastNine: v128): u32 {
  return i8x16.bitmask(i8x16.add_sat_u(digits, pastNine));
}

/** The integer that `size` digits, at most 16, represent. They end at the address `end`. */
function integerBefore(end: usize, size: i32): u64 {
  const digits = i8x16.sub(v128.load(end - 16), v128.load(CONSTANTS));
  const tens = v128.load(CONSTANTS, 32);
  return inline.always(parseInteger(digits, size, 0, tens, v128.load(CONSTANTS, 48), v128.load(CONSTANTS, 64)));
}

/** The upper 26 bits of a double. The product of two such halves is exact. */
function upperHalf(value: f64): f64 {
  const scaled = value * 134_217_729;
  return scaled - (scaled - value);
}

/**
 * The double nearest to `digits / power`, or NaN if that is too close to a tie to tell. The integer does not fit in a
 * double, so this divides its upper bits, finds the exact remainder by Dekker's product, and adds the rest of the quotient.
 */
function divideRounded(digits: u64, power: f64): f64 {
  if (digits >> 53 === 0) return f64(i64(digits)) / power;
  const upper = 2048 * f64(i64(digits >> 11));
  const quotient = upper / power;
  const a = inline.always(upperHalf(quotient));
  const b = inline.always(upperHalf(power));
  const product = quotient * power;
  const error = a * b - product + a * (power - b) + (quotient - a) * b + (quotient - a) * (power - b);
  const rest = (upper - product - error + f64(i32(digits & 2047))) / power;
  // `rest` has been rounded twice, which is well within this margin.
  const margin = rest * 1e-15;
  const rounded = quotient + (rest + margin);
  return rounded === quotient + (rest - margin) ? rounded : f64.NaN;
}

/** A positive number with more than 15 digits, as programs print most doubles. Past 19 significant digits, it is NaN. */
function parseLongFraction(end: usize, whole: i32, places: i32): f64 {
  if (places > MAX_PLACES) return f64.NaN;
  const power = load<f64>(POWERS + 8 * places);
  const wholePart = inline.always(integerBefore(end - places - 1, whole));
  const leading = inline.always(integerBefore(end - 16, max(0, places - 16)));
  if (wholePart === 0 ? leading >= 1000 : whole + places > 19) return f64.NaN;
  const fraction = leading * 10_000_000_000_000_000 + inline.always(integerBefore(end, min(places, 16)));
  return inline.always(divideRounded(wholePart * u64(i64(min(power, 1e18))) + fraction, power));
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
  if (!ready) prepare();
  const zeros = v128.load(CONSTANTS);
  const pastNine = v128.load(CONSTANTS, 16);
  const tens = v128.load(CONSTANTS, 32);
  const hundreds = v128.load(CONSTANTS, 48);
  const tenThousands = v128.load(CONSTANTS, 64);
  let flags = 0;
  let others = 0;
  let nulls = 0;
  let unparsed = 0;
  for (let row = 0; row < length; row++) {
    const value = values + 8 * row;
    if (valid !== 0 && load<u8>(valid + row) === 0) {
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
    const digits = i8x16.sub(v128.load(end - 16), zeros);
    let nonDigits = findNonDigits(digits, pastNine) << 16;
    if (size > 16) nonDigits |= findNonDigits(i8x16.sub(v128.load(end - 32), zeros), pastNine);
    // The value's first byte gets the lowest bit.
    nonDigits >>= -size;
    const zero = i32(load<u8>(first) === 48);
    // A whole part has 1 to 15 digits, or only 1 if it starts with a zero.
    const mostWhole = u32(15 - 14 * zero);
    if (nonDigits === 0) {
      if (u32(size - 1) < mostWhole && (zero & negative) === 0) {
        if (judgeOnly && size < 10) continue;
        const whole = inline.always(parseInteger(digits, size, 0, tens, hundreds, tenThousands));
        flags |= PAST_INT32 * i32(whole > i64(0x7fffffff) + negative);
        store<f64>(value, f64(select<i64>(-whole, whole, negative)));
        continue;
      }
    } else if ((nonDigits & (nonDigits - 1)) === 0 && size <= 32) {
      const whole = i32(ctz(nonDigits));
      const places = size - whole - 1;
      if (u32(whole - 1) < mostWhole && places > 0 && u32(load<u8>(first + whole)) === mark) {
        flags |= HAS_FRACTION | (CLEAR_FRACTION * (i32(places !== 3) | i32(whole > 3) | zero));
        if (judgeOnly) continue;
        if (size > 16) {
          const magnitude = parseLongFraction(end, whole, places);
          store<f64>(value, select<f64>(-magnitude, magnitude, negative));
          unparsed += i32(!(magnitude >= 0));
          continue;
        }
        const scaled = f64(inline.always(parseInteger(digits, size, places, tens, hundreds, tenThousands)));
        store<f64>(value, scaled / load<f64>(POWERS + 8 * places + 256 * negative));
        continue;
      }
    }
    store<f64>(value, f64.NaN);
    store<i32>(report + 4 * others++, row, 16);
  }
  store<i32>(report, flags);
  store<i32>(report, length - nulls - others, 4);
  store<i32>(report, unparsed + others, 8);
  store<i32>(report, others, 12);
}

/**
 * Gives each row that has a value its number, or NaN where the caller must parse it. `report` gets the union of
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

/** Like `readNumbers`, but quicker: the numbers and the count of NaNs are undefined. */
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

/** Converts whole doubles to 64-bit integers in place. NaN becomes 0. */
export function toLongs(values: usize, length: i32): void {
  for (let at = values; at < values + 8 * length; at += 8) store<i64>(at, i64(load<f64>(at)));
}
