/** The plain data from which trees are grown. They see only *columns*: the features that can be split, as bins. */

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

/** What there is to know of each column. */
export interface Columns {
  readonly binCounts: Int32Array;
  /** 1 if its bins are categories. */
  readonly categorical: Uint8Array;
  /** The bin of the value 0. */
  readonly zeroBins: Int32Array;
}

/**
 * A histogram is a cell for all its rows, then for each of its columns a cell for each bin. A cell holds the weight of
 * each class or, without classes, the weight and the weighted sum of the targets.
 */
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

/** The numbers that `Routes` holds for each node. */
export const ROUTE_WIDTH = 3;

/** How many nodes a tree has. */
export function sizeOf({ nodes }: Routes): number {
  return nodes.length / ROUTE_WIDTH;
}

/** Where the rows of a batch are in a tree. It does not depend on in how many steps they got there. */
export interface Placement {
  /** The rows that the tree drew, by node and within a node in order. */
  readonly rows: Uint16Array;
  /** How often it drew each row of the batch; null for once. */
  readonly counts: Uint8Array | null;
  /** For each node that holds rows: its number, and where they start and end. */
  groups: Int32Array;
  /** How many nodes the tree had when they were placed. */
  known: number;
}

/** Some rows of a placement, and the histogram that they belong in. */
export interface HistogramTarget {
  readonly start: number;
  readonly end: number;
  readonly columns: Int32Array;
  /** Where the histogram starts among all of them, and where it ends. */
  readonly from: number;
  readonly to: number;
}
