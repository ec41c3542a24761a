/**
 * Zstandard's two entropy codes, as RFC 8878 defines them: finite state entropy (FSE) and Huffman codes. Their streams are
 * read backward, from the highest bit of the last byte. Reading may stray below a malformed stream, by less than 64 KiB.
 */

/** For each symbol, its share of the states, with -1 for less than one. */
const COUNTS = memory.data(2 * 256, 2);
const WEIGHTS = memory.data(256 + 2);
const WEIGHT_STATES = memory.data(8 * 64, 8);
const RANK_STARTS = memory.data(4 * 16, 4);

const MAX_CODE_BITS = 11;
/** The Huffman table: for each value of the next 11 bits, the length of the code that they begin with, and its symbol. */
const CODE_LENGTHS = memory.data(1 << MAX_CODE_BITS);
const CODE_SYMBOLS = memory.data(1 << MAX_CODE_BITS);

/** The table that `readStates` last read has 2 to this power states. */
export let accuracy = 0;

function highestBit(value: u32): i32 {
  return 31 - i32(clz(value));
}

/** The number of bits in a backward stream, which ends with a marker bit. Negative if it has none. */
export function bitsIn(source: usize, size: usize): i32 {
  const last = size === 0 ? 0 : u32(load<u8>(source + size - 1));
  return last === 0 ? -1 : 8 * i32(size - 1) + highestBit(last);
}

/** The next 57 or more bits of a backward stream with `left` bits, as the highest of a word. */
export function windowAt(source: usize, left: i32): u64 {
  return load<u64>(source + usize((left + 7) >> 3) - 8) << u64(-left & 7);
}

/** The highest `count` bits, which may be none. */
export function topBits(window: u64, count: u64): u32 {
  return u32((window >> 1) >> (63 - count));
}

/**
 * Builds the states of `symbols` counts. A state takes 8 bytes: the bits to read for the next state, the symbol, the
 * number to add to those bits as a u16, and four bytes for the caller.
 */
export function buildStates(counts: usize, symbols: i32, bits: i32, table: usize): void {
  const size = 1 << bits;
  let high = size;
  for (let symbol = 0; symbol < symbols; symbol++) {
    if (load<i16>(counts + 2 * symbol) === -1) store<u8>(table + 8 * --high, symbol, 1);
  }
  for (let symbol = 0, at = 0; symbol < symbols; symbol++) {
    const count = i32(load<i16>(counts + 2 * symbol));
    store<i16>(COUNTS + 2 * symbol, abs(count));
    for (let k = 0; k < count; k++) {
      store<u8>(table + 8 * at, symbol, 1);
      do at = (at + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (at >= high);
    }
  }
  for (let state = table; state < table + 8 * usize(size); state += 8) {
    const counter = COUNTS + 2 * usize(load<u8>(state, 1));
    const rank = i32(load<i16>(counter));
    store<i16>(counter, rank + 1);
    const width = bits - highestBit(rank);
    store<u8>(state, width);
    store<u16>(state, (rank << width) - size, 2);
  }
}

/** Reads the description of an FSE table, and builds its states. Returns where it ends, or 0 if it is malformed. */
export function readStates(source: usize, end: usize, maxSymbols: i32, maxAccuracy: i32, table: usize): usize {
  accuracy = 5 + i32(load<u8>(source) & 15);
  if (accuracy > maxAccuracy) return 0;
  memory.fill(COUNTS, 0, 2 * 256);
  let bit: u32 = 4;
  let symbols = 0;
  for (let left = 1 << accuracy; left > 0; ) {
    if (symbols >= maxSymbols || source + (bit >> 3) >= end) return 0;
    // A value up to `left + 1` takes `width` bits, or one fewer if it is among the `spare` smallest.
    const width = highestBit(left + 1) + 1;
    const spare = (1 << width) - left - 2;
    const half = 1 << (width - 1);
    let value = i32(load<u32>(source + (bit >> 3)) >> (bit & 7)) & (2 * half - 1);
    const isShort = (value & (half - 1)) < spare;
    if (isShort) value &= half - 1;
    else if (value >= half) value -= spare;
    bit += width - i32(isShort);
    store<i16>(COUNTS + 2 * symbols++, value - 1);
    left -= abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && symbols < maxSymbols; bit += 2) {
      zeros = i32(load<u16>(source + (bit >> 3)) >> u16(bit & 7)) & 3;
      symbols += zeros;
    }
  }
  source += (bit + 7) >> 3;
  if (source > end) return 0;
  buildStates(COUNTS, symbols, accuracy, table);
  return source;
}

/** Decodes Huffman weights that two FSE states take in turn. Returns how many there are, or 0 if they are malformed. */
function decodeWeights(start: usize, end: usize): i32 {
  const source = readStates(start, end, MAX_CODE_BITS + 2, 6, WEIGHT_STATES);
  if (source === 0) return 0;
  let left = bitsIn(source, end - source);
  if (left < 2 * accuracy) return 0;
  let state = topBits(windowAt(source, left), accuracy);
  let other = topBits(windowAt(source, left - accuracy), accuracy);
  left -= 2 * accuracy;
  for (let count = 0; count < 254; ) {
    const entry = WEIGHT_STATES + 8 * state;
    store<u8>(WEIGHTS + count++, load<u8>(entry, 1));
    state = other;
    other = u32(load<u16>(entry, 2)) + topBits(windowAt(source, left), load<u8>(entry));
    left -= load<u8>(entry);
    if (left >= 0) continue;
    store<u8>(WEIGHTS + count, load<u8>(WEIGHT_STATES + 8 * state, 1));
    return count + 1;
  }
  return 0;
}

function buildHuffmanTable(count: i32): bool {
  let total = 0;
  for (let symbol = 0; symbol < count; symbol++) total += (1 << load<u8>(WEIGHTS + symbol)) >> 1;
  const bits = highestBit(total) + 1;
  const rest = (1 << bits) - total;
  if (total === 0 || bits > MAX_CODE_BITS || popcnt(rest) !== 1) return false;
  // The last symbol's weight is not stored: it completes a power of 2.
  store<u8>(WEIGHTS + count, highestBit(rest) + 1);
  const unit = 1 << (MAX_CODE_BITS - bits);
  memory.fill(RANK_STARTS, 0, 4 * 16);
  for (let symbol = 0; symbol <= count; symbol++) {
    const weight = i32(load<u8>(WEIGHTS + symbol));
    if (weight > 0) store<i32>(RANK_STARTS + 4 * weight, load<i32>(RANK_STARTS + 4 * weight) + (unit << (weight - 1)));
  }
  for (let weight = 1, start = 0; weight <= bits; weight++) {
    const entries = load<i32>(RANK_STARTS + 4 * weight);
    store<i32>(RANK_STARTS + 4 * weight, start);
    start += entries;
  }
  for (let symbol = 0; symbol <= count; symbol++) {
    const weight = i32(load<u8>(WEIGHTS + symbol));
    if (weight === 0) continue;
    const start = load<i32>(RANK_STARTS + 4 * weight);
    const end = start + (unit << (weight - 1));
    store<i32>(RANK_STARTS + 4 * weight, end);
    for (let at = start; at < end; at++) {
      store<u8>(CODE_LENGTHS + at, bits + 1 - weight);
      store<u8>(CODE_SYMBOLS + at, symbol);
    }
  }
  return true;
}

/** Reads the description of a Huffman code, and builds its table. Returns where it ends, or 0 if it is malformed. */
export function readHuffmanTable(source: usize, end: usize): usize {
  const head = i32(load<u8>(source++));
  let count = head - 127;
  const next = source + usize(head < 128 ? head : (count + 1) >> 1);
  if (next > end) return 0;
  if (head < 128) count = decodeWeights(source, next);
  else for (let k = 0; k < count; k++) store<u8>(WEIGHTS + k, (load<u8>(source + (k >> 1)) >> u8(k & 1 ? 0 : 4)) & 15);
  return buildHuffmanTable(count) ? next : 0;
}

/** Writes the next symbol, and returns the window without its code. */
function takeSymbol(window: u64, target: usize): u64 {
  const index = usize(window >> (64 - MAX_CODE_BITS));
  store<u8>(target, load<u8>(index, CODE_SYMBOLS));
  return window << load<u8>(index, CODE_LENGTHS);
}

/** Decodes five symbols, and returns how many bits are left. A bit that is set below the window counts those taken. */
function takeFive(source: usize, left: i32, target: usize): i32 {
  let window = inline.always(windowAt(source, left)) | 1;
  window = inline.always(takeSymbol(window, target));
  window = inline.always(takeSymbol(window, target + 1));
  window = inline.always(takeSymbol(window, target + 2));
  window = inline.always(takeSymbol(window, target + 3));
  window = inline.always(takeSymbol(window, target + 4));
  return left - i32(ctz(window));
}

/** Decodes symbols one at a time, and returns how many bits are left. */
export function takeSymbols(source: usize, left: i32, target: usize, end: usize): i32 {
  for (; target < end; target++) left -= i32(ctz(takeSymbol(windowAt(source, left) | 1, target)));
  return left;
}

/** Decodes `count` symbols from four streams in step, which hides the latency of each. Returns whether they are sound. */
export function decodeFourStreams(start: usize, size: usize, target: usize, count: usize): bool {
  const source = start + 6;
  const second = usize(load<u16>(start));
  const third = second + load<u16>(start, 2);
  const fourth = third + load<u16>(start, 4);
  const quarter = (count + 3) >> 2;
  if (fourth + 6 >= size || quarter * 3 > count) return false;
  let a = bitsIn(source, second);
  let b = bitsIn(source + second, third - second);
  let c = bitsIn(source + third, fourth - third);
  let d = bitsIn(source + fourth, size - 6 - fourth);
  if ((a | b | c | d) < 0) return false;
  // All four count their bits from `source`, which saves registers.
  b += 8 * i32(second);
  c += 8 * i32(third);
  d += 8 * i32(fourth);
  let at = target;
  for (const last = target + count - 3 * quarter - 5; at <= last; at += 5) {
    a = inline.always(takeFive(source, a, at));
    b = inline.always(takeFive(source, b, at + quarter));
    c = inline.always(takeFive(source, c, at + 2 * quarter));
    d = inline.always(takeFive(source, d, at + 3 * quarter));
  }
  return (
    takeSymbols(source, a, at, target + quarter) === 0 &&
    takeSymbols(source, b, at + quarter, target + 2 * quarter) === 8 * i32(second) &&
    takeSymbols(source, c, at + 2 * quarter, target + 3 * quarter) === 8 * i32(third) &&
    takeSymbols(source, d, at + 3 * quarter, target + count) === 8 * i32(fourth)
  );
}
