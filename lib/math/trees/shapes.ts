/**
 * The data structures from which trees are grown. A *column* here is a feature that can be split, stored as bin
 * numbers.
 */

/** Bin numbers, in the narrowest type that holds them. */
export type BinArray = Uint8Array | Uint16Array | Uint32Array;

/** A batch of rows as bins. */
export type BinnedRows =
  /** Column-major. Rows that were gathered from several batches may have a row-major copy too. */
  | { readonly sparse: false; readonly length: number; readonly bins: BinArray; readonly rowBins?: Uint8Array }
  /** As compressed sparse rows, without the entries that fall in the same bin as 0. */
  | {
      readonly sparse: true;
      readonly length: number;
      readonly offsets: Int32Array;
      readonly columns: Int32Array;
      readonly bins: BinArray;
    };

/** Whether rows have a byte for each column, which is the form that the fastest kernels take. */
export function hasDenseBytes({ sparse, bins }: BinnedRows): boolean {
  return !sparse && bins instanceof Uint8Array;
}

/** The properties of each column. */
export interface Columns {
  readonly binCounts: Int32Array;
  /** 1 if its bins are categories. */
  readonly categorical: Uint8Array;
  /** The bin of the value 0. */
  readonly zeroBins: Int32Array;
}

/**
 * A histogram has a totals cell for all its rows, followed by one cell for each bin of each of its columns. A cell
 * holds the weight of each class or, for regression, the weight and the weighted sum of the targets. A *lane* is a
 * position within a cell.
 */
export interface CellLayout {
  /** 0 for a regression. */
  readonly classes: number;
  /** The lane of the row count, or -1 if rows are unweighted, in which case the count equals the weight. */
  readonly countLane: number;
  /** The number of doubles in a cell, which is always even. */
  readonly width: number;
}

/** The layout of cells for this many classes. */
export function cellLayout(classes: number, weighted: boolean): CellLayout {
  const lanes = classes || 2;
  return { classes, countLane: weighted ? lanes : -1, width: 2 * Math.ceil((lanes + Number(weighted)) / 2) };
}

/** A tree's splits in terms of bins. */
export interface Routes {
  /**
   * For each node: its column, or -1 if it has no split; its cut; and its left child, which the right one follows. The
   * cut is the last bin that goes left or, of a categorical column, where its sides start in `sides`.
   */
  readonly nodes: Int32Array;
  /** For each category of each categorical split, 0 for left and 1 for right. */
  readonly sides: Uint8Array;
}

/** The number of integers that `Routes` holds for each node. */
export const ROUTE_WIDTH = 3;

/** Returns the number of nodes in a tree. */
export function sizeOf({ nodes }: Routes): number {
  return nodes.length / ROUTE_WIDTH;
}

/** The node of each row of a batch in one tree. It does not depend on how many steps the rows took to get there. */
export interface Placement {
  /** The rows that the tree sampled, grouped by node and ascending within a node. */
  readonly rows: Int32Array;
  /** How many times each row of the batch was sampled, or null if every row was sampled once. */
  readonly counts: Uint8Array | null;
  /** For each node that holds rows: its number, and where they start and end. */
  groups: Int32Array;
  /** The number of nodes that the tree had when the rows were placed. */
  known: number;
}

/** Some numbered histograms that lie one after another. */
export interface HistogramList {
  /** Where each starts, and where the last ends. */
  readonly starts: Int32Array;
  /** The columns of each in turn, or those that they all have. */
  readonly columns: Int32Array;
  /** Where the columns of each start, and where the last end. Null if they all have the same. */
  readonly columnStarts: Int32Array | null;
}

/** The columns of one of the histograms. */
export function columnsAt({ columns, columnStarts }: HistogramList, place: number): Int32Array {
  return columnStarts ? columns.subarray(columnStarts[place], columnStarts[place + 1]) : columns;
}

/** A range of a placement's rows, and the histogram that they are added to. */
export interface HistogramTarget {
  readonly start: number;
  readonly end: number;
  readonly columns: Int32Array;
  /** The offset of the histogram in the array of all histograms. */
  readonly from: number;
}
