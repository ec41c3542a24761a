/**
 * Grows the open nodes of a tree to their full depth, from gathered rows. Each pass takes the few nodes that were opened
 * last, so that threads have enough to share while few histograms are kept.
 */
import { doublesAt, intsAt } from "../../../kernels/kernel.js";
import type { Operands } from "../../../kernels/operands.js";
import type { Bagging } from "../../../math/trees/binned-batch.js";
import { type ChunkedRows, MAX_SPLITS, type Ranges } from "../../../math/trees/chunked-rows.js";
import { HistogramPass, type HistogramRequest, TASK_COLUMNS } from "../../../math/trees/histogram-pass.js";
import { sizeOf } from "../../../math/trees/shapes.js";
import type { NodeRules } from "./node-rules.js";
import { childOf, newPartialTree, type PartialTree, type TreeNode, withSplits } from "./partial-tree.js";
import { type Split, SplitFinder } from "./split-finder.js";

/** The histograms that one pass builds take about this many doubles, so that they stay in the processor's cache. */
const PASS_DOUBLES = 2 ** 17;

/** A node and its rows. */
export interface PlacedNode {
  readonly node: TreeNode;
  readonly ranges: Ranges;
  /** Their approximate number. */
  readonly rows: number;
  /** Their cell, if the node is the child of one that was split here. */
  readonly cell?: Float64Array;
}

/** A node whose histogram is to be built from its rows. */
interface Waiting {
  readonly own: PlacedNode;
  /** If not, the histogram is needed only for its sibling's. */
  readonly isOpen: boolean;
  /** An open sibling, whose histogram is the parent's minus this node's. */
  readonly sibling?: { readonly placed: PlacedNode; readonly parent: Float64Array };
}

/** A tree that was grown. */
export interface GrownTree {
  readonly tree: PartialTree;
  /** Of a regression: the weighted sum of the squared targets in each leaf. */
  readonly squares?: Float64Array;
}

/** What is known of the tree that is growing. */
interface Growth {
  readonly tree: PartialTree;
  /** The factor from a leaf's prediction to its step. Undefined if the rows of leaves need not be visited. */
  readonly stepSize: number | undefined;
  cells: Float64Array;
  readonly splits: Map<number, Split>;
  readonly waiting: Waiting[];
  /** The leaves in the order that they were closed, and their sums of squares. */
  readonly leaves: number[];
  readonly squares: number[];
  /** The ranges that are not needed after the next move. */
  readonly finished: Ranges[];
}

/** Grows one tree after another on the same rows, for as long as its operands last. */
export class SubtreeGrower {
  private readonly finder: SplitFinder;
  private readonly pass: HistogramPass;
  private readonly passNodes: number;
  private readonly listsPerNode: number;
  /** With fewer rows than a column has bins, building a histogram is quicker than subtracting. */
  private readonly minSubtractedRows: number;
  private readonly histogramLength: number;
  private readonly spareHistograms: Float64Array[] = [];
  /** Space for the columns of each node of a pass. */
  private readonly columns: Int32Array[];

  constructor(
    private readonly operands: Operands,
    private readonly nodeRules: NodeRules,
    private readonly rows: ChunkedRows,
  ) {
    const { binning, criterion, rules, allColumns, subsetting } = nodeRules;
    const { width } = criterion.layout;
    const columns = Math.min(allColumns.length, rules.featuresPerNode);
    const histogramLength = Math.min((1 + 256 * columns) * width, nodeRules.histogramLength(allColumns));
    const requests = Math.min(MAX_SPLITS / 2, Math.ceil(PASS_DOUBLES / histogramLength));
    this.histogramLength = histogramLength;
    this.passNodes = requests;
    this.minSubtractedRows = subsetting ? Number.POSITIVE_INFINITY : histogramLength / 2 / columns;
    this.listsPerNode = Math.ceil(columns / TASK_COLUMNS);
    this.finder = new SplitFinder(operands, binning, criterion, rules, 2 * requests * this.listsPerNode, TASK_COLUMNS);
    const maxTasks = requests * this.listsPerNode;
    this.pass = new HistogramPass(operands, rows, this.finder.shortlists, binning.binCounts, 8 * width, maxTasks);
    this.columns = Array.from({ length: subsetting ? requests : 1 }, () =>
      intsAt(operands.scratch(4 * columns), columns),
    );
    if (!subsetting) this.columns[0].set(allColumns);
  }

  /** Draws rows and grows a whole tree. If the rows have margins, it adds its predictions times `stepSize` to them. */
  growTree(id: number, bagging: Bagging, stepSize = 0): GrownTree {
    const { rows } = this;
    const tree = newPartialTree(id, true);
    const root = { node: tree.openNodes[0], ranges: rows.placeAtRoot(bagging), rows: rows.length };
    return this.grow(
      { ...tree, openNodes: [] },
      [root],
      this.nodeRules.criterion.layout.classes === 0 ? stepSize : undefined,
    );
  }

  /** Grows the subtrees of some nodes, which the tree does not list as open. Its own open nodes stay so. */
  growNodes(tree: PartialTree, open: readonly PlacedNode[]): PartialTree {
    return this.grow(tree, open, undefined).tree;
  }

  private grow(tree: PartialTree, open: readonly PlacedNode[], stepSize: number | undefined): GrownTree {
    const waiting = open.map((own) => ({ own, isOpen: true }));
    const { cells } = tree;
    const growth: Growth = { tree, stepSize, cells, splits: new Map(), waiting, leaves: [], squares: [], finished: [] };
    while (waiting.length > 0) {
      this.search(growth, growth.waiting.splice(-this.passNodes));
      growth.squares.push(...this.rows.move());
      for (const ranges of growth.finished.splice(0)) this.rows.release(ranges);
    }
    const grown = withSplits({ ...tree, cells: growth.cells }, growth.splits, this.nodeRules.binning);
    if (stepSize === undefined) return { tree: grown };
    const squares = new Float64Array(sizeOf(grown.routes));
    for (let k = 0; k < growth.leaves.length; k++) squares[growth.leaves[k]] = growth.squares[k];
    return { tree: grown, squares };
  }

  /** Builds the histograms of some nodes, and splits them or makes them leaves. */
  private search(growth: Growth, nodes: readonly Waiting[]): void {
    const { listsPerNode } = this;
    const drawn = nodes.map(({ own }, k) => this.drawColumns(growth.tree.id, own.node, k));
    const requests = nodes.map(
      ({ own, isOpen, sibling }, k): HistogramRequest => ({
        ranges: own.ranges,
        rows: own.rows,
        // If a node has drawn no column that varies, the first provides its totals.
        columns: drawn[k].length > 0 ? drawn[k] : this.columns[k].subarray(0, 1).fill(0),
        histogram: this.takeHistogram(),
        list: isOpen ? 2 * k * listsPerNode : -1,
        sibling: sibling && { histogram: sibling.parent, list: (2 * k + 1) * listsPerNode },
      }),
    );
    this.pass.run(requests);
    for (let k = 0; k < nodes.length; k++) {
      const { own, isOpen, sibling } = nodes[k];
      const { histogram, list } = requests[k];
      if (sibling) this.settle(growth, sibling.placed, sibling.parent, drawn[k], (2 * k + 1) * listsPerNode);
      if (isOpen) this.settle(growth, own, histogram, drawn[k], list);
      else {
        this.spareHistograms.push(histogram);
        growth.finished.push(own.ranges);
      }
    }
  }

  private drawColumns(tree: number, { path }: TreeNode, place: number): Int32Array {
    if (!this.nodeRules.subsetting) return this.columns[0];
    const space = this.columns[place];
    const count = this.nodeRules.drawColumns(tree, path, space);
    return count === space.length ? space : space.subarray(0, count);
  }

  /** Splits a node or makes it a leaf. It takes over the histogram. */
  private settle(growth: Growth, placed: PlacedNode, histogram: Float64Array, columns: Int32Array, list: number): void {
    const { shortlists } = this.finder;
    const { width } = this.nodeRules.criterion.layout;
    const totals = shortlists.totals(list);
    for (let lane = 0; lane < width; lane++) histogram[lane] = shortlists.doubles[totals + lane];
    if (placed.node.node === 0) growth.cells = histogram.slice(0, width);
    const split = this.finder.choose(histogram, columns, list);
    if (split && this.branch(growth, placed, split, histogram)) return;
    if (!split) {
      this.close(growth, placed, placed.cell ?? growth.cells);
      growth.finished.push(placed.ranges);
    }
    this.spareHistograms.push(histogram);
  }

  /** Opens or closes the children of a split. Returns whether one of them needs the parent's histogram. */
  private branch(growth: Growth, { node, ranges, rows }: PlacedNode, split: Split, parent: Float64Array): boolean {
    const { nodeRules } = this;
    const { waiting, finished, splits } = growth;
    const first = sizeOf(growth.tree.routes) + 2 * splits.size;
    splits.set(node.node, split);
    const isLeftOpen = nodeRules.isOpen(split.left, node.depth + 1);
    const isRightOpen = nodeRules.isOpen(split.right, node.depth + 1);
    if (!isLeftOpen && !isRightOpen && growth.stepSize === undefined) {
      finished.push(ranges);
      return false;
    }
    const child = (side: number, own: Ranges, cell: Float64Array, isOpen: boolean): Waiting => {
      const placed = { node: childOf(node, first, side), ranges: own, rows: nodeRules.criterion.count(cell, 0), cell };
      if (!isOpen) this.close(growth, placed, cell);
      return { own: placed, isOpen };
    };
    const left = child(0, ranges, split.left, isLeftOpen);
    const right = child(1, this.rows.split(ranges, rows, split.column, split.goesLeft), split.right, isRightOpen);
    const small = right.own.rows < left.own.rows ? right : left;
    const large = small === left ? right : left;
    if (large.isOpen && large.own.rows >= this.minSubtractedRows) {
      waiting.push({ own: small.own, isOpen: small.isOpen, sibling: { placed: large.own, parent } });
      return true;
    }
    for (const each of [large, small]) {
      if (each.isOpen) waiting.push(each);
      else finished.push(each.own.ranges);
    }
    return false;
  }

  private close({ stepSize, leaves }: Growth, { node, ranges, rows }: PlacedNode, cell: Float64Array): void {
    if (stepSize === undefined) return;
    leaves.push(node.node);
    this.rows.closeLeaf(ranges, rows, stepSize * this.nodeRules.criterion.prediction(cell, 0));
  }

  private takeHistogram(): Float64Array {
    const { histogramLength } = this;
    return this.spareHistograms.pop() ?? doublesAt(this.operands.scratch(8 * histogramLength), histogramLength);
  }
}
