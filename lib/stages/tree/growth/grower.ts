/** One round of tree growth: planning the histograms, filling them on a worker, and splitting nodes from them. */
import { addInto } from "../../../math/linalg/arrays.js";
import { streamKey, uniformAt } from "../../../math/random.js";
import { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { type BinnedRows, type HistogramTarget, type Placement, sizeOf } from "../../../math/trees/shapes.js";
import type { Binning } from "./binning.js";
import type { Criterion } from "./criterion.js";
import { type OpenNode, type PartialTree, withSplits } from "./partial-tree.js";
import { type Split, SplitFinder, type SplitRules } from "./split-finder.js";

/** The params that control tree growth. */
export interface GrowthRules extends SplitRules {
  readonly maxDepth: number;
  /** The number of features that each node considers. */
  readonly featuresPerNode: number;
  readonly seed: number | bigint;
}

/** A tree that grows in some round. */
export interface GrowingTree extends Pick<PartialTree, "id" | "bagged" | "routes"> {
  /** For each node, the index of its histogram in this round, or -1. */
  readonly places: Int32Array;
}

/** The histograms of one round. */
export interface Level {
  readonly trees: readonly GrowingTree[];
  /** Where each histogram starts in the partial result, and where the last ends. */
  readonly starts: Int32Array;
  /** The columns of all histograms, and where those of each start. Null when each has all. */
  readonly subsets: { readonly starts: Int32Array; readonly columns: Int32Array } | null;
}

/**
 * The maximum number of doubles in a round's histograms, unless a single one has more. The same number may be kept for
 * histogram subtraction.
 */
const BUDGET = 2 ** 21;

/** A node whose impurity is below this is considered pure. */
const PURE = Number.EPSILON / 2;

/**
 * Whether rows were placed deeper than the tree goes. That happens when a task is retried after a later round has run.
 */
export function isAhead(placement: Placement | undefined, { routes }: GrowingTree): boolean {
  return placement !== undefined && placement.known > sizeOf(routes);
}

/** Grows trees on one training set. */
export class Grower {
  private readonly allColumns: Int32Array;
  private readonly subsetting: boolean;
  private views?: { readonly of: Level["subsets"]; readonly all: Int32Array[] };

  constructor(
    readonly binning: Binning,
    readonly criterion: Criterion,
    readonly rules: GrowthRules,
    private readonly budget = BUDGET,
  ) {
    this.allColumns = binning.features.map((_, column) => column).subarray(0, rules.maxDepth === 0 ? 0 : undefined);
    this.subsetting = rules.featuresPerNode < binning.numFeatures && rules.maxDepth > 0;
  }

  /** Plans histograms for as many open nodes as the budget allows, earlier trees first. */
  plan(partialTrees: readonly PartialTree[]): Level {
    const trees: GrowingTree[] = [];
    const [starts, subsetStarts, subsets]: number[][] = [[0], [0], []];
    const full = (): boolean => starts[starts.length - 1] >= this.budget;
    for (const { id, bagged, routes, openNodes } of partialTrees) {
      if (openNodes.length === 0 || full()) continue;
      const places = new Int32Array(sizeOf(routes)).fill(-1);
      for (const { node } of openNodes) {
        if (full()) break;
        const columns = this.subsetting ? this.drawColumns(id, node) : this.allColumns;
        let cells = 1;
        for (const column of columns) cells += this.binning.binCounts[column];
        places[node] = starts.length - 1;
        starts.push(starts[starts.length - 1] + cells * this.criterion.layout.width);
        if (!this.subsetting) continue;
        for (const column of columns) subsets.push(column);
        subsetStarts.push(subsets.length);
      }
      trees.push({ id, bagged, routes, places });
    }
    return {
      trees,
      starts: new Int32Array(starts),
      subsets: this.subsetting ? { starts: new Int32Array(subsetStarts), columns: new Int32Array(subsets) } : null,
    };
  }

  /** Returns empty histograms. */
  zero({ starts }: Level): Float64Array {
    return new Float64Array(starts[starts.length - 1]);
  }

  /** Loads a batch into the kernel. Only the most recently loaded batch may be used. */
  load(binned: BinnedRows, weights: Float64Array): BinnedBatch {
    return new BinnedBatch(binned, weights, this.binning, this.criterion.layout);
  }

  /**
   * Adds a batch to the histograms. `placements` has the placement of its rows in each tree of the level, and is
   * updated in place.
   */
  fill(
    level: Level,
    histograms: Float64Array,
    batch: BinnedBatch,
    targets: Float64Array,
    placements: readonly Placement[],
  ): void {
    const { trees, starts } = level;
    for (const [index, { routes, places }] of trees.entries()) {
      batch.descend(placements[index], routes);
      const { groups } = placements[index];
      const histogramTargets: HistogramTarget[] = [];
      for (let group = 0; group < groups.length; group += 3) {
        const place = places[groups[group]];
        if (place < 0) continue;
        const columns = this.columnsAt(level, place);
        histogramTargets.push({
          start: groups[group + 1],
          end: groups[group + 2],
          columns,
          from: starts[place],
          to: starts[place + 1],
        });
      }
      batch.fill(placements[index], targets, histogramTargets, histograms);
    }
  }

  /** Splits every open node whose histogram is in this round, or makes it a leaf. */
  grow(partialTrees: readonly PartialTree[], level: Level, histograms: Float64Array): PartialTree[] {
    const { criterion, rules } = this;
    const finder = new SplitFinder(this.binning, criterion, rules);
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
      const settle = (node: number, depth: number, histogram: Float64Array, columns: Int32Array): void => {
        if (node === 0) cells = histogram.slice(0, criterion.layout.width);
        const split = finder.find(histogram, columns);
        if (!split) return;
        const left = sizeOf(partialTree.routes) + 2 * splits.size;
        splits.set(node, split);
        const keep = !this.subsetting && kept < this.budget;
        const children = this.openChildren(split, left, depth + 1, keep ? histogram : undefined);
        if (children[0]?.sibling) kept += histogram.length;
        openNodes.push(...children);
      };
      for (const { node, depth, sibling } of partialTree.openNodes) {
        const place = places[node];
        if (place < 0) continue;
        const columns = this.columnsAt(level, place);
        const histogram = this.completed(histograms.subarray(level.starts[place], level.starts[place + 1]), columns);
        if (sibling) kept -= sibling.parent.length;
        settle(node, depth, histogram, columns);
        if (sibling) settle(sibling.node, depth, addInto(sibling.parent.slice(), histogram, -1), columns);
      }
      return withSplits({ ...partialTree, cells, openNodes }, splits, this.binning);
    });
  }

  /**
   * Returns the children that may be split further. Given the `parent`'s histogram, only the smaller child's rows need
   * to be read.
   */
  private openChildren(split: Split, left: number, depth: number, parent: Float64Array | undefined): OpenNode[] {
    const { criterion, rules } = this;
    if (depth === rules.maxDepth) return [];
    const counts = [criterion.count(split.left, 0), criterion.count(split.right, 0)];
    const open = [split.left, split.right].flatMap((cell, side) => {
      const pure = criterion.layout.classes > 0 && Math.abs(criterion.impurity(cell, 0)) < PURE;
      return pure || counts[side] < 2 * rules.minInstancesPerNode ? [] : { node: left + side, depth };
    });
    if (open.length < 2 || !parent) return open;
    const smaller = Number(counts[1] < counts[0]);
    return [{ ...open[smaller], sibling: { node: open[1 - smaller].node, parent: parent.slice() } }];
  }

  /**
   * Fills in the cells that workers omit: the totals cell for dense rows, or each column's bin of 0 for sparse rows.
   */
  private completed(histogram: Float64Array, columns: Int32Array): Float64Array {
    const { binCounts, zeroBins, sparse } = this.binning;
    const { width } = this.criterion.layout;
    const summed = sparse ? columns.length : Math.min(1, columns.length);
    for (let k = 0, cells = width; k < summed; cells += width * binCounts[columns[k++]]) {
      for (let lane = 0; lane < width; lane++) {
        let total = 0;
        for (let bin = 0; bin < binCounts[columns[k]]; bin++) total += histogram[cells + bin * width + lane];
        if (sparse) histogram[cells + zeroBins[columns[k]] * width + lane] = histogram[lane] - total;
        else histogram[lane] = total;
      }
    }
    return histogram;
  }

  private columnsAt({ subsets }: Level, place: number): Int32Array {
    if (!subsets) return this.allColumns;
    // The views are cached: every batch of the round needs them, and creating one takes longer than filling a small
    // node.
    if (this.views?.of !== subsets) this.views = { of: subsets, all: new Array(subsets.starts.length) };
    this.views.all[place] ??= subsets.columns.subarray(subsets.starts[place], subsets.starts[place + 1]);
    return this.views.all[place];
  }

  /**
   * Samples the features that a node considers. Those that cannot be split take part, as in Spark. Each tree's subset
   * is uniformly random, but consecutive trees take disjoint subsets of one random permutation. A small forest then
   * covers the features evenly, and depends less on its seed.
   */
  private drawColumns(tree: number, node: number): Int32Array {
    const { numFeatures, features } = this.binning;
    const { featuresPerNode, seed } = this.rules;
    const subsetCount = Math.floor(numFeatures / featuresPerNode);
    const key = streamKey(seed, Math.floor(tree / subsetCount), 1);
    const subset = tree % subsetCount;
    // Only the positions of the columns in the permutation matter, so the shuffle stops once they are known.
    const places = new Int32Array(numFeatures);
    for (let place = 0; place < numFeatures; place++) places[place] = place;
    const chosen: number[] = [];
    for (let column = 0; column < features.length; column++) {
      const pick = column + Math.floor(uniformAt(key, node * numFeatures + column) * (numFeatures - column));
      if (Math.floor(places[pick] / featuresPerNode) === subset) chosen.push(column);
      places[pick] = places[column];
    }
    return new Int32Array(chosen);
  }
}
