/** A tree that is being grown. Nodes are numbered in order of creation. It is immutable plain data. */

import { ROUTE_WIDTH, type Routes, sizeOf } from "../../../math/trees/shapes.js";
import { type Tree, TreeBuilder, varianceOf } from "../tree.js";
import type { Binning } from "./binning.js";
import type { Criterion } from "./criterion.js";
import type { Split } from "./split-finder.js";

/** The place of a node in its tree. */
export interface TreeNode {
  readonly node: number;
  readonly depth: number;
  /** Its breadth-first number in a full tree. It seeds the node's random choices, whatever the order of growth. */
  readonly path: number;
}

/** A node that waits for its histogram. */
export interface OpenNode extends TreeNode {
  /** Set when its sibling is open too. The sibling's histogram is then the parent's minus this node's. */
  readonly sibling?: TreeNode & { readonly parent: Float64Array };
}

/** The child on a side, 0 or 1, given the number of the left child. */
export function childOf({ depth, path }: TreeNode, left: number, side: number): TreeNode {
  return { node: left + side, depth: depth + 1, path: 2 * path + 1 + side };
}

/** Some open nodes, and the siblings that wait with them. */
export function withSiblings(openNodes: readonly OpenNode[]): TreeNode[] {
  const nodes: TreeNode[] = [];
  for (const open of openNodes) {
    nodes.push(open);
    if (open.sibling) nodes.push(open.sibling);
  }
  return nodes;
}

/** A growing tree. It is complete when it has no open nodes. */
export interface PartialTree {
  /** Its index in the ensemble, which seeds its random choices. */
  readonly id: number;
  /** Whether it is grown from a sample of the rows instead of all of them. */
  readonly bagged: boolean;
  readonly routes: Routes;
  /** For each node, the gain of its split. */
  readonly gains: Float64Array;
  /** For each node, the cell of all its rows. The root's is empty until its histogram is known. */
  readonly cells: Float64Array;
  readonly openNodes: readonly OpenNode[];
}

/** Creates a tree whose only node is an open root. */
export function newPartialTree(id: number, bagged: boolean): PartialTree {
  const routes = { nodes: Int32Array.of(-1, 0, 0), sides: new Uint8Array(0) };
  return {
    id,
    bagged,
    routes,
    gains: new Float64Array(1),
    cells: new Float64Array(0),
    openNodes: [{ node: 0, depth: 0, path: 0 }],
  };
}

/** Returns the tree with these nodes split. Their children are appended in the same order. */
export function withSplits(
  partialTree: PartialTree,
  splits: ReadonlyMap<number, Split>,
  binning: Binning,
): PartialTree {
  let size = sizeOf(partialTree.routes);
  const width = partialTree.cells.length / size;
  const nodes = new Int32Array(ROUTE_WIDTH * (size + 2 * splits.size)).fill(-1);
  const gains = new Float64Array(size + 2 * splits.size);
  const cells = new Float64Array(width * gains.length);
  nodes.set(partialTree.routes.nodes);
  gains.set(partialTree.gains);
  cells.set(partialTree.cells);
  let used = partialTree.routes.sides.length;
  const arity = ({ column, goesLeft }: Split): number => (typeof goesLeft === "number" ? 0 : binning.binCounts[column]);
  let sideCount = used;
  for (const split of splits.values()) sideCount += arity(split);
  const sides = new Uint8Array(sideCount).fill(1);
  sides.set(partialTree.routes.sides);
  splits.forEach((split, node) => {
    const { column, goesLeft, gain, left, right } = split;
    nodes[ROUTE_WIDTH * node] = column;
    nodes[ROUTE_WIDTH * node + 1] = typeof goesLeft === "number" ? goesLeft : used;
    nodes[ROUTE_WIDTH * node + 2] = size;
    if (typeof goesLeft !== "number") for (const category of goesLeft) sides[used + category] = 0;
    used += arity(split);
    gains[node] = gain;
    for (let lane = 0; lane < width; lane++) {
      cells[width * size + lane] = left[lane];
      cells[width * (size + 1) + lane] = right[lane];
    }
    size += 2;
  });
  return { ...partialTree, routes: { nodes, sides }, gains, cells };
}

/** Options for converting a partial tree to a model's tree. */
export interface FinalizeOptions {
  /** Whether sibling leaves with the same prediction are merged. */
  readonly prune: boolean;
  /** For regression: the weighted sum of the squared targets in each leaf. */
  readonly squares?: Float64Array;
}

/** Builds the finished tree, with features and their values in place of columns and bins. */
export function finalize(
  partialTree: PartialTree,
  binning: Binning,
  criterion: Criterion,
  { prune, squares }: FinalizeOptions,
): Tree {
  const { routes, gains, cells } = partialTree;
  const { classes, width } = criterion.layout;
  const size = sizeOf(routes);
  const leftOf = (node: number): number => routes.nodes[ROUTE_WIDTH * node + 2];
  const predictions = new Float64Array(size);
  const isLeaf = new Uint8Array(size);
  const summed = squares?.slice();
  // Children come after their parent, so this goes from the leaves up.
  for (let node = size - 1; node >= 0; node--) {
    const left = leftOf(node);
    const split = routes.nodes[ROUTE_WIDTH * node] >= 0;
    const redundant = split && prune && isLeaf[left] && isLeaf[left + 1] && predictions[left] === predictions[left + 1];
    isLeaf[node] = Number(!split || redundant);
    predictions[node] = redundant ? predictions[left] : criterion.prediction(cells, width * node);
    if (split && summed) summed[node] = summed[left] + summed[left + 1];
  }

  const countNodes = (node: number): number =>
    isLeaf[node] ? 1 : 1 + countNodes(leftOf(node)) + countNodes(leftOf(node) + 1);
  const statsWidth = summed ? 3 : classes;
  const builder = new TreeBuilder(countNodes(0), statsWidth);
  const stats = new Float64Array(statsWidth);
  const add = (node: number): void => {
    const at = width * node;
    for (let k = 0; k < statsWidth; k++) stats[k] = summed && k === 2 ? summed[node] : cells[at + k];
    const impurity = summed ? varianceOf(stats) : criterion.impurity(cells, at);
    const added = builder.add(predictions[node], impurity, criterion.count(cells, at));
    for (let k = 0; k < statsWidth; k++) builder.stats[statsWidth * added + k] = stats[k];
    if (isLeaf[node]) return;
    const column = routes.nodes[ROUTE_WIDTH * node];
    const cut = routes.nodes[ROUTE_WIDTH * node + 1];
    const count = binning.binCounts[column];
    const test = binning.categorical[column]
      ? { count, left: [...routes.sides.subarray(cut, cut + count)].flatMap((side, bin) => (side ? [] : bin)) }
      : binning.limits[binning.starts[column] + cut];
    add(leftOf(node));
    builder.split(added, binning.features[column], test, gains[node]);
    add(leftOf(node) + 1);
  };
  add(0);
  return builder.finish();
}
