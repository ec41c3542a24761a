/** A tree while it grows. Nodes are numbered as they appear. It is plain data, and each change makes a new one. */

import { ROUTE_WIDTH, type Routes, sizeOf } from "../../../math/trees/shapes.js";
import { type Tree, TreeBuilder, varianceOf } from "../tree.js";
import type { Binning } from "./binning.js";
import type { Criterion } from "./criterion.js";
import type { Split } from "./split-finder.js";

/** A node that waits for its histogram. */
export interface OpenNode {
  readonly node: number;
  readonly depth: number;
  /** Set when its sibling waits too, and will get what is left of their parent's histogram. */
  readonly twin?: { readonly node: number; readonly parent: Float64Array };
}

/** A growing tree. It is grown when it has no buds. */
export interface PartialTree {
  /** Its place in the ensemble, which seeds its random choices. */
  readonly id: number;
  /** Whether it is grown from a draw of the rows, not from all. */
  readonly bagged: boolean;
  readonly routes: Routes;
  /** For each node, the gain of its split. */
  readonly gains: Float64Array;
  /** For each node, the cell of all its rows. The root's is empty until it has had its histogram. */
  readonly cells: Float64Array;
  readonly buds: readonly OpenNode[];
}

/** A tree that is only a bud. */
export function newPartialTree(id: number, bagged: boolean): PartialTree {
  const routes = { nodes: Int32Array.of(-1, 0, 0), sides: new Uint8Array(0) };
  return { id, bagged, routes, gains: new Float64Array(1), cells: new Float64Array(0), buds: [{ node: 0, depth: 0 }] };
}

/** The tree with these nodes split. Their children are numbered on from its last node, in the same order. */
export function withSplits(sapling: PartialTree, splits: ReadonlyMap<number, Split>, binning: Binning): PartialTree {
  let size = sizeOf(sapling.routes);
  const width = sapling.cells.length / size;
  const nodes = new Int32Array(ROUTE_WIDTH * (size + 2 * splits.size)).fill(-1);
  const gains = new Float64Array(size + 2 * splits.size);
  const cells = new Float64Array(width * gains.length);
  nodes.set(sapling.routes.nodes);
  gains.set(sapling.gains);
  cells.set(sapling.cells);
  let used = sapling.routes.sides.length;
  const arity = ({ column, goesLeft }: Split): number => (typeof goesLeft === "number" ? 0 : binning.binCounts[column]);
  const sides = new Uint8Array([...splits.values()].reduce((total, split) => total + arity(split), used)).fill(1);
  sides.set(sapling.routes.sides);
  for (const [node, split] of splits) {
    const { column, goesLeft, gain, left, right } = split;
    nodes.set([column, typeof goesLeft === "number" ? goesLeft : used, size], ROUTE_WIDTH * node);
    if (typeof goesLeft !== "number") for (const category of goesLeft) sides[used + category] = 0;
    used += arity(split);
    gains[node] = gain;
    cells.set(left, width * size++);
    cells.set(right, width * size++);
  }
  return { ...sapling, routes: { nodes, sides }, gains, cells };
}

/** How a grown sapling becomes a model's tree. */
export interface Harvest {
  /** Whether two leaves with one prediction are merged. */
  readonly prune: boolean;
  /** Of a regression: for each leaf, the weighted sum of its squared targets. */
  readonly squares?: Float64Array;
}

/** The finished tree, in terms of features and their values. */
export function finalize(
  sapling: PartialTree,
  binning: Binning,
  criterion: Criterion,
  { prune, squares }: Harvest,
): Tree {
  const { routes, gains, cells } = sapling;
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
    const idle = split && prune && isLeaf[left] && isLeaf[left + 1] && predictions[left] === predictions[left + 1];
    isLeaf[node] = Number(!split || idle);
    predictions[node] = idle ? predictions[left] : criterion.prediction(cells, width * node);
    if (split && summed) summed[node] = summed[left] + summed[left + 1];
  }

  const builder = new TreeBuilder();
  const add = (node: number): void => {
    const at = width * node;
    const stats = summed ? [cells[at], cells[at + 1], summed[node]] : cells.subarray(at, at + classes);
    const facts = {
      prediction: predictions[node],
      impurity: summed ? varianceOf(stats) : criterion.impurity(cells, at),
      stats,
      count: criterion.count(cells, at),
    };
    if (isLeaf[node]) {
      builder.leaf(facts);
      return;
    }
    const [column, cut] = routes.nodes.subarray(ROUTE_WIDTH * node);
    const count = binning.binCounts[column];
    const test = binning.categorical[column]
      ? { count, left: [...routes.sides.subarray(cut, cut + count)].flatMap((side, bin) => (side ? [] : bin)) }
      : binning.limits[binning.starts[column] + cut];
    builder.branch(facts, { feature: binning.features[column], test, gain: gains[node] }, (side) =>
      add(leftOf(node) + side),
    );
  };
  add(0);
  return builder.finish();
}
