/**
 * Histograms of binned rows, from which trees are grown. A histogram is a cell for all its rows, then for each of its
 * columns a cell for each bin. Rows are added in order, so every path through this file gives the same bits.
 */
import { Kernel } from "./wasm.js";

/** Bin numbers, in the narrowest type that holds them. */
export type BinArray = Uint8Array | Uint16Array | Uint32Array;

/** A batch of rows as bins. */
export type BinnedRows =
  /** Column after column. */
  | { readonly sparse: false; readonly length: number; readonly bins: BinArray }
  /** As compressed sparse rows, without the entries that fall in the same bin as 0. */
  | {
      readonly sparse: true;
      readonly length: number;
      readonly offsets: Int32Array;
      readonly columns: Int32Array;
      readonly bins: BinArray;
    };

/** What a cell holds: the weight of each class or, without classes, the weight and the weighted sum of the targets. */
export interface CellLayout {
  /** 0 for a regression. */
  readonly classes: number;
  /** Where the number of rows is, or -1 if rows have no weights, so that it equals their weight. */
  readonly countLane: number;
  /** Doubles in a cell. It is even. */
  readonly width: number;
}

/** The layout of cells for this many classes. */
export function cellLayout(classes: number, weighted: boolean): CellLayout {
  const lanes = classes || 2;
  return { classes, countLane: weighted ? lanes : -1, width: 2 * Math.ceil((lanes + Number(weighted)) / 2) };
}

/** A batch to learn from. `weights` is read only if the cells have a count lane. */
export interface Examples {
  readonly binned: BinnedRows;
  readonly targets: Float64Array;
  readonly weights: Float64Array;
}

/** Some rows of a batch. `counts` says how often each row of the batch was drawn, unless that is once. */
export interface Draw {
  readonly rows: Uint16Array;
  readonly counts: Uint8Array | null;
}

type Exports = Record<"gather" | "gatherCounts" | "addPairs", (...addresses: number[]) => void>;

const kernel = new Kernel<Exports>("histogram");

/** What it costs to copy a histogram to the kernel and back, in updates: this, and one for every two doubles. */
const KERNEL_CALL_COST = 200;

/** Adds rows of one batch to histograms. Only the one made last may be used. */
export class HistogramFiller {
  private resident?: ResidentBatch;
  private cellsOfColumn?: Int32Array;

  /** `largest` is the most doubles that a histogram will have. */
  constructor(
    private readonly examples: Examples,
    private readonly layout: CellLayout,
    private readonly binCounts: Int32Array,
    private readonly largest: number,
  ) {}

  /**
   * Adds `draw.rows[start..end]`. Sparse rows leave out the bin of 0 and fill the first cell, from which that follows;
   * dense rows fill the first cell only when there is no column from which it follows.
   */
  add(draw: Draw, start: number, end: number, columns: Int32Array, histogram: Float64Array): void {
    const { binned } = this.examples;
    const updates = (end - start) * columns.length;
    if (!binned.sparse && binned.bins instanceof Uint8Array && updates > KERNEL_CALL_COST + histogram.length / 2) {
      this.resident ??= new ResidentBatch(this.examples, this.layout, this.binCounts, this.largest);
      this.resident.add(draw, start, end, columns, histogram);
      return;
    }
    const { classes, countLane } = this.layout;
    const { targets, weights } = this.examples;
    const { rows, counts } = draw;
    for (let i = start; i < end; i++) {
      const row = rows[i];
      amounts[i] = (counts ? counts[row] : 1) * (countLane < 0 ? 1 : weights[row]);
      lanes[i] = classes > 0 ? targets[row] : 0;
    }
    this.deposit(rows, start, end, columns, histogram);
    if (classes === 0) {
      for (let i = start; i < end; i++) amounts[i] *= targets[rows[i]];
      lanes.fill(1, start, end);
      this.deposit(rows, start, end, columns, histogram);
    }
    if (countLane >= 0) {
      for (let i = start; i < end; i++) amounts[i] = counts ? counts[rows[i]] : 1;
      lanes.fill(countLane, start, end);
      this.deposit(rows, start, end, columns, histogram);
    }
  }

  /** Adds each row's amount to its lane of its cells. */
  private deposit(rows: Uint16Array, start: number, end: number, columns: Int32Array, histogram: Float64Array): void {
    const { binned } = this.examples;
    const { binCounts } = this;
    const { width } = this.layout;
    const { bins, length } = binned;
    if (binned.sparse || columns.length === 0) for (let i = start; i < end; i++) histogram[lanes[i]] += amounts[i];
    if (!binned.sparse) {
      for (let k = 0, cells = width; k < columns.length; cells += width * binCounts[columns[k++]]) {
        const own = columns[k] * length;
        for (let i = start; i < end; i++) histogram[cells + bins[own + rows[i]] * width + lanes[i]] += amounts[i];
      }
      return;
    }
    this.cellsOfColumn ??= new Int32Array(binCounts.length);
    const { cellsOfColumn } = this;
    for (let k = 0, cells = width; k < columns.length; cells += width * binCounts[columns[k++]]) {
      cellsOfColumn[columns[k]] = cells;
    }
    for (let i = start; i < end; i++) {
      for (let entry = binned.offsets[rows[i]]; entry < binned.offsets[rows[i] + 1]; entry++) {
        const cells = cellsOfColumn[binned.columns[entry]];
        if (cells > 0) histogram[cells + bins[entry] * width + lanes[i]] += amounts[i];
      }
    }
    for (let k = 0; k < columns.length; k++) cellsOfColumn[columns[k]] = 0;
  }
}

/** Rows of a batch are numbered in 16 bits. */
export const MOST_BATCH_ROWS = 2 ** 16;

const amounts = new Float64Array(MOST_BATCH_ROWS);
const lanes = new Int32Array(MOST_BATCH_ROWS);

type Region =
  "bins" | "targets" | "weights" | "counts" | "rows" | "pairs" | "lanes" | "binCounts" | "columns" | "cells";

/** A batch of dense bytes in the kernel's memory. */
class ResidentBatch {
  private readonly at: Record<Region, number>;
  private readonly length: number;
  private readonly doubles: Float64Array;
  private readonly ints: Int32Array;
  private draw?: Draw;

  constructor(
    { binned, targets, weights }: Examples,
    private readonly layout: CellLayout,
    binCounts: Int32Array,
    largest: number,
  ) {
    const { length, bins } = binned;
    const sizes: Record<Region, number> = {
      bins: bins.length,
      targets: 8 * length,
      weights: 8 * length,
      counts: length,
      rows: 2 * length,
      pairs: 16 * length,
      lanes: 4 * length,
      binCounts: binCounts.byteLength,
      columns: binCounts.byteLength,
      cells: 8 * largest,
    };
    // The first region is spare, so that no other has the address 0, which the kernel takes for "none".
    const [, ...addresses] = kernel.reserve(1, ...Object.values(sizes));
    this.at = Object.fromEntries(Object.keys(sizes).map((name, index) => [name, addresses[index]])) as typeof sizes;
    this.length = length;
    this.doubles = kernel.doubles(0, this.at.cells / 8 + largest);
    this.ints = kernel.ints(0, this.at.cells / 4);
    kernel.bytes(this.at.bins, bins.length).set(bins);
    this.doubles.set(targets, this.at.targets / 8);
    if (layout.countLane >= 0) this.doubles.set(weights, this.at.weights / 8);
    this.ints.set(binCounts, this.at.binCounts / 4);
  }

  add(draw: Draw, start: number, end: number, columns: Int32Array, histogram: Float64Array): void {
    const { at, doubles } = this;
    const { classes, countLane, width } = this.layout;
    const { gather, gatherCounts, addPairs, memory } = kernel.exports;
    if (draw !== this.draw) {
      new Uint16Array(memory.buffer, at.rows, this.length).set(draw.rows);
      if (draw.counts) kernel.bytes(at.counts, this.length).set(draw.counts);
      this.draw = draw;
    }
    this.ints.set(columns, at.columns / 4);
    doubles.set(histogram, at.cells / 8);
    const [rows, count, counts] = [at.rows + 2 * start, end - start, draw.counts ? at.counts : 0];
    const cells = at.cells + 8 * width;
    const deposit = (): void =>
      addPairs(
        rows,
        count,
        at.pairs,
        at.lanes,
        at.bins,
        this.length,
        at.columns,
        columns.length,
        at.binCounts,
        width,
        cells,
      );
    gather(rows, count, at.targets, countLane < 0 ? 0 : at.weights, counts, Number(classes > 0), at.pairs, at.lanes);
    deposit();
    if (countLane >= 0) {
      gatherCounts(rows, count, counts, countLane, at.pairs, at.lanes);
      deposit();
    }
    histogram.set(doubles.subarray(at.cells / 8, at.cells / 8 + histogram.length));
  }
}
