/** The binned rows that the kernel is working on. */

/** Their number, and the addresses of their arrays. It takes at most 128 bytes. */
@unmanaged
export class Batch {
  length: usize = 0;
  /** Column-major, unless the rows are sparse. */
  bins: usize = 0;
  /** A bin takes 1 << binShift bytes. */
  binShift: usize = 0;
  /** The same bins as row-major bytes, or 0. */
  rowBins: usize = 0;
  /** Of sparse rows; 0 for dense ones. */
  offsets: usize = 0;
  entryColumns: usize = 0;
  columnCount: usize = 0;
  binCounts: usize = 0;
  categorical: usize = 0;
  zeroBins: usize = 0;
  /** The size of a histogram's cell in bytes. */
  stride: usize = 0;
  classes: i32 = 0;
  countLane: i32 = 0;
  rows: usize = 0;
  /** 0 stands for all ones, here and for `weights`. */
  counts: usize = 0;
  weights: usize = 0;
  targets: usize = 0;
}

export let batch = changetype<Batch>(0);
/** This thread's working space: 32 KB, and 8 bytes for each row that is partitioned at once. */
export let scratch: usize = 0;

export function useBatch(at: usize, scratchAt: usize): void {
  batch = changetype<Batch>(at);
  scratch = scratchAt;
}

export function useBins(length: usize, at: usize, shift: usize, rowBins: usize, offsets: usize, columns: usize): void {
  batch.length = length;
  batch.bins = at;
  batch.binShift = shift;
  batch.rowBins = rowBins;
  batch.offsets = offsets;
  batch.entryColumns = columns;
}

export function useColumns(count: usize, binCounts: usize, categorical: usize, zeroBins: usize): void {
  batch.columnCount = count;
  batch.binCounts = binCounts;
  batch.categorical = categorical;
  batch.zeroBins = zeroBins;
}

export function useCells(width: usize, classes: i32, countLane: i32): void {
  batch.stride = width << 3;
  batch.classes = classes;
  batch.countLane = countLane;
}

export function useRows(rows: usize, counts: usize, weights: usize, targets: usize): void {
  batch.rows = rows;
  batch.counts = counts;
  batch.weights = weights;
  batch.targets = targets;
}

export function int(array: usize, index: usize): usize {
  return usize(load<i32>(array + (index << 2)));
}

/** How many times a row was drawn. */
export function countOf(counts: usize, row: usize): f64 {
  return counts ? f64(i32(load<u8>(counts + row))) : 1.0;
}

/** `memory.copy` leaves WebAssembly, and copies shared memory slowly. */
export function copyWords(to: usize, from: usize, bytes: usize): void {
  let done: usize = 0;
  for (; done + 16 <= bytes; done += 16) v128.store(to + done, v128.load(from + done));
  for (; done < bytes; done += 4) store<u32>(to + done, load<u32>(from + done));
}
