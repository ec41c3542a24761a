/** Taking the rows that a filter keeps from the columns of the batch that a program is running on. */
import type { Column, NumberColumn } from "../columns/column.js";
import { sliceColumn, takeRows } from "../columns/rows.js";
import { gatherDoubles, listRowsByFold, trueRows } from "../math/selection.js";
import type { FoldRange } from "./folds.js";

/** Returns a function that takes these rows. It copies a column or an array once, however many columns share it. */
function rowTaker(rows: Int32Array): (column: Column) => Column {
  const columns = new Map<Column, Column>();
  const arrays = new Map<Float64Array, Float64Array>();
  const gather = (source: Float64Array, chosen: Int32Array, width: number): Float64Array => {
    if (chosen !== rows) return gatherDoubles(source, chosen, width);
    const taken = arrays.get(source) ?? gatherDoubles(source, rows, width);
    arrays.set(source, taken);
    return taken;
  };
  return (column) => {
    const taken = columns.get(column) ?? takeRows(column, rows, gather);
    columns.set(column, taken);
    return taken;
  };
}

/** The rows for which a mask is true. */
export class MaskSelection {
  take = (column: Column): Column => column;

  /** Moves on to the batch that has this mask. */
  select(mask: NumberColumn): void {
    const rows = trueRows(mask);
    this.take = rows.length === mask.length ? (column) => column : rowTaker(rows);
  }
}

/** Ranges of the same folds, as views of one copy of the rows: see ./folds.ts. */
export class FoldSelection {
  private listed = 0;
  private starts: Int32Array = new Int32Array(0);
  private group = (column: Column): Column => column;

  constructor(private readonly count: number) {}

  /** Returns a function that takes a range's rows. Call this before the first batch. */
  taker({ first, length }: FoldRange): (column: Column) => Column {
    this.listed = Math.max(this.listed, first + length);
    return (column) => sliceColumn(this.group(column), this.starts[first], this.starts[first + length]);
  }

  /** Moves on to the batch whose rows are in these folds. */
  select(folds: NumberColumn): void {
    const { rows, starts } = listRowsByFold(folds.values, this.count, this.listed);
    this.starts = starts;
    this.group = rowTaker(rows);
  }
}
