/**
 * Adds rows to histograms in place, without the kernel. This is used for sparse rows, and for bin numbers wider than
 * a byte.
 */
import type { BinnedRows, CellLayout, HistogramTarget, Placement } from "./shapes.js";

/** Adds the rows of one batch to histograms in the same order as the kernel, so the results are bit-identical. */
export class Scatterer {
  private readonly amounts: Float64Array;
  private readonly lanes: Int32Array;
  /** The offset of each column's cells in the current histogram, or 0 if it lacks the column. */
  private readonly cellsOfColumn: Int32Array;

  constructor(
    private readonly binned: BinnedRows,
    private readonly weights: Float64Array,
    private readonly binCounts: Int32Array,
    private readonly layout: CellLayout,
  ) {
    this.amounts = new Float64Array(binned.length);
    this.lanes = new Int32Array(binned.length);
    this.cellsOfColumn = new Int32Array(binned.sparse ? binCounts.length : 0);
  }

  add(
    { rows, counts }: Placement,
    targets: Float64Array,
    histogramTarget: HistogramTarget,
    histograms: Float64Array,
  ): void {
    const { amounts, lanes, weights } = this;
    const { classes, countLane } = this.layout;
    const { start, end } = histogramTarget;
    for (let i = start; i < end; i++) {
      const row = rows[i];
      amounts[i] = (counts ? counts[row] : 1) * (countLane < 0 ? 1 : weights[row]);
      lanes[i] = classes > 0 ? targets[row] : 0;
    }
    this.scatter(rows, histogramTarget, histograms);
    if (classes === 0) {
      for (let i = start; i < end; i++) amounts[i] *= targets[rows[i]];
      lanes.fill(1, start, end);
      this.scatter(rows, histogramTarget, histograms);
    }
    if (countLane >= 0) {
      for (let i = start; i < end; i++) amounts[i] = counts ? counts[rows[i]] : 1;
      lanes.fill(countLane, start, end);
      this.scatter(rows, histogramTarget, histograms);
    }
  }

  /** Adds each row's amount to its lane of its cells. */
  private scatter(rows: Int32Array, { start, end, columns, from }: HistogramTarget, histograms: Float64Array): void {
    const { binned, binCounts, amounts, lanes, cellsOfColumn } = this;
    const { width } = this.layout;
    const { bins, length } = binned;
    if (binned.sparse || columns.length === 0) {
      for (let i = start; i < end; i++) histograms[from + lanes[i]] += amounts[i];
    }
    for (let k = 0, cells = from + width; k < columns.length; cells += width * binCounts[columns[k++]]) {
      if (binned.sparse) {
        cellsOfColumn[columns[k]] = cells;
        continue;
      }
      const own = columns[k] * length;
      for (let i = start; i < end; i++) histograms[cells + bins[own + rows[i]] * width + lanes[i]] += amounts[i];
    }
    if (!binned.sparse) return;
    const { offsets, columns: entryColumns } = binned;
    for (let i = start; i < end; i++) {
      for (let entry = offsets[rows[i]], last = offsets[rows[i] + 1]; entry < last; entry++) {
        const cells = cellsOfColumn[entryColumns[entry]];
        if (cells > 0) histograms[cells + bins[entry] * width + lanes[i]] += amounts[i];
      }
    }
    for (let k = 0; k < columns.length; k++) cellsOfColumn[columns[k]] = 0;
  }
}
