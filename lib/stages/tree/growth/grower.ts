/** One round of tree growth: planning what workers send, adding their batches to it, and splitting nodes from it. */
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { doublesAt, intsAt } from "../../../kernels/kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { sum, zeros } from "../../../math/linalg/arrays.js";
import { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { ChunkedRows, type ChunkedValues } from "../../../math/trees/chunked-rows.js";
import { addHistograms, type HistogramSums, histogramReader, narrowed } from "../../../math/trees/histogram-sums.js";
import { type BinnedRows, columnsAt, type HistogramList, type Placement, sizeOf } from "../../../math/trees/shapes.js";
import type { GrowthCosts } from "./costs.js";
import { type JoinedRows, joinRows, type RowValues } from "./gathered-rows.js";
import { gatherNodes, type NodeRows, placeNodes } from "./node-rows.js";
import type { NodeRules } from "./node-rules.js";
import { childOf, type OpenNode, type PartialTree, type TreeNode, withSiblings, withSplits } from "./partial-tree.js";
import { type Split, SplitFinder } from "./split-finder.js";
import { SubtreeGrower } from "./subtrees.js";

/** A tree that grows in some round. */
export interface GrowingTree extends Pick<PartialTree, "id" | "bagged" | "routes"> {
  /** For each node, the index of its histogram in this round, or -1. A node whose rows are gathered has 0. */
  readonly places: Int32Array;
}

/** What one round collects. */
export interface Level extends HistogramList {
  readonly trees: readonly GrowingTree[];
  /** Whether it collects the rows of the open nodes, instead of their histograms. */
  readonly gathers: boolean;
}

/** What some batches contribute to a round. */
export interface LevelSums {
  /** Empty until a batch is added. */
  histograms: HistogramSums;
  readonly rows: NodeRows[];
}

/** Returns the sums of no batches. */
export function noSums(): LevelSums {
  return { histograms: new Float64Array(0), rows: [] };
}

/** Returns the sums of both. It reuses their arrays. */
export function mergeSums(left: LevelSums, right: LevelSums): LevelSums {
  return { histograms: addHistograms(left.histograms, right.histograms), rows: left.rows.concat(right.rows) };
}

/** Returns the same sums in as few bytes as possible. No batch can be added to them. */
export function compactSums({ histograms, rows }: LevelSums): LevelSums {
  return { histograms: narrowed(histograms), rows };
}

/**
 * The maximum number of doubles in a round's histograms, unless a single one has more. The same number may be kept for
 * histogram subtraction.
 */
const BUDGET = 2 ** 21;

/**
 * Whether rows were placed deeper than the tree goes. That happens when a task is retried after a later round has run.
 */
export function isAhead(placement: Placement | undefined, { routes }: GrowingTree): boolean {
  return placement !== undefined && placement.known > sizeOf(routes);
}

/** Grows trees on one training set. */
export class Grower {
  /** `rows` is the number of training rows. */
  constructor(
    readonly nodeRules: NodeRules,
    readonly costs: GrowthCosts,
    private readonly rows: number,
  ) {}

  /** Plans to gather the rows of open nodes, or else histograms for as many as the budget allows, earlier trees first. */
  plan(partialTrees: readonly PartialTree[]): Level {
    const { nodeRules } = this;
    const { subsetting, allColumns } = nodeRules;
    const gathering = this.planGathering(partialTrees);
    if (gathering) return gathering;
    const chosen = new Int32Array(allColumns.length);
    const trees: GrowingTree[] = [];
    const [starts, subsetStarts, subsets]: number[][] = [[0], [0], []];
    const full = (): boolean => starts[starts.length - 1] >= BUDGET;
    for (const { id, bagged, routes, openNodes } of partialTrees) {
      if (openNodes.length === 0 || full()) continue;
      const places = new Int32Array(sizeOf(routes)).fill(-1);
      for (const { node, path } of openNodes) {
        if (full()) break;
        const columns = subsetting ? chosen.subarray(0, nodeRules.drawColumns(id, path, chosen)) : allColumns;
        places[node] = starts.length - 1;
        starts.push(starts[starts.length - 1] + nodeRules.histogramLength(columns));
        if (!subsetting) continue;
        for (let k = 0; k < columns.length; k++) subsets.push(columns[k]);
        subsetStarts.push(subsets.length);
      }
      trees.push({ id, bagged, routes, places });
    }
    return {
      trees,
      gathers: false,
      starts: new Int32Array(starts),
      columns: subsetting ? new Int32Array(subsets) : allColumns,
      columnStarts: subsetting ? new Int32Array(subsetStarts) : null,
    };
  }

  /** Gives `action` a batch in the kernel. What it allocates belongs to `lifetime`, if there is one. */
  withBatch<T>(
    binned: BinnedRows,
    weights: Float64Array,
    lifetime: Lifetime | undefined,
    action: (batch: BinnedBatch) => T,
  ): T {
    const { binning, criterion } = this.nodeRules;
    const run = (): T =>
      Operands.for((operands) => action(new BinnedBatch(operands, binned, weights, binning, criterion.layout)));
    return lifetime ? lifetime.run(run) : run();
  }

  /** Gives `action` what grows trees on joined rows. */
  withRows<T>(joined: JoinedRows & ChunkedValues, action: (subtrees: SubtreeGrower, rows: ChunkedRows) => T): T {
    const { nodeRules } = this;
    return Operands.for((operands) => {
      const rows = new ChunkedRows(operands, joined.binned, joined, nodeRules.binning, nodeRules.criterion.layout);
      return action(new SubtreeGrower(operands, nodeRules, rows), rows);
    });
  }

  /** Adds a batch. `placements` has the placement of its rows in each tree of the level, and is updated in place. */
  fill(
    level: Level,
    sums: LevelSums,
    batch: BinnedBatch,
    values: Pick<RowValues, "targets" | "weights">,
    placements: readonly Placement[],
  ): void {
    const { trees, starts } = level;
    const { targets, weights } = values;
    if (level.gathers) {
      for (const [index, { id, routes, places }] of trees.entries()) {
        const placement = placements[index];
        batch.descend(placement, routes);
        sums.rows.push(
          gatherNodes(batch, id, placement, places, { targets, weights, counts: placement.counts ?? undefined }),
        );
      }
      return;
    }
    if ("words" in sums.histograms) throw new Error("a batch is added to compacted sums");
    if (sums.histograms.length === 0) sums.histograms = zeros(starts[starts.length - 1]);
    batch.fill(trees, placements, targets, level, sums.histograms);
  }

  /** Splits every open node that is in this round, or makes it a leaf. Nodes whose rows were gathered are grown fully. */
  grow(partialTrees: readonly PartialTree[], level: Level, { histograms, rows }: LevelSums): PartialTree[] {
    if (!level.gathers) return Operands.for((operands) => this.splitLevel(operands, partialTrees, level, histograms));
    return partialTrees.map((tree) => {
      const pieces = rows.filter((piece) => piece.tree === tree.id);
      const places = level.trees.find(({ id }) => id === tree.id)?.places;
      if (!places) return tree;
      const gathered = withSiblings(tree.openNodes.filter(({ node }) => places[node] >= 0));
      const others = tree.openNodes.filter(({ node }) => places[node] < 0);
      return Lifetime.during(() => {
        const joined = joinRows(pieces, this.nodeRules);
        return this.withRows(joined, (subtrees, chunked) =>
          subtrees.growNodes({ ...tree, openNodes: others }, placeNodes(pieces, chunked, joined.counts, gathered)),
        );
      });
    });
  }

  /** Takes as many open nodes as a round has room for, if gathering is cheaper. Siblings stay together. */
  private planGathering(partialTrees: readonly PartialTree[]): Level | undefined {
    const { criterion } = this.nodeRules;
    const countRows = ({ cells }: PartialTree, nodes: readonly TreeNode[]): number =>
      sum(nodes.map(({ node }) => (node === 0 ? this.rows : criterion.count(cells, node * criterion.layout.width))));
    let [nodeCount, rowCount, minDepth] = [0, 0, Number.POSITIVE_INFINITY];
    for (const tree of partialTrees) {
      const nodes = withSiblings(tree.openNodes);
      nodeCount += nodes.length;
      rowCount += countRows(tree, nodes);
      for (const { depth } of nodes) minDepth = Math.min(minDepth, depth);
    }
    if (nodeCount === 0 || !this.costs.gathersNodes(nodeCount, rowCount, minDepth)) return undefined;

    let room = this.costs.maxGatheredRows;
    const trees: GrowingTree[] = [];
    for (const tree of partialTrees) {
      const places = new Int32Array(sizeOf(tree.routes)).fill(-1);
      for (const open of tree.openNodes) {
        const nodes = withSiblings([open]);
        const rows = countRows(tree, nodes);
        if (rows > room) continue;
        room -= rows;
        for (const { node } of nodes) places[node] = 0;
      }
      if (places.includes(0)) trees.push({ id: tree.id, bagged: tree.bagged, routes: tree.routes, places });
    }
    if (trees.length === 0) return undefined;
    return { trees, gathers: true, starts: Int32Array.of(0), columns: new Int32Array(0), columnStarts: null };
  }

  private splitLevel(
    operands: Operands,
    partialTrees: readonly PartialTree[],
    level: Level,
    histograms: HistogramSums,
  ): PartialTree[] {
    const { nodeRules } = this;
    const { binning, criterion, rules } = nodeRules;
    const finder = new SplitFinder(operands, binning, criterion, rules);
    const longest = level.starts.reduce((max, end, k, starts) => Math.max(max, end - (starts[k - 1] ?? 0)), 0);
    const read = histogramReader(operands, histograms);
    const list = { ...level, columns: intsAt(operands.input(level.columns), level.columns.length) };
    let histogram = doublesAt(operands.scratch(8 * longest), longest);
    const asked = new Map(level.trees.map(({ id, places }) => [id, places]));
    let kept = 0;
    for (const { openNodes } of partialTrees) {
      for (const { sibling } of openNodes) if (sibling) kept += sibling.parent.length;
    }
    return partialTrees.map((partialTree) => {
      const places = asked.get(partialTree.id);
      if (!places) return partialTree;
      let { cells } = partialTree;
      const splits = new Map<number, Split>();
      const openNodes = partialTree.openNodes.filter(({ node }) => places[node] < 0);
      const settle = (node: TreeNode, columns: Int32Array): void => {
        if (node.node === 0) cells = histogram.slice(0, criterion.layout.width);
        const split = finder.find(histogram, columns);
        if (!split) return;
        const left = sizeOf(partialTree.routes) + 2 * splits.size;
        splits.set(node.node, split);
        const keep = !nodeRules.subsetting && kept < BUDGET;
        const children = this.openChildren(node, split, left, keep ? histogram : undefined);
        if (children[0]?.sibling) kept += histogram.length;
        for (const child of children) openNodes.push(child);
      };
      for (const open of partialTree.openNodes) {
        const place = places[open.node];
        if (place < 0) continue;
        const length = level.starts[place + 1] - level.starts[place];
        if (histogram.length !== length) histogram = doublesAt(histogram.byteOffset, length);
        const columns = columnsAt(list, place);
        read(level.starts[place], histogram);
        nodeRules.complete(histogram, columns);
        const { sibling } = open;
        if (sibling) kept -= sibling.parent.length;
        settle(open, columns);
        if (!sibling) continue;
        const { parent } = sibling;
        for (let k = 0; k < histogram.length; k++) histogram[k] = parent[k] - histogram[k];
        settle(sibling, columns);
      }
      return withSplits({ ...partialTree, cells, openNodes }, splits, binning);
    });
  }

  /**
   * Returns the children that may be split further. Given the `parent`'s histogram, only the smaller child's rows need
   * to be read.
   */
  private openChildren(node: TreeNode, split: Split, left: number, parent: Float64Array | undefined): OpenNode[] {
    const { nodeRules } = this;
    const open: TreeNode[] = [];
    if (nodeRules.isOpen(split.left, node.depth + 1)) open.push(childOf(node, left, 0));
    if (nodeRules.isOpen(split.right, node.depth + 1)) open.push(childOf(node, left, 1));
    if (open.length < 2 || !parent) return open;
    const smaller = Number(nodeRules.criterion.count(split.right, 0) < nodeRules.criterion.count(split.left, 0));
    return [{ ...open[smaller], sibling: { ...open[1 - smaller], parent: parent.slice() } }];
  }
}
