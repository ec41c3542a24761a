/** Collecting the rows of a tree's open nodes from all batches. */

import type { BinnedBatch } from "../../../math/trees/binned-batch.js";
import type { ChunkedRows } from "../../../math/trees/chunked-rows.js";
import type { Placement } from "../../../math/trees/shapes.js";
import { type GatheredRows, gatherRows, type RowValues } from "./gathered-rows.js";
import type { TreeNode } from "./partial-tree.js";
import type { PlacedNode } from "./subtrees.js";

/** The rows that one batch has in the open nodes of one tree, node after node. */
export interface NodeRows extends GatheredRows {
  readonly tree: number;
  /** For each node that has any: its number, and how many they are. */
  readonly sizes: Int32Array;
}

/** Copies the rows of the nodes whose entry of `places` is not negative. */
export function gatherNodes(
  batch: BinnedBatch,
  tree: number,
  { rows, groups }: Placement,
  places: Int32Array,
  values: RowValues,
): NodeRows {
  const chosen = new Int32Array(rows.length);
  const sizes: number[] = [];
  let used = 0;
  for (let k = 0; k < groups.length; k += 3) {
    if (places[groups[k]] < 0) continue;
    const own = rows.subarray(groups[k + 1], groups[k + 2]);
    chosen.set(own, used);
    used += own.length;
    sizes.push(groups[k], own.length);
  }
  return { ...gatherRows(batch, values, chosen.subarray(0, used)), tree, sizes: Int32Array.from(sizes) };
}

/** Groups the joined rows of all the pieces by node. `nodes` are those that were gathered. */
export function placeNodes(
  pieces: readonly NodeRows[],
  rows: ChunkedRows,
  counts: Uint8Array | undefined,
  nodes: readonly TreeNode[],
): PlacedNode[] {
  const next = new Int32Array(1 + nodes.reduce((max, { node }) => Math.max(max, node), 0));
  for (const { sizes } of pieces) for (let k = 0; k < sizes.length; k += 2) next[sizes[k]] += sizes[k + 1];
  let end = 0;
  const placed = nodes.map((node) => {
    const start = end;
    end += next[node.node];
    next[node.node] = start;
    return { node, ranges: rows.placeListed(start, end), rows: end - start };
  });
  const list = rows.adopt(counts);
  let row = 0;
  for (const { sizes } of pieces) {
    for (let k = 0; k < sizes.length; k += 2) {
      const start = next[sizes[k]];
      next[sizes[k]] += sizes[k + 1];
      for (let place = start, last = start + sizes[k + 1]; place < last; place++) list[place] = row++;
    }
  }
  return placed;
}
