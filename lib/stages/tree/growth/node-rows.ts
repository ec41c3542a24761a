/** Collecting the rows of a tree's open nodes from all batches. */
import { intsToFill } from "../../../columns/memory/allocation.js";
import type { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { type Placement, sizeOf } from "../../../math/trees/shapes.js";
import { type GatheredRows, gatherRows, type RowValues } from "./gathered-rows.js";
import { everyOpenNode, type PartialTree } from "./partial-tree.js";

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
  return { ...gatherRows(batch, chosen.subarray(0, used), values), tree, sizes: Int32Array.from(sizes) };
}

/** Groups the `joined` rows of all the pieces by node, in the active lifetime. */
export function placeNodes(pieces: readonly NodeRows[], joined: GatheredRows, tree: PartialTree): Placement {
  const known = sizeOf(tree.routes);
  const next = new Int32Array(known);
  for (const { sizes } of pieces) for (let k = 0; k < sizes.length; k += 2) next[sizes[k]] += sizes[k + 1];
  const groups: number[] = [];
  let end = 0;
  for (const { node } of everyOpenNode(tree)) {
    const start = end;
    end += next[node];
    next[node] = start;
    groups.push(node, start, end);
  }
  const rows = intsToFill(end);
  let row = 0;
  for (const { sizes } of pieces) {
    for (let k = 0; k < sizes.length; k += 2) {
      const start = next[sizes[k]];
      next[sizes[k]] += sizes[k + 1];
      for (let place = start, last = start + sizes[k + 1]; place < last; place++) rows[place] = row++;
    }
  }
  return { rows, counts: joined.counts.length > 0 ? joined.counts : null, groups: Int32Array.from(groups), known };
}
