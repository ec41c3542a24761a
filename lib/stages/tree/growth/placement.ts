/** Which rows of a batch a tree is grown from, and which node each has reached. */

import { type BinnedRows, type Draw, MOST_BATCH_ROWS } from "../../../math/histogram.js";
import { uniformAt } from "../../../math/random.js";
import { findSorted } from "../../../math/sorted.js";
import type { Binning } from "./binning.js";

/** A tree's splits in terms of bins: all that a worker needs to know of it. */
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

/** How each tree draws its rows. */
export interface Bagging {
  readonly rate: number;
  readonly replace: boolean;
}

/** The drawn rows, sorted by node and within a node by row. So it does not matter in how many steps they got there. */
export interface Placement extends Draw {
  /** For each node that holds rows: its number, and where they start and end. */
  groups: Int32Array;
  /** How many nodes the tree had when they were placed. */
  known: number;
}

/** How often each row is drawn, as a hash of `key` and its position; null if every row is drawn once. */
export function drawCounts({ rate, replace }: Bagging, key: number, positions: Float64Array): Uint8Array | null {
  if (rate === 1 && !replace) return null;
  const counts = new Uint8Array(positions.length);
  if (!replace) {
    for (let row = 0; row < counts.length; row++) counts[row] = +(uniformAt(key, positions[row]) < rate);
    return counts;
  }
  // The Poisson distribution, until what is left of it is less than the step between two draws.
  const atMost = new Float64Array(16);
  for (let k = 0, term = Math.exp(-rate), total = 0; k < atMost.length; term *= rate / ++k) atMost[k] = total += term;
  const [none, one, two] = atMost;
  for (let row = 0; row < counts.length; row++) {
    const draw = uniformAt(key, positions[row]);
    let count = +(draw >= none) + +(draw >= one) + +(draw >= two);
    while (draw >= atMost[count]) count++;
    counts[row] = count;
  }
  return counts;
}

/** The rows that are drawn at least once, at the root. */
export function placeAtRoot(length: number, counts: Uint8Array | null): Placement {
  if (length > MOST_BATCH_ROWS) throw new Error(`a batch has ${length} rows`);
  const rows = new Uint16Array(length);
  let drawn = 0;
  for (let row = 0; row < length; row++) {
    rows[drawn] = row;
    drawn += counts ? +(counts[row] > 0) : 1;
  }
  return { rows, counts, groups: Int32Array.of(0, 0, drawn), known: 0 };
}

const spare = new Uint16Array(MOST_BATCH_ROWS);

/** Moves rows down through whatever splits the tree has gained since they were placed. */
export function descend(placement: Placement, { nodes, sides }: Routes, binned: BinnedRows, binning: Binning): void {
  const { rows, groups } = placement;
  const reached: number[] = [];
  const visit = (node: number, start: number, end: number): void => {
    if (start === end) return;
    const column = nodes[ROUTE_WIDTH * node];
    if (column < 0) return void reached.push(node, start, end);
    const cut = nodes[ROUTE_WIDTH * node + 1];
    const middle =
      binned.sparse || binning.categorical[column]
        ? divide(rows, start, end, (row) => {
            const bin = binAt(binned, row, column, binning.zeroBins[column]);
            return binning.categorical[column] ? sides[cut + bin] : +(bin > cut);
          })
        : divideAtCut(rows, start, end, binned, column, cut);
    visit(nodes[ROUTE_WIDTH * node + 2], start, middle);
    visit(nodes[ROUTE_WIDTH * node + 2] + 1, middle, end);
  };
  for (let group = 0; group < groups.length; group += 3) visit(groups[group], groups[group + 1], groups[group + 2]);
  placement.groups = new Int32Array(reached);
  placement.known = nodes.length / ROUTE_WIDTH;
}

/** Puts the rows whose side is 0 first, keeping their order, and returns where the others start. */
function divide(rows: Uint16Array, start: number, end: number, sideOf: (row: number) => number): number {
  let [left, right] = [start, 0];
  for (let i = start; i < end; i++) {
    const row = rows[i];
    const side = sideOf(row);
    rows[left] = spare[right] = row;
    left += 1 - side;
    right += side;
  }
  for (let i = 0; i < right; i++) rows[left + i] = spare[i];
  return left;
}

/** `divide` for a dense continuous column, where a call for each row would double the cost. */
function divideAtCut(
  rows: Uint16Array,
  start: number,
  end: number,
  { bins, length }: BinnedRows,
  column: number,
  cut: number,
): number {
  const own = column * length;
  let right = 0;
  for (let i = start; i < end; i++) {
    const row = rows[i];
    rows[i - right] = spare[right] = row;
    right += (cut - bins[own + row]) >>> 31;
  }
  rows.set(spare.subarray(0, right), end - right);
  return end - right;
}

function binAt(binned: BinnedRows, row: number, column: number, zeroBin: number): number {
  if (!binned.sparse) return binned.bins[column * binned.length + row];
  const entry = findSorted(binned.columns, binned.offsets[row], binned.offsets[row + 1], column);
  return entry < 0 ? zeroBin : binned.bins[entry];
}

/** Adds to each node's entry of `squares` the weighted squares of its rows' targets. */
export function addSquares(
  { rows, counts, groups }: Placement,
  targets: Float64Array,
  weights: Float64Array,
  squares: Float64Array,
): void {
  for (let group = 0; group < groups.length; group += 3) {
    let total = 0;
    for (let i = groups[group + 1], end = groups[group + 2]; i < end; i++) {
      const row = rows[i];
      total += (counts ? counts[row] : 1) * weights[row] * targets[row] * targets[row];
    }
    squares[groups[group]] += total;
  }
}
