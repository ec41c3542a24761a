/**
 * Grows the open nodes of a tree to their full depth, from rows that are all in this thread. It goes depth first, so
 * that a small node's rows and histogram stay in the processor's cache.
 */
import { bytesAt, doublesAt, intsAt } from "../../../kernels/kernel.js";
import { Operands } from "../../../kernels/operands.js";
import type { BinnedBatch, NodeOperations } from "../../../math/trees/binned-batch.js";
import { type Placement, sizeOf } from "../../../math/trees/shapes.js";
import type { NodeRules } from "./node-rules.js";
import { childOf, everyOpenNode, type PartialTree, type TreeNode, withSplits } from "./partial-tree.js";
import { type Split, SplitFinder } from "./split-finder.js";

/** Returns the complete tree. `placement` has a group for each open node, and its rows are reordered. */
export function growSubtrees(
  nodeRules: NodeRules,
  tree: PartialTree,
  batch: BinnedBatch,
  placement: Placement,
  targets: Float64Array,
): PartialTree {
  const open = new Map(everyOpenNode(tree).map((each) => [each.node, each]));
  const { groups } = placement;
  return Operands.for((operands) =>
    batch.withNodes(placement, targets, (nodes) => {
      const grower = new SubtreeGrower(operands, nodeRules, nodes, tree);
      for (let k = 0; k < groups.length; k += 3)
        grower.grow(open.get(groups[k]) as TreeNode, groups[k + 1], groups[k + 2]);
      return withSplits({ ...tree, cells: grower.cells, openNodes: [] }, grower.splits, nodeRules.binning);
    }),
  );
}

class SubtreeGrower {
  readonly splits = new Map<number, Split>();
  cells: Float64Array;
  private readonly finder: SplitFinder;
  private readonly columns: Int32Array;
  private readonly sides: Uint8Array;
  private readonly spareHistograms: Float64Array[] = [];
  private readonly histogramLength: number;

  constructor(
    private readonly operands: Operands,
    private readonly nodeRules: NodeRules,
    private readonly nodes: NodeOperations,
    private readonly tree: PartialTree,
  ) {
    const { binning, criterion, rules, allColumns } = nodeRules;
    this.cells = tree.cells;
    this.finder = new SplitFinder(operands, binning, criterion, rules);
    this.columns = intsAt(operands.scratch(allColumns.byteLength), allColumns.length);
    this.columns.set(allColumns);
    this.sides = bytesAt(operands.scratch(256), 256);
    const widest = (1 + 256 * rules.featuresPerNode) * criterion.layout.width;
    this.histogramLength = Math.min(widest, nodeRules.histogramLength(allColumns));
  }

  /** Grows the subtree of the rows from `start` to `end`. It takes over the node's histogram, if that is `known`. */
  grow(node: TreeNode, start: number, end: number, known?: Float64Array): void {
    const { nodeRules, nodes } = this;
    const { subsetting } = nodeRules;
    const space = known ?? this.takeHistogram();
    const columns = subsetting
      ? this.columns.subarray(0, nodeRules.drawColumns(this.tree.id, node.path, this.columns))
      : this.columns;
    const histogram = subsetting ? space.subarray(0, nodeRules.histogramLength(columns)) : space;
    if (!known) this.build(histogram, start, end, columns);
    if (node.node === 0) this.cells = this.totals(histogram, start, end, columns);
    const split = this.finder.find(histogram, columns);
    const left = sizeOf(this.tree.routes) + 2 * this.splits.size;
    if (split) this.splits.set(node.node, split);
    const isOpen = split ? [split.left, split.right].map((cell) => nodeRules.isOpen(cell, node.depth + 1)) : [];
    if (!split || !(isOpen[0] || isOpen[1])) {
      this.spareHistograms.push(space);
      return;
    }
    const bounds = [start, this.partition(split, start, end), end];
    const small = Number(end - bounds[1] < bounds[1] - start);
    const large = 1 - small;
    const growChild = (side: number, own?: Float64Array): void =>
      this.grow(childOf(node, left, side), bounds[side], bounds[side + 1], own);
    if (subsetting || !isOpen[large]) {
      this.spareHistograms.push(space);
      for (const side of [small, large]) if (isOpen[side]) growChild(side);
      return;
    }
    // The larger child's histogram is what remains of its parent's.
    const smaller = this.takeHistogram();
    this.build(smaller, bounds[small], bounds[small + 1], columns);
    nodes.subtract(histogram, smaller);
    if (isOpen[small]) growChild(small, smaller);
    else this.spareHistograms.push(smaller);
    growChild(large, histogram);
  }

  private build(histogram: Float64Array, start: number, end: number, columns: Int32Array): void {
    this.nodes.build(histogram, start, end, columns);
    this.nodeRules.complete(histogram, columns);
  }

  /** The cell of all the rows. If the node has drawn no column that varies, the first column provides it. */
  private totals(histogram: Float64Array, start: number, end: number, columns: Int32Array): Float64Array {
    if (columns.length > 0) return histogram.slice(0, this.nodeRules.criterion.layout.width);
    const [first, space] = [this.columns.subarray(0, 1).fill(0), this.takeHistogram()];
    this.build(space, start, end, first);
    return this.totals(space, start, end, first);
  }

  private partition({ column, goesLeft }: Split, start: number, end: number): number {
    if (typeof goesLeft === "number") return this.nodes.partition(start, end, column, goesLeft, this.sides);
    this.sides.fill(1);
    for (const category of goesLeft) this.sides[category] = 0;
    return this.nodes.partition(start, end, column, 0, this.sides);
  }

  private takeHistogram(): Float64Array {
    const { histogramLength } = this;
    return this.spareHistograms.pop() ?? doublesAt(this.operands.scratch(8 * histogramLength), histogramLength);
  }
}
