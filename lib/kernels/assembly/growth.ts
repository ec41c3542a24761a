// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript has 64-bit integers
/**
 * Growing trees on one batch of binned rows; lib/math/trees/shapes.ts describes the arrays. Whatever depends on a
 * row's bin is arithmetic, never a branch, since the processor could not predict it.
 */

/** The batch being processed: its length, and the addresses of its arrays. */
class Batch {
  length: usize = 0;
  bins: usize = 0;
  /** A bin takes 1 << binShift bytes. */
  binShift: usize = 0;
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
  /** 20 bytes for each row. */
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
  return usize(load<u16>(batch.rows + (place << 1)));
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
  let to = batch.rows;
  for (let row: usize = 0; row < batch.length; row++) {
    store<u16>(to, row);
    to += batch.counts ? usize(load<u8>(batch.counts + row) !== 0) << 1 : 2;
  }
  return (to - batch.rows) >> 1;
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
function partitionRows(start: usize, end: usize, column: usize, cut: usize, sides: usize): usize {
  const byCategory = load<bool>(batch.categorical + column);
  const own = batch.bins + column * batch.length;
  const last = batch.rows + (end << 1);
  const spare = batch.scratch;
  let right: usize = 0;
  if (byCategory || batch.offsets || batch.binShift) {
    for (let from = batch.rows + (start << 1); from < last; from += 2) {
      const row = usize(load<u16>(from));
      store<u16>(from - right, row);
      store<u16>(spare + right, row);
      const bin = binAt(row, column);
      right += (byCategory ? usize(load<u8>(sides + cut + bin)) : usize(bin > cut)) << 1;
    }
  } else {
    // The left rows get a separate buffer: stores among the rows being read would stall the loads that follow.
    const lefts = spare + (batch.length << 1);
    let left = lefts;
    for (let from = batch.rows + (start << 1); from < last; from += 2, left += 2) {
      const row = usize(load<u16>(from));
      store<u16>(left - right, row);
      store<u16>(spare + right, row);
      right += ((cut - load<u8>(own + row)) >> 31) << 1;
    }
    memory.copy(batch.rows + (start << 1), lefts, left - right - lefts);
  }
  memory.copy(last - right, spare, right);
  return end - (right >> 1);
}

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
  const count = end - start;
  const pairs = batch.scratch;
  const lanes = pairs + (batch.length << 4);
  for (let i: usize = 0; i < count; i++) {
    const row = inline.always(rowAt(start + i));
    const target = load<f64>(batch.targets + (row << 3));
    const weight = inline.always(weightOf(row));
    if (classes) inline.always(setLane(pairs + (i << 4), lanes + (i << 2), i32(target), weight));
    else v128.store(pairs + (i << 4), f64x2(weight, weight * target));
  }
  if (!classes && width > 2) memory.fill(lanes, 0, count << 2);
  addPairs(batch.rows + (start << 1), count, columns, columnsEnd, cells, width << 3);
  if (countLane < 0) return;
  for (let i: usize = 0; i < count; i++) {
    inline.always(setLane(pairs + (i << 4), lanes + (i << 2), countLane, countOf(rowAt(start + i))));
  }
  addPairs(batch.rows + (start << 1), count, columns, columnsEnd, cells, width << 3);
}

/** The pair, and its offset in a cell, that add `amount` to one lane. */
function setLane(pair: usize, offset: usize, lane: i32, amount: f64): void {
  v128.store(pair, v128.and(f64x2.splat(amount), i64x2.eq(i64x2.splat(lane & 1), i64x2(0, 1))));
  store<u32>(offset, (lane >> 1) << 4);
}

/** Columns go four at a time, so that their updates overlap in the processor. */
function addPairs(list: usize, count: usize, columns: usize, columnsEnd: usize, cells: usize, stride: usize): void {
  for (; columns + 16 <= columnsEnd; columns += 16) {
    const a = int(columns, 0);
    const b = int(columns, 1);
    const c = int(columns, 2);
    const d = int(columns, 3);
    const cellsB = cells + int(batch.binCounts, a) * stride;
    const cellsC = cellsB + int(batch.binCounts, b) * stride;
    const cellsD = cellsC + int(batch.binCounts, c) * stride;
    addFour(
      list,
      count,
      a * batch.length,
      b * batch.length,
      c * batch.length,
      d * batch.length,
      cells,
      cellsB,
      cellsC,
      cellsD,
      stride,
    );
    cells = cellsD + int(batch.binCounts, d) * stride;
  }
  for (; columns < columnsEnd; columns += 4) {
    addOne(list, count, int(columns, 0) * batch.length, cells, stride);
    cells += int(batch.binCounts, int(columns, 0)) * stride;
  }
}

/** Exported so that it is compiled by itself, with all the registers. */
export function addFour(
  list: usize,
  count: usize,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  cellsA: usize,
  cellsB: usize,
  cellsC: usize,
  cellsD: usize,
  stride: usize,
): void {
  const end = list + (count << 1);
  let pairs = batch.scratch;
  a += batch.bins;
  b += batch.bins;
  c += batch.bins;
  d += batch.bins;
  if (stride === 16) {
    for (; list < end; list += 2, pairs += 16) {
      const row = usize(load<u16>(list));
      const pair = v128.load(pairs);
      addTo(cellsA + (usize(load<u8>(a + row)) << 4), pair);
      addTo(cellsB + (usize(load<u8>(b + row)) << 4), pair);
      addTo(cellsC + (usize(load<u8>(c + row)) << 4), pair);
      addTo(cellsD + (usize(load<u8>(d + row)) << 4), pair);
    }
    return;
  }
  for (let lanes = pairs + (batch.length << 4); list < end; list += 2, pairs += 16, lanes += 4) {
    const row = usize(load<u16>(list));
    const pair = v128.load(pairs);
    const lane = load<u32>(lanes);
    addTo(cellsA + lane + load<u8>(a + row) * stride, pair);
    addTo(cellsB + lane + load<u8>(b + row) * stride, pair);
    addTo(cellsC + lane + load<u8>(c + row) * stride, pair);
    addTo(cellsD + lane + load<u8>(d + row) * stride, pair);
  }
}

function addOne(list: usize, count: usize, column: usize, cells: usize, stride: usize): void {
  const own = batch.bins + column;
  const pairs = batch.scratch;
  const lanes = pairs + (batch.length << 4);
  for (let i: usize = 0; i < count; i++) {
    const lane = stride === 16 ? 0 : load<u32>(lanes + (i << 2));
    addTo(cells + lane + load<u8>(own + load<u16>(list + (i << 1))) * stride, v128.load(pairs + (i << 4)));
  }
}

function addTo(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}
