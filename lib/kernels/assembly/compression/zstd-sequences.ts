/** The sequences of a Zstandard block. Each copies some literals, and then repeats some earlier output. */
import { copyLiteral, copyMatch } from "./copies";
import { accuracy, bitsIn, buildStates, readStates, topBits, windowAt } from "./zstd-entropy";

/** The three kinds of code, in the order of their tables. */
const LITERAL_LENGTHS = 0;
const OFFSETS = 1;
const MATCH_LENGTHS = 2;

const STATES_BYTES: usize = 8 << 9;
export const SEQUENCE_TABLES_BYTES: usize = 3 * STATES_BYTES;

/** The predefined distributions of RFC 8878. */
const LITERAL_COUNTS = memory.data<i16>([
  4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1,
]);
const OFFSET_COUNTS = memory.data<i16>([
  1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1,
]);
const MATCH_COUNTS = memory.data<i16>([
  1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
]);

/** The extra bits of the literal length codes from 16 on, and of the match length codes from 32 on. */
const LITERAL_BITS = memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
const MATCH_BITS = memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);

const BASELINES = memory.data(4 * 53, 4);
/** For each kind, the accuracy of its table, or -1 while the frame has had none. */
const ACCURACIES = memory.data(3);
/** The last three offsets, the latest first. */
const RECENT = memory.data(3 * 4, 4);

/** Forgets what the blocks of the previous frame have left. */
export function resetSequences(): void {
  memory.fill(ACCURACIES, 255, 3);
  store<u32>(RECENT, 1);
  store<u32>(RECENT, 4, 4);
  store<u32>(RECENT, 8, 8);
}

function extraBits(kind: i32, code: i32): i32 {
  if (kind === OFFSETS) return code;
  if (kind === LITERAL_LENGTHS) return code < 16 ? 0 : load<u8>(LITERAL_BITS + code - 16);
  return code < 32 ? 0 : load<u8>(MATCH_BITS + code - 32);
}

/** Replaces the code in each state by its number of extra bits, and appends the baseline to which those are added. */
function resolveCodes(kind: i32, codes: i32, bits: i32, table: usize): void {
  // Each code's range begins where that of the one before ends.
  for (let code = 0, baseline = kind === MATCH_LENGTHS ? 3 : kind; code < codes; code++) {
    store<u32>(BASELINES + 4 * code, baseline);
    baseline += 1 << extraBits(kind, code);
  }
  for (const end = table + (8 << bits); table < end; table += 8) {
    const code = i32(load<u8>(table, 1));
    store<u8>(table, extraBits(kind, code), 1);
    store<u32>(table, load<u32>(BASELINES + 4 * code), 4);
  }
}

/** Sets up one kind's table: predefined, of one code, described, or as before. Returns where that ends, or 0. */
function readTable(kind: i32, mode: i32, source: usize, end: usize, table: usize): usize {
  if (mode === 3) return load<i8>(ACCURACIES + kind) < 0 ? 0 : source;
  const codes = kind === OFFSETS ? 32 : kind === MATCH_LENGTHS ? 53 : 36;
  let bits = 0;
  if (mode === 0) {
    bits = kind === OFFSETS ? 5 : 6;
    const counts = kind === OFFSETS ? OFFSET_COUNTS : kind === MATCH_LENGTHS ? MATCH_COUNTS : LITERAL_COUNTS;
    buildStates(counts, kind === OFFSETS ? 29 : codes, bits, table);
  } else if (mode === 1) {
    if (source >= end || i32(load<u8>(source)) >= codes) return 0;
    store<u32>(table, u32(load<u8>(source++)) << 8);
  } else {
    source = readStates(source, end, codes, kind === OFFSETS ? 8 : 9, table);
    if (source === 0) return 0;
    bits = accuracy;
  }
  resolveCodes(kind, codes, bits, table);
  store<i8>(ACCURACIES + kind, bits);
  return source;
}

/** The bits that the state at `entry` calls for, added to its baseline. */
function valueAt(entry: usize, window: u64): usize {
  return load<usize>(entry, 4) + inline.always(topBits(window, load<u8>(entry, 1)));
}

function nextState(entry: usize, window: u64, table: usize): usize {
  return table + ((usize(load<u16>(entry, 2)) + inline.always(topBits(window, load<u8>(entry)))) << 3);
}

/** The offset that a value stands for. The values up to 3 name recent offsets, and shift by one after no literals. */
function resolveOffset(value: usize, literalLength: usize): usize {
  const latest = load<usize>(RECENT);
  let offset = value - 3;
  let rank: usize = 3;
  if (value <= 3) {
    rank = value - usize(literalLength !== 0);
    if (rank === 0) return latest;
    offset = rank === 3 ? latest - 1 : load<usize>(RECENT + (rank << 2));
  }
  if (rank >= 2) store<usize>(RECENT, load<usize>(RECENT, 4), 8);
  store<usize>(RECENT, latest, 4);
  store<usize>(RECENT, offset);
  return offset;
}

/**
 * Runs `count` sequences, which are stored from the byte of their modes to `sourceEnd`, and copies the literals that
 * remain. `frame` is where the frame's output begins. Returns where the output now ends, or 0 if anything is malformed.
 */
export function runSequences(
  source: usize,
  sourceEnd: usize,
  count: i32,
  tables: usize,
  literals: usize,
  literalsEnd: usize,
  frame: usize,
  target: usize,
  end: usize,
): usize {
  const modes = i32(load<u8>(source++));
  if (source > sourceEnd || (modes & 3) !== 0) return 0;
  for (let kind = 0; kind < 3; kind++) {
    source = readTable(kind, (modes >> (6 - 2 * kind)) & 3, source, sourceEnd, tables + kind * STATES_BYTES);
    if (source === 0) return 0;
  }
  let left = bitsIn(source, sourceEnd - source);
  let literalState = tables + 8 * topBits(windowAt(source, left), load<u8>(ACCURACIES));
  left -= load<u8>(ACCURACIES);
  let offsetState = tables + STATES_BYTES + 8 * topBits(windowAt(source, left), load<u8>(ACCURACIES, 1));
  left -= load<u8>(ACCURACIES, 1);
  let matchState = tables + 2 * STATES_BYTES + 8 * topBits(windowAt(source, left), load<u8>(ACCURACIES, 2));
  left -= load<u8>(ACCURACIES, 2);
  while (left >= 0) {
    let window = inline.always(windowAt(source, left));
    const value = inline.always(valueAt(offsetState, window));
    const length = inline.always(valueAt(matchState, window << load<u8>(offsetState, 1)));
    left -= i32(load<u8>(offsetState, 1)) + i32(load<u8>(matchState, 1));
    window = inline.always(windowAt(source, left));
    const literalLength = inline.always(valueAt(literalState, window));
    left -= load<u8>(literalState, 1);
    if (literalLength > literalsEnd - literals || literalLength + length > end - target) return 0;
    inline.always(copyLiteral(target, literals, literalLength));
    literals += literalLength;
    target += literalLength;
    const offset = inline.always(resolveOffset(value, literalLength));
    if (offset - 1 >= target - frame) return 0;
    inline.always(copyMatch(target, offset, length));
    target += length;
    if (--count === 0) break;
    window <<= load<u8>(literalState, 1);
    const literalBits = i32(load<u8>(literalState));
    const lengthBits = literalBits + i32(load<u8>(matchState));
    left -= lengthBits + i32(load<u8>(offsetState));
    literalState = inline.always(nextState(literalState, window, tables));
    matchState = inline.always(nextState(matchState, window << literalBits, tables + 2 * STATES_BYTES));
    offsetState = inline.always(nextState(offsetState, window << lengthBits, tables + STATES_BYTES));
  }
  if (left !== 0 || literalsEnd - literals > end - target) return 0;
  memory.copy(target, literals, literalsEnd - literals);
  return target + literalsEnd - literals;
}
