/**
 * Adds rows, which must be dense bytes, to histograms. A row adds one pair of doubles to one cell of each column, so that
 * an update is a single vector addition. A cell gets its rows in their order, whichever loop adds them.
 */
import { batch, countOf, int, scratch } from "./batch";

/** Rows are added in blocks, whose bins and pairs stay in the L1 cache while each column takes its turn. */
export const BLOCK_ROWS: usize = 512;
/** Where the scratch space has, after the pairs of a block, the offsets of its rows' bins and of their lanes. */
const ROW_OFFSETS: usize = 16 * BLOCK_ROWS;
const LANE_OFFSETS: usize = 20 * BLOCK_ROWS;
/** Room for a caller to list the rows of a block. */
export const BLOCK_LIST: usize = 24 * BLOCK_ROWS;
/** Of row-major bins, this many columns of this many rows are copied at a time. */
const COPIED_COLUMNS: usize = 32;
const COPIED_ROWS: usize = 64;
const COPIED_BINS: usize = 28 * BLOCK_ROWS;
const COLUMN_STARTS: usize = COPIED_BINS + COPIED_COLUMNS * COPIED_ROWS;

/** The bins that the current block is read from, and the distance between two columns there. */
let source: usize = 0;
let columnStride: usize = 0;

/** Adds the rows from `start` to `end` to the cells of some ascending columns. */
export function addRows(start: usize, end: usize, columns: usize, columnCount: usize, cells: usize): void {
  for (; start < end; start += BLOCK_ROWS) {
    addBlock(batch.rows + (start << 2), min(BLOCK_ROWS, end - start), columns, columnCount, cells);
  }
}

/** Like `addRows`, for a list of at most a block of ascending rows. */
export function addBlock(list: usize, count: usize, columns: usize, columnCount: usize, cells: usize): void {
  if (count === 0 || columnCount === 0) return;
  const rowSpan = int(list, count - 1) - int(list, 0) + 1;
  const columnSpan = int(columns, columnCount - 1) - int(columns, 0) + 1;
  const columnsEnd = columns + (columnCount << 2);
  const isWhole = batch.stride === 16 && batch.countLane < 0;
  if (isWhole && rowSpan === count && count % 4 === 0) {
    setWholeCells(list, count, 1);
    addRuns(int(list, 0), count, columns, columnsEnd, cells);
    return;
  }
  if (isWhole && batch.rowBins && columnSpan === columnCount && columnCount <= COPIED_COLUMNS) {
    setWholeCells(list, count, batch.columnCount);
    addRowMajor(count, columns, columnCount, cells);
    return;
  }
  // The bins are read in the layout where they take fewer cache lines.
  const byRow = batch.rowBins !== 0 && count * (64 + columnSpan) < columnCount * min(64 * count, rowSpan);
  const rowStride = byRow ? batch.columnCount : 1;
  source = byRow ? batch.rowBins : batch.bins;
  columnStride = byRow ? 1 : batch.length;
  if (isWhole) setWholeCells(list, count, rowStride);
  else setPairs(list, count, rowStride);
  if (byRow) preload(count, source + int(columns, 0));
  addPairs(count, columns, columnsEnd, cells, batch.stride);
  if (batch.countLane < 0) return;
  const counts = batch.counts;
  const lane = batch.countLane;
  for (let i: usize = 0; i < count; i++) {
    inline.always(setLane(scratch + (i << 4), scratch + LANE_OFFSETS + (i << 2), lane, countOf(counts, int(list, i))));
  }
  addPairs(count, columns, columnsEnd, cells, batch.stride);
}

/** Reads a bin of each row. A short loop waits for many cache misses at once, and a long one for each in turn. */
function preload(count: usize, bins: usize): void {
  let any: u32 = 0;
  for (let list = scratch + ROW_OFFSETS, end = list + (count << 2); list < end; list += 4) {
    any |= load<u8>(bins + load<u32>(list));
  }
  store<u32>(scratch + COPIED_BINS, any);
}

/** For unweighted rows of a regression or of two classes, where a pair is a whole cell: (1, y) or (1 - y, y). */
export function setWholeCells(list: usize, count: usize, rowStride: usize): void {
  const targets = batch.targets;
  const counts = batch.counts;
  const factors = f64x2(batch.classes ? -1 : 0, 1);
  const first = f64x2(1, 0);
  const end = list + (count << 2);
  let pairs = scratch;
  let offsets = pairs + ROW_OFFSETS;
  do {
    const row = load<u32>(list);
    let pair = f64x2.add(first, f64x2.mul(factors, v128.load64_splat(targets + (row << 3))));
    if (counts) pair = f64x2.mul(pair, f64x2.convert_low_i32x4_s(i32x4.splat(load<u8>(counts + row))));
    v128.store(pairs, pair);
    store<u32>(offsets, row * rowStride);
    pairs += 16;
    offsets += 4;
    list += 4;
  } while (list < end);
}

function setPairs(list: usize, count: usize, rowStride: usize): void {
  const pairs = scratch;
  const targets = batch.targets;
  const counts = batch.counts;
  const weights = batch.weights;
  const classes = batch.classes;
  for (let i: usize = 0; i < count; i++) {
    const row = load<u32>(list + (i << 2));
    const target = load<f64>(targets + (row << 3));
    let weight = inline.always(countOf(counts, row));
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

/** Columns go three at a time, so that their updates overlap. V8 has too few registers for four. */
function addPairs(count: usize, columns: usize, columnsEnd: usize, cells: usize, stride: usize): void {
  for (let left = (columnsEnd - columns) >> 2; left > 0; ) {
    const taken: usize = left === 4 ? 2 : min<usize>(3, left);
    if (taken === 3) addThree(count, columns, cells, stride);
    else if (taken === 2) addTwo(count, columns, cells, stride);
    else addOne(count, columns, cells, stride);
    for (let k: usize = 0; k < taken; k++, left--, columns += 4) cells = cellsAfter(cells, columns, 0, stride);
  }
}

function binsOf(columns: usize, k: usize): usize {
  return source + int(columns, k) * columnStride;
}

function cellsAfter(cells: usize, columns: usize, k: usize, stride: usize): usize {
  return cells + int(batch.binCounts, int(columns, k)) * stride;
}

export function addOne(count: usize, columns: usize, cells: usize, stride: usize): void {
  inline.always(addColumns(1, count, columns, cells, stride));
}

export function addTwo(count: usize, columns: usize, cells: usize, stride: usize): void {
  inline.always(addColumns(2, count, columns, cells, stride));
}

export function addThree(count: usize, columns: usize, cells: usize, stride: usize): void {
  inline.always(addColumns(3, count, columns, cells, stride));
}

/** `taken` is a constant, so each caller gets loops of its own. */
function addColumns(taken: i32, count: usize, columns: usize, cellsA: usize, stride: usize): void {
  const a = binsOf(columns, 0);
  const b = taken > 1 ? binsOf(columns, 1) : 0;
  const c = taken > 2 ? binsOf(columns, 2) : 0;
  const cellsB = taken > 1 ? cellsAfter(cellsA, columns, 0, stride) : 0;
  const cellsC = taken > 2 ? cellsAfter(cellsB, columns, 1, stride) : 0;
  let pairs = scratch;
  let list = pairs + ROW_OFFSETS;
  const end = list + (count << 2);
  if (stride === 16) {
    do {
      const row = load<u32>(list);
      const pair = v128.load(pairs);
      addTo(cellsA + (usize(load<u8>(a + row)) << 4), pair);
      if (taken > 1) addTo(cellsB + (usize(load<u8>(b + row)) << 4), pair);
      if (taken > 2) addTo(cellsC + (usize(load<u8>(c + row)) << 4), pair);
      pairs += 16;
      list += 4;
    } while (list < end);
    return;
  }
  do {
    const row = load<u32>(list);
    const pair = v128.load(pairs);
    const lane = load<u32>(list, LANE_OFFSETS - ROW_OFFSETS);
    addTo(cellsA + lane + load<u8>(a + row) * stride, pair);
    if (taken > 1) addTo(cellsB + lane + load<u8>(b + row) * stride, pair);
    if (taken > 2) addTo(cellsC + lane + load<u8>(c + row) * stride, pair);
    pairs += 16;
    list += 4;
  } while (list < end);
}

function addTo(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}

/** Adds consecutive rows, a multiple of four, whose pairs are whole cells. */
function addRuns(first: usize, count: usize, columns: usize, columnsEnd: usize, cells: usize): void {
  source = batch.bins;
  columnStride = batch.length;
  for (; columns + 8 <= columnsEnd; columns += 8) {
    const second = cellsAfter(cells, columns, 0, 16);
    addTwoRuns(count, binsOf(columns, 0) + first, binsOf(columns, 1) + first, cells, second);
    cells = cellsAfter(second, columns, 1, 16);
  }
  if (columns < columnsEnd) addOne(count, columns, cells, 16);
}

export function addTwoRuns(count: usize, a: usize, b: usize, cellsA: usize, cellsB: usize): void {
  for (let pairs = scratch, end = a + count; a < end; a += 4, b += 4, pairs += 64) {
    const x = load<u32>(a);
    const y = load<u32>(b);
    let pair = v128.load(pairs);
    addTo(cellsA + ((x & 0xff) << 4), pair);
    addTo(cellsB + ((y & 0xff) << 4), pair);
    pair = v128.load(pairs, 16);
    addTo(cellsA + ((x >> 4) & 0xff0), pair);
    addTo(cellsB + ((y >> 4) & 0xff0), pair);
    pair = v128.load(pairs, 32);
    addTo(cellsA + ((x >> 12) & 0xff0), pair);
    addTo(cellsB + ((y >> 12) & 0xff0), pair);
    pair = v128.load(pairs, 48);
    addTo(cellsA + ((x >> 24) << 4), pair);
    addTo(cellsB + ((y >> 24) << 4), pair);
  }
}

/** Adds consecutive columns of row-major bins, whose pairs are whole cells. */
function addRowMajor(count: usize, columns: usize, columnCount: usize, cells: usize): void {
  for (let k: usize = 0; k < columnCount; k++) {
    store<u32>(scratch + COLUMN_STARTS + (k << 2), cells);
    cells = inline.always(cellsAfter(cells, columns, k, 16));
  }
  const bins = batch.rowBins + int(columns, 0);
  for (let first: usize = 0; first < count; first += COPIED_ROWS) {
    const rows = min(COPIED_ROWS, count - first);
    let list = scratch + ROW_OFFSETS + (first << 2);
    // The copy is a short loop, for the same reason as `preload`.
    for (let to = scratch + COPIED_BINS, end = list + (rows << 2); list < end; list += 4, to += COPIED_COLUMNS) {
      const from = bins + load<u32>(list);
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    }
    addWholeRows(scratch + (first << 4), rows, columnCount);
  }
}

export function addWholeRows(pairs: usize, rows: usize, columnCount: usize): void {
  const first = scratch + COLUMN_STARTS;
  const fours = first + ((columnCount & ~3) << 2);
  const last = first + (columnCount << 2);
  let row = scratch + COPIED_BINS;
  for (const end = pairs + (rows << 4); pairs < end; pairs += 16, row += COPIED_COLUMNS) {
    const pair = v128.load(pairs);
    let bins = row;
    let starts = first;
    for (; starts < fours; starts += 16, bins += 4) {
      const x = load<u32>(bins);
      addTo(load<u32>(starts) + ((x & 0xff) << 4), pair);
      addTo(load<u32>(starts, 4) + ((x >> 4) & 0xff0), pair);
      addTo(load<u32>(starts, 8) + ((x >> 12) & 0xff0), pair);
      addTo(load<u32>(starts, 12) + ((x >> 24) << 4), pair);
    }
    for (; starts < last; starts += 4, bins++) addTo(load<u32>(starts) + (usize(load<u8>(bins)) << 4), pair);
  }
}

/** Adds the cells of one histogram to those of another. */
export function add(cells: usize, others: usize, bytes: usize): void {
  for (const end = cells + bytes; cells < end; cells += 16, others += 16) addTo(cells, v128.load(others));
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
