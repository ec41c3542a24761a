/**
 * The passes that grow a tree from gathered rows, as tasks that any thread may run: see lib/kernels/threads.ts. The
 * rows are divided into chunks, and each chunk keeps its own rows grouped by node. A node's *ranges* are four integers
 * for each chunk: where its drawn rows start and end in the list, and where those do that were not drawn.
 * lib/math/trees/passes.ts writes the arguments.
 */
import { batch, copyWords, int, scratch, useBatch } from "./batch";
import { CutRules, shortlist, sumCells } from "./cuts";
import { add, addBlock, addRows, BLOCK_LIST, BLOCK_ROWS, clear, subtract } from "./histograms";
import { LossArrays, measureLoss } from "./losses";
import { addSteps, draw, listDrawn, partitionRows, sumSquares } from "./partition";

/** Chunks of consecutive rows. */
@unmanaged
class Chunks {
  batch: usize = 0;
  /** An even number. */
  rows: usize = 0;
}

@unmanaged
class Start extends Chunks {
  ranges: usize = 0;
  /** 0 if every row is drawn once. */
  limits: usize = 0;
  key: u32 = 0;
  positions: usize = 0;
  heldOut: usize = 0;
  /** Whether the rows that are not drawn go down the tree too. */
  keepsAll: i32 = 0;
}

/** Draws the rows of a chunk, and places them at the root. */
export function startTask(pass: Start, chunk: usize, space: usize): void {
  useBatch(pass.batch, space);
  const start = min(batch.length, chunk * pass.rows);
  const end = min(batch.length, start + pass.rows);
  if (pass.limits) draw(start, end, pass.positions, pass.key, pass.limits);
  for (let row = start; pass.heldOut && row < end; row++) {
    const count: u32 = pass.limits ? load<u8>(batch.counts + row) : 1;
    store<u8>(batch.counts + row, count * u32(load<f64>(pass.heldOut + (row << 3)) === 0));
  }
  const middle = listDrawn(start, end, true, start);
  const last = pass.keepsAll ? listDrawn(start, end, false, middle) : middle;
  v128.store(pass.ranges + (chunk << 4), i32x4(start, middle, middle, last));
}

@unmanaged
class Loss extends Chunks {
  arrays: usize = 0;
  sums: usize = 0;
}

/** Computes the targets of a chunk, and its three sums. */
export function lossTask(pass: Loss, chunk: usize, space: usize): void {
  useBatch(pass.batch, space);
  const start = min(batch.length, chunk * pass.rows);
  const end = min(batch.length, start + pass.rows);
  measureLoss(changetype<LossArrays>(pass.arrays), start, end, pass.sums + 24 * chunk);
}

@unmanaged
class Move {
  batch: usize = 0;
  splits: usize = 0;
  splitsEnd: usize = 0;
  leaves: usize = 0;
  leafCount: usize = 0;
  /** A double for each leaf. */
  steps: usize = 0;
  /** 0 if there are none. */
  margins: usize = 0;
  /** A double for each leaf of each chunk. */
  squares: usize = 0;
}

/** The left child takes over the ranges of its parent. */
@unmanaged
class Split {
  ranges: usize = 0;
  rightRanges: usize = 0;
  column: usize = 0;
  cut: usize = 0;
  sides: usize = 0;
}

/** Moves a chunk's rows to the children of some splits. Then it sums the squares of some leaves, and adds their steps. */
export function moveTask(pass: Move, chunk: usize, space: usize): void {
  useBatch(pass.batch, space);
  for (let at = pass.splits; at < pass.splitsEnd; at += offsetof<Split>()) {
    const split = changetype<Split>(at);
    for (let offset = chunk << 4; offset < (chunk + 1) << 4; offset += 8) {
      const start = load<u32>(split.ranges + offset);
      const end = load<u32>(split.ranges + offset, 4);
      const middle = start < end ? partitionRows(start, end, split.column, split.cut, split.sides) : end;
      store<u32>(split.ranges + offset, middle, 4);
      store<u32>(split.rightRanges + offset, middle);
      store<u32>(split.rightRanges + offset, end, 4);
    }
  }
  for (let leaf: usize = 0; leaf < pass.leafCount; leaf++) {
    const range = int(pass.leaves, leaf) + (chunk << 4);
    store<f64>(pass.squares + ((chunk * pass.leafCount + leaf) << 3), sumSquares(int(range, 0), int(range, 1)));
    if (!pass.margins) continue;
    const step = load<f64>(pass.steps + (leaf << 3));
    addSteps(int(range, 0), int(range, 1), step, pass.margins);
    addSteps(int(range, 2), int(range, 3), step, pass.margins);
  }
}

/** Some columns of a node's histogram. */
@unmanaged
class HistogramTask {
  batch: usize = 0;
  rules: usize = 0;
  columns: usize = 0;
  columnCount: usize = 0;
  cells: usize = 0;
  bytes: usize = 0;
  ranges: usize = 0;
  rangesEnd: usize = 0;
  /** If `partTask` has added the rows: the cells of each part but the first, one after another. */
  partials: usize = 0;
  partialsEnd: usize = 0;
  /** Where the shortlist of cuts goes, or 0. */
  result: usize = 0;
  /** Unless 0, the parent's cells, which become the sibling's; and where its shortlist goes. */
  siblingCells: usize = 0;
  siblingResult: usize = 0;
}

@unmanaged
class Parts {
  tasks: usize = 0;
  tasksEnd: usize = 0;
  parts: usize = 0;
  chunks: usize = 0;
}

/** Adds the rows of some chunks to cells of their own, for all nodes. A chunk is then read from memory only once. */
export function partTask(pass: Parts, part: usize, space: usize): void {
  const first = (part * pass.chunks) / pass.parts;
  for (let chunk = first, end = ((part + 1) * pass.chunks) / pass.parts; chunk < end; chunk++) {
    for (let at = pass.tasks; at < pass.tasksEnd; at += offsetof<HistogramTask>()) {
      const task = changetype<HistogramTask>(at);
      const cells = part === 0 ? task.cells : task.partials + (part - 1) * task.bytes;
      const range = task.ranges + (chunk << 4);
      useBatch(task.batch, space);
      if (chunk === first) clear(cells, task.bytes);
      addRows(int(range, 0), int(range, 1), task.columns, task.columnCount, cells);
    }
  }
}

/** Builds some columns of a histogram, or merges their parts, and searches them while they are in the cache. */
export function histogramTask(tasks: usize, index: usize, space: usize): void {
  const task = changetype<HistogramTask>(tasks + index * offsetof<HistogramTask>());
  useBatch(task.batch, space);
  if (task.partials === task.partialsEnd) build(task);
  for (let partial = task.partials; partial < task.partialsEnd; partial += task.bytes) {
    add(task.cells, partial, task.bytes);
  }
  if (task.result) search(task, task.cells, task.result);
  if (!task.siblingCells) return;
  subtract(task.siblingCells, task.cells, task.bytes);
  search(task, task.siblingCells, task.siblingResult);
}

function build(task: HistogramTask): void {
  clear(task.cells, task.bytes);
  const list = scratch + BLOCK_LIST;
  let listed: usize = 0;
  for (let range = task.ranges; range < task.rangesEnd; range += 16) {
    for (let start = int(range, 0), end = int(range, 1); start < end; ) {
      const count = min(BLOCK_ROWS - listed, end - start);
      copyWords(list + (listed << 2), batch.rows + (start << 2), count << 2);
      start += count;
      listed += count;
      if (listed < BLOCK_ROWS) break;
      addBlock(list, listed, task.columns, task.columnCount, task.cells);
      listed = 0;
    }
  }
  addBlock(list, listed, task.columns, task.columnCount, task.cells);
}

/** The totals go where the shortlist is searched for, after its length. */
function search(task: HistogramTask, cells: usize, result: usize): void {
  const totals = result + 16;
  sumCells(cells, int(batch.binCounts, int(task.columns, 0)), batch.stride, totals);
  shortlist(changetype<CutRules>(task.rules), totals, cells, task.columns, task.columnCount, result);
}
