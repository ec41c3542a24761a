// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript has 64-bit integers
/** Keeps the rows of a batch grouped by node: draws them, moves them down a tree, and updates those of a leaf. */
import { batch, copyWords, countOf, int, scratch } from "./batch";

/**
 * Sets the count of each row from `start` to `end` to how many of the ascending `limits` lie at or below a SplitMix64
 * hash of its position.
 */
export function draw(start: usize, end: usize, positions: usize, key: u32, limits: usize): void {
  const seed = (u64(key) << 32) | key;
  const counts = batch.counts;
  for (let row = start; row < end; row++) {
    // Adding 2^52 leaves a whole number in the low bits, without the range checks of a conversion.
    const position = reinterpret<u64>(load<f64>(positions + (row << 3)) + 4503599627370496.0) - 0x4330000000000000;
    let z = seed + position * 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    const chance = u32(z >> 33);
    let count = 4 - popcnt(i32x4.bitmask(i32x4.lt_u(i32x4.splat(chance), v128.load(limits))));
    while (chance >= u32(int(limits, count))) count++;
    store<u8>(counts + row, count);
  }
}

/** Lists the rows from `start` to `end` that are `drawn`, or else those that are not, and returns where the list ends. */
export function listDrawn(start: usize, end: usize, drawn: bool, place: usize): usize {
  const counts = batch.counts;
  let to = batch.rows + (place << 2);
  if (!counts) {
    if (!drawn) return place;
    const last = to + ((end - start) << 2);
    let four = i32x4.add(i32x4.splat(start), i32x4(0, 1, 2, 3));
    for (; to + 16 <= last; to += 16, four = i32x4.add(four, i32x4.splat(4))) v128.store(to, four);
    for (; to < last; to += 4) store<u32>(to, end - ((last - to) >> 2));
    return place + end - start;
  }
  // Each row is stored before it is known to belong, so the last one that belongs must be the last one stored.
  while (end > start && (load<u8>(counts + end - 1) !== 0) !== drawn) end--;
  for (let row = start; row < end; row++) {
    store<u32>(to, row);
    to += usize((load<u8>(counts + row) !== 0) === drawn) << 2;
  }
  return (to - batch.rows) >> 2;
}

/** Moves the rows of each group down the tree, writes the groups that they end in, and returns where those end. */
export function descend(groups: usize, groupsEnd: usize, nodes: usize, sides: usize, reached: usize): usize {
  for (; groups < groupsEnd; groups += 12) {
    reached = visit(int(groups, 0), int(groups, 1), int(groups, 2), nodes, sides, reached);
  }
  return reached;
}

function visit(node: usize, start: usize, end: usize, nodes: usize, sides: usize, reached: usize): usize {
  if (start === end) return reached;
  const column = int(nodes, 3 * node);
  if (i32(column) < 0) {
    store<i32>(reached, node);
    store<i32>(reached, start, 4);
    store<i32>(reached, end, 8);
    return reached + 12;
  }
  const middle = partitionRows(start, end, column, int(nodes, 3 * node + 1), sides);
  const left = int(nodes, 3 * node + 2);
  return visit(left + 1, middle, end, nodes, sides, visit(left, start, middle, nodes, sides, reached));
}

/** Puts the rows that go left first, keeping their order, and returns where the others start. */
export function partitionRows(start: usize, end: usize, column: usize, cut: usize, sides: usize): usize {
  const byCategory = load<bool>(batch.categorical + column);
  const first = batch.rows + (start << 2);
  const last = batch.rows + (end << 2);
  // The left rows get a separate buffer too: stores among the rows being read would stall the loads that follow.
  const rights = scratch;
  const lefts = rights + (last - first) + 16;
  let from = first;
  let left = lefts;
  let right = rights;
  if (!byCategory && !batch.offsets && !batch.binShift && from + 16 <= last) {
    const own = batch.bins + column * batch.length;
    const cuts = i32x4.splat(cut);
    do {
      const four = v128.load(from);
      const bins =
        u32(load<u8>(own + load<u32>(from))) |
        (u32(load<u8>(own + load<u32>(from, 4))) << 8) |
        (u32(load<u8>(own + load<u32>(from, 8))) << 16) |
        (u32(load<u8>(own + load<u32>(from, 12))) << 24);
      const wide = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(i32x4.splat(bins)));
      const goRight = usize(i32x4.bitmask(i32x4.gt_s(wide, cuts)));
      v128.store(right, i8x16.swizzle(four, v128.load(COMPACTIONS + (goRight << 4))));
      v128.store(left, i8x16.swizzle(four, v128.load(COMPACTIONS + ((goRight ^ 15) << 4))));
      const moved = popcnt(goRight) << 2;
      right += moved;
      left += 16 - moved;
      from += 16;
    } while (from + 16 <= last);
  }
  for (; from < last; from += 4) {
    const row = load<u32>(from);
    store<u32>(left, row);
    store<u32>(right, row);
    const bin = inline.always(binAt(row, column));
    const moved = (byCategory ? usize(load<u8>(sides + cut + bin)) : usize(bin > cut)) << 2;
    right += moved;
    left += 4 - moved;
  }
  copyWords(first, lefts, left - lefts);
  copyWords(first + left - lefts, rights, right - rights);
  return start + ((left - lefts) >> 2);
}

const A = 0x03020100;
const B = 0x07060504;
const C = 0x0b0a0908;
const D = 0x0f0e0d0c;

/** For each set of four 32-bit lanes, as a bit mask: the swizzle that moves them to the front. */
// biome-ignore format: four swizzles to a line
const COMPACTIONS = memory.data<u32>([
  A, A, A, A,  A, A, A, A,  B, A, A, A,  A, B, A, A,
  C, A, A, A,  A, C, A, A,  B, C, A, A,  A, B, C, A,
  D, A, A, A,  A, D, A, A,  B, D, A, A,  A, B, D, A,
  C, D, A, A,  A, C, D, A,  B, C, D, A,  A, B, C, D,
], 16);

function binAt(row: usize, column: usize): usize {
  let entry = column * batch.length + row;
  if (batch.offsets) {
    entry = int(batch.offsets, row);
    const end = int(batch.offsets, row + 1);
    for (let high = end; entry < high; ) {
      const middle = (entry + high) >> 1;
      if (int(batch.entryColumns, middle) < column) entry = middle + 1;
      else high = middle;
    }
    if (entry === end || int(batch.entryColumns, entry) !== column) return int(batch.zeroBins, column);
  }
  const at = batch.bins + (entry << batch.binShift);
  return batch.binShift === 0 ? load<u8>(at) : batch.binShift === 1 ? load<u16>(at) : load<u32>(at);
}

/** Returns the weighted sum of the squared targets of the rows from `start` to `end`. */
export function sumSquares(start: usize, end: usize): f64 {
  const targets = batch.targets;
  const counts = batch.counts;
  const weights = batch.weights;
  let total: f64 = 0;
  for (let list = batch.rows + (start << 2), last = batch.rows + (end << 2); list < last; list += 4) {
    const row = load<u32>(list);
    const target = load<f64>(targets + (row << 3));
    let weight = inline.always(countOf(counts, row));
    if (weights) weight *= load<f64>(weights + (row << 3));
    total += weight * target * target;
  }
  return total;
}

/** Adds a step to the margins of the rows from `start` to `end`. */
export function addSteps(start: usize, end: usize, step: f64, margins: usize): void {
  for (let list = batch.rows + (start << 2), last = batch.rows + (end << 2); list < last; list += 4) {
    const margin = margins + (load<u32>(list) << 3);
    store<f64>(margin, load<f64>(margin) + step);
  }
}
