// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript has 64-bit integers
/**
 * Growing trees on one batch of binned rows; lib/math/trees/shapes.ts describes the arrays. Whatever depends on a
 * row's bin is arithmetic, never a branch, since the processor could not predict it.
 */

export { shortlist, skipWeakCuts, useCriterion, useNode } from "./trees/cuts";

/** The batch being processed: its length, and the addresses of its arrays. */
class Batch {
  length: usize = 0;
  bins: usize = 0;
  /** A bin takes 1 << binShift bytes. */
  binShift: usize = 0;
  /** Of dense rows: how many bins apart two rows are, and two columns. */
  rowStride: usize = 0;
  columnStride: usize = 0;
  /** Of sparse rows; 0 for dense ones. */
  offsets: usize = 0;
  entryColumns: usize = 0;
  binCounts: usize = 0;
  categorical: usize = 0;
  zeroBins: usize = 0;
  rows: usize = 0;
  /** 0 stands for all ones, here and for `weights`. */
  counts: usize = 0;
  weights: usize = 0;
  targets: usize = 0;
  /** 8 bytes for each row, and 24 for each row of a block. */
  scratch: usize = 0;
}

const batch = changetype<Batch>(memory.data(offsetof<Batch>()));

export function useBins(rowCount: usize, at: usize, shift: usize, offsetsAt: usize, columnsAt: usize): void {
  batch.length = rowCount;
  batch.bins = at;
  batch.binShift = shift;
  batch.offsets = offsetsAt;
  batch.entryColumns = columnsAt;
}

export function useStrides(rowStride: usize, columnStride: usize): void {
  batch.rowStride = rowStride;
  batch.columnStride = columnStride;
}

export function useColumns(binCountsAt: usize, categoricalAt: usize, zeroBinsAt: usize): void {
  batch.binCounts = binCountsAt;
  batch.categorical = categoricalAt;
  batch.zeroBins = zeroBinsAt;
}

export function useRows(rowsAt: usize, countsAt: usize, weightsAt: usize, targetsAt: usize, scratchAt: usize): void {
  batch.rows = rowsAt;
  batch.counts = countsAt;
  batch.weights = weightsAt;
  batch.targets = targetsAt;
  batch.scratch = scratchAt;
}

function int(array: usize, index: usize): usize {
  return usize(load<i32>(array + (index << 2)));
}

function rowAt(place: usize): usize {
  return load<u32>(batch.rows + (place << 2));
}

/** Sets each row's count to how many of the ascending `limits` lie at or below a SplitMix64 hash of its position. */
export function draw(positions: usize, key: u32, limits: usize): void {
  const seed = (u64(key) << 32) | key;
  for (let row: usize = 0; row < batch.length; row++) {
    let z = seed + u64(i64(load<f64>(positions + (row << 3)))) * 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    const chance = u32(z >> 33);
    let count = 4 - popcnt(i32x4.bitmask(i32x4.lt_u(i32x4.splat(chance), v128.load(limits))));
    while (chance >= u32(int(limits, count))) count++;
    store<u8>(batch.counts + row, count);
  }
}

/** Lists the rows that are drawn at all, and returns how many they are. */
export function listDrawn(): usize {
  const counts = batch.counts;
  const length = batch.length;
  let to = batch.rows;
  for (let row: usize = 0; row < length; row++) {
    store<u32>(to, row);
    to += counts ? usize(load<u8>(counts + row) !== 0) << 2 : 4;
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
  const rights = batch.scratch;
  const lefts = rights + (last - first);
  let left = lefts;
  let right: usize = 0;
  if (byCategory || batch.offsets || batch.binShift) {
    for (let from = first; from < last; from += 4, left += 4) {
      const row = load<u32>(from);
      store<u32>(left - right, row);
      store<u32>(rights + right, row);
      const bin = inline.always(binAt(row, column));
      right += (byCategory ? usize(load<u8>(sides + cut + bin)) : usize(bin > cut)) << 2;
    }
  } else {
    const own = batch.bins + column * batch.columnStride;
    const rowStride = batch.rowStride;
    for (let from = first; from < last; from += 4, left += 4) {
      const row = load<u32>(from);
      store<u32>(left - right, row);
      store<u32>(rights + right, row);
      right += ((cut - load<u8>(own + row * rowStride)) >> 31) << 2;
    }
  }
  copyWords(first, lefts, last - first - right);
  copyWords(last - right, rights, right);
  return end - (right >> 2);
}

/** `memory.copy` leaves WebAssembly, and copies shared memory slowly. */
function copyWords(to: usize, from: usize, bytes: usize): void {
  let done: usize = 0;
  for (; done + 16 <= bytes; done += 16) v128.store(to + done, v128.load(from + done));
  for (; done < bytes; done += 4) store<u32>(to + done, load<u32>(from + done));
}

function binAt(row: usize, column: usize): usize {
  let entry = column * batch.columnStride + row * batch.rowStride;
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

function countOf(row: usize): f64 {
  return batch.counts ? f64(i32(load<u8>(batch.counts + row))) : 1.0;
}

function weightOf(row: usize): f64 {
  const count = inline.always(countOf(row));
  return batch.weights ? count * load<f64>(batch.weights + (row << 3)) : count;
}

/** Writes for each group the weighted sum of the squares of its targets. */
export function sumSquares(groups: usize, groupsEnd: usize, squares: usize): void {
  for (; groups < groupsEnd; groups += 12, squares += 8) {
    let total: f64 = 0;
    for (let place = int(groups, 1), end = int(groups, 2); place < end; place++) {
      const row = inline.always(rowAt(place));
      const target = load<f64>(batch.targets + (row << 3));
      total += inline.always(weightOf(row)) * target * target;
    }
    store<f64>(squares, total);
  }
}

/** Adds to each row's margin the step of its group's node. */
export function addSteps(groups: usize, groupsEnd: usize, steps: usize, margins: usize): void {
  for (; groups < groupsEnd; groups += 12) {
    const step = load<f64>(steps + (int(groups, 0) << 3));
    for (let place = int(groups, 1), end = int(groups, 2); place < end; place++) {
      const margin = margins + (inline.always(rowAt(place)) << 3);
      store<f64>(margin, load<f64>(margin) + step);
    }
  }
}

/** Rows are added in blocks, whose bins and pairs stay in the L1 cache while each column takes its turn. */
const BLOCK_ROWS: usize = 512;
/** Where the scratch space has, after the pairs of a block, the offsets of its rows' bins and of their lanes. */
const ROW_OFFSETS: usize = 16 * BLOCK_ROWS;
const LANE_OFFSETS: usize = 20 * BLOCK_ROWS;

/**
 * Adds the rows from `start` to `end`, which must be dense bytes, to the cells of `columns`. A row adds one pair of
 * doubles to one cell of each column, so that an update is a single vector addition. Its count takes a second pair.
 */
export function addRows(
  start: usize,
  end: usize,
  columns: usize,
  columnsEnd: usize,
  cells: usize,
  width: usize,
  classes: i32,
  countLane: i32,
): void {
  const pairs = batch.scratch;
  const lanes = pairs + LANE_OFFSETS;
  for (; start < end; start += BLOCK_ROWS) {
    const count = min(BLOCK_ROWS, end - start);
    if (width === 2 && countLane < 0) setWholeCells(batch.rows + (start << 2), count, classes);
    else setPairs(batch.rows + (start << 2), count, classes);
    addPairs(count, columns, columnsEnd, cells, width << 3);
    if (countLane < 0) continue;
    for (let i: usize = 0; i < count; i++) {
      inline.always(setLane(pairs + (i << 4), lanes + (i << 2), countLane, countOf(rowAt(start + i))));
    }
    addPairs(count, columns, columnsEnd, cells, width << 3);
  }
}

/** For unweighted rows of a regression or of two classes, where a pair is a whole cell: (1, y) or (1 - y, y). */
export function setWholeCells(list: usize, count: usize, classes: i32): void {
  const targets = batch.targets;
  const counts = batch.counts;
  const rowStride = batch.rowStride;
  const factors = f64x2(classes ? -1 : 0, 1);
  const first = f64x2(1, 0);
  let pairs = batch.scratch;
  let offsets = pairs + ROW_OFFSETS;
  for (const end = list + (count << 2); list < end; list += 4, pairs += 16, offsets += 4) {
    const row = load<u32>(list);
    let pair = f64x2.add(first, f64x2.mul(factors, v128.load64_splat(targets + (row << 3))));
    if (counts) pair = f64x2.mul(pair, f64x2.convert_low_i32x4_s(i32x4.splat(load<u8>(counts + row))));
    v128.store(pairs, pair);
    store<u32>(offsets, row * rowStride);
  }
}

function setPairs(list: usize, count: usize, classes: i32): void {
  const pairs = batch.scratch;
  const targets = batch.targets;
  const counts = batch.counts;
  const weights = batch.weights;
  const rowStride = batch.rowStride;
  for (let i: usize = 0; i < count; i++) {
    const row = load<u32>(list + (i << 2));
    const target = load<f64>(targets + (row << 3));
    let weight = counts ? f64(i32(load<u8>(counts + row))) : 1.0;
    if (weights) weight *= load<f64>(weights + (row << 3));
    store<u32>(pairs + (i << 2), row * rowStride, ROW_OFFSETS);
    if (classes) {
      // Adding 2^52 leaves a whole number in the low bits, without the range checks of a conversion.
      const lane = i32(reinterpret<i64>(target + 4503599627370496.0));
      inline.always(setLane(pairs + (i << 4), pairs + LANE_OFFSETS + (i << 2), lane, weight));
    } else {
      v128.store(pairs + (i << 4), f64x2(weight, weight * target));
      if (weights) store<u32>(pairs + (i << 2), 0, LANE_OFFSETS);
    }
  }
}

/** The pair, and its offset in a cell, that add `amount` to one lane. */
function setLane(pair: usize, offset: usize, lane: i32, amount: f64): void {
  v128.store(pair, v128.and(f64x2.splat(amount), i64x2.eq(i64x2.splat(lane & 1), i64x2(0, 1))));
  store<u32>(offset, (lane >> 1) << 4);
}

/** Columns go four at a time, so that their updates overlap in the processor. */
function addPairs(count: usize, columns: usize, columnsEnd: usize, cells: usize, stride: usize): void {
  for (; columns + 16 <= columnsEnd; columns += 16) cells = addFour(count, columns, cells, stride);
  if (columns + 8 <= columnsEnd) {
    cells = addTwo(count, columns, cells, stride);
    columns += 8;
  }
  if (columns < columnsEnd) addOne(count, columns, cells, stride);
}

function binsOf(columns: usize, k: usize): usize {
  return batch.bins + int(columns, k) * batch.columnStride;
}

function cellsAfter(cells: usize, columns: usize, k: usize, stride: usize): usize {
  return cells + int(batch.binCounts, int(columns, k)) * stride;
}

/** Returns where the cells of the next column start. Exported so that it is compiled by itself, with all the registers. */
export function addFour(count: usize, columns: usize, cellsA: usize, stride: usize): usize {
  const a = inline.always(binsOf(columns, 0));
  const b = inline.always(binsOf(columns, 1));
  const c = inline.always(binsOf(columns, 2));
  const d = inline.always(binsOf(columns, 3));
  const cellsB = inline.always(cellsAfter(cellsA, columns, 0, stride));
  const cellsC = inline.always(cellsAfter(cellsB, columns, 1, stride));
  const cellsD = inline.always(cellsAfter(cellsC, columns, 2, stride));
  let pairs = batch.scratch;
  let list = pairs + ROW_OFFSETS;
  const end = list + (count << 2);
  if (stride === 16) {
    for (; list < end; list += 4, pairs += 16) {
      const row = load<u32>(list);
      const pair = v128.load(pairs);
      addTo(cellsA + (usize(load<u8>(a + row)) << 4), pair);
      addTo(cellsB + (usize(load<u8>(b + row)) << 4), pair);
      addTo(cellsC + (usize(load<u8>(c + row)) << 4), pair);
      addTo(cellsD + (usize(load<u8>(d + row)) << 4), pair);
    }
  } else {
    for (; list < end; list += 4, pairs += 16) {
      const row = load<u32>(list);
      const pair = v128.load(pairs);
      const lane = load<u32>(list, LANE_OFFSETS - ROW_OFFSETS);
      addTo(cellsA + lane + load<u8>(a + row) * stride, pair);
      addTo(cellsB + lane + load<u8>(b + row) * stride, pair);
      addTo(cellsC + lane + load<u8>(c + row) * stride, pair);
      addTo(cellsD + lane + load<u8>(d + row) * stride, pair);
    }
  }
  return cellsAfter(cellsD, columns, 3, stride);
}

function addTwo(count: usize, columns: usize, cellsA: usize, stride: usize): usize {
  const a = binsOf(columns, 0);
  const b = binsOf(columns, 1);
  const cellsB = cellsAfter(cellsA, columns, 0, stride);
  let pairs = batch.scratch;
  for (let list = pairs + ROW_OFFSETS, end = list + (count << 2); list < end; list += 4, pairs += 16) {
    const row = load<u32>(list);
    const pair = v128.load(pairs);
    const lane = stride === 16 ? 0 : load<u32>(list, LANE_OFFSETS - ROW_OFFSETS);
    addTo(cellsA + lane + load<u8>(a + row) * stride, pair);
    addTo(cellsB + lane + load<u8>(b + row) * stride, pair);
  }
  return cellsAfter(cellsB, columns, 1, stride);
}

function addOne(count: usize, columns: usize, cells: usize, stride: usize): void {
  const own = binsOf(columns, 0);
  let pairs = batch.scratch;
  for (let list = pairs + ROW_OFFSETS, end = list + (count << 2); list < end; list += 4, pairs += 16) {
    const lane = stride === 16 ? 0 : load<u32>(list, LANE_OFFSETS - ROW_OFFSETS);
    addTo(cells + lane + load<u8>(own + load<u32>(list)) * stride, v128.load(pairs));
  }
}

function addTo(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}

/** Subtracts one histogram from another. */
export function subtract(cells: usize, others: usize, bytes: usize): void {
  for (const end = cells + bytes; cells < end; cells += 16, others += 16) {
    v128.store(cells, f64x2.sub(v128.load(cells), v128.load(others)));
  }
}

/** Empties a histogram. */
export function clear(cells: usize, bytes: usize): void {
  for (const end = cells + bytes; cells < end; cells += 16) v128.store(cells, f64x2.splat(0));
}

/** Writes the bins of the rows from `start` to `end`, which must be column-major bytes, one row after another. */
export function copyBins(start: usize, end: usize, columns: usize, to: usize): void {
  const stride = batch.columnStride;
  // Columns may be a power of two apart, so that the cache cannot hold a row of all of them at once.
  for (; start < end; start += BLOCK_ROWS, to += BLOCK_ROWS * columns) {
    const first = batch.rows + (start << 2);
    const last = batch.rows + (min(end, start + BLOCK_ROWS) << 2);
    let column: usize = 0;
    for (; column + 4 <= columns; column += 4) {
      const a = batch.bins + column * stride;
      for (let list = first, at = to + column; list < last; list += 4, at += columns) {
        const from = a + load<u32>(list);
        const low = u32(load<u8>(from)) | (u32(load<u8>(from + stride)) << 8);
        const high = u32(load<u8>(from + 2 * stride)) | (u32(load<u8>(from + 3 * stride)) << 8);
        store<u32>(at, low | (high << 16));
      }
    }
    for (; column < columns; column++) {
      const own = batch.bins + column * stride;
      for (let list = first, at = to + column; list < last; list += 4, at += columns) {
        store<u8>(at, load<u8>(own + load<u32>(list)));
      }
    }
  }
}
