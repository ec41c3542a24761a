/** One round of growth: which histograms to ask for, how a worker fills them, and what the trees make of them. */
import { addInto } from "../../../math/linalg/arrays.js";
import { streamKey, uniformAt } from "../../../math/random.js";
import { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { type BinnedRows, type HistogramTarget, type Placement, sizeOf } from "../../../math/trees/shapes.js";
import type { Binning } from "./binning.js";
import type { Criterion } from "./criterion.js";
import { type OpenNode, type PartialTree, withSplits } from "./partial-tree.js";
import { type Split, SplitFinder, type SplitRules } from "./split-finder.js";

/** How trees grow. */
export interface GrowthRules extends SplitRules {
  readonly maxDepth: number;
  /** How many of all the features each node may choose from. */
  readonly featuresPerNode: number;
  readonly seed: number | bigint;
}

/** A tree that grows in some round. */
export interface GrowingTree extends Pick<PartialTree, "id" | "bagged" | "routes"> {
  /** For each node, which of the round's histograms is its own, or -1. */
  readonly places: Int32Array;
}

/** The histograms of one round. */
export interface Level {
  readonly trees: readonly GrowingTree[];
  /** Where each histogram starts in the partial, and where the last ends. */
  readonly starts: Int32Array;
  /** The columns of all histograms, and where those of each start. Null when each has all. */
  readonly subsets: { readonly starts: Int32Array; readonly columns: Int32Array } | null;
}

/** The most doubles in a round's histograms, unless one alone has more. As many again may be kept for subtraction. */
const BUDGET = 2 ** 21;

/** Below this a node counts as pure. */
const PURE = Number.EPSILON / 2;

/** Whether rows are further down than a tree goes: they were placed in a later round, and this task is a late repeat. */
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

  /** Asks for as many buds as the budget allows, earlier trees first. */
  plan(saplings: readonly PartialTree[]): Level {
    const trees: GrowingTree[] = [];
    const [starts, subsetStarts, subsets]: number[][] = [[0], [0], []];
    const full = (): boolean => starts[starts.length - 1] >= this.budget;
    for (const { id, bagged, routes, buds } of saplings) {
      if (buds.length === 0 || full()) continue;
      const places = new Int32Array(sizeOf(routes)).fill(-1);
      for (const { node } of buds) {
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

  /** Histograms of no rows. */
  zero({ starts }: Level): Float64Array {
    return new Float64Array(starts[starts.length - 1]);
  }

  /** A batch, ready to be placed and added. Only the one loaded last may be used. */
  load(binned: BinnedRows, weights: Float64Array): BinnedBatch {
    return new BinnedBatch(binned, weights, this.binning, this.criterion.layout);
  }

  /** Adds a batch to the histograms. `placements` has its rows' places in each tree of the level, and is brought up to date. */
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
      const deposits: HistogramTarget[] = [];
      for (let group = 0; group < groups.length; group += 3) {
        const place = places[groups[group]];
        if (place < 0) continue;
        const columns = this.columnsAt(level, place);
        deposits.push({
          start: groups[group + 1],
          end: groups[group + 2],
          columns,
          from: starts[place],
          to: starts[place + 1],
        });
      }
      batch.fill(placements[index], targets, deposits, histograms);
    }
  }

  /** Splits every bud that has had its histogram, or leaves it a leaf. */
  grow(saplings: readonly PartialTree[], level: Level, histograms: Float64Array): PartialTree[] {
    const { criterion, rules } = this;
    const finder = new SplitFinder(this.binning, criterion, rules);
    const asked = new Map(level.trees.map(({ id, places }) => [id, places]));
    let kept = 0;
    for (const { buds } of saplings) {
      for (const { twin } of buds) if (twin) kept += twin.parent.length;
    }
    return saplings.map((sapling) => {
      const places = asked.get(sapling.id);
      if (!places) return sapling;
      let { cells } = sapling;
      const splits = new Map<number, Split>();
      const buds = sapling.buds.filter(({ node }) => places[node] < 0);
      const settle = (node: number, depth: number, histogram: Float64Array, columns: Int32Array): void => {
        if (node === 0) cells = histogram.slice(0, criterion.layout.width);
        const split = finder.find(histogram, columns);
        if (!split) return;
        const left = sizeOf(sapling.routes) + 2 * splits.size;
        splits.set(node, split);
        const keep = !this.subsetting && kept < this.budget;
        const children = this.budsOf(split, left, depth + 1, keep ? histogram : undefined);
        if (children[0]?.twin) kept += histogram.length;
        buds.push(...children);
      };
      for (const { node, depth, twin } of sapling.buds) {
        const place = places[node];
        if (place < 0) continue;
        const columns = this.columnsAt(level, place);
        const histogram = this.completed(histograms.subarray(level.starts[place], level.starts[place + 1]), columns);
        if (twin) kept -= twin.parent.length;
        settle(node, depth, histogram, columns);
        if (twin) settle(twin.node, depth, addInto(twin.parent.slice(), histogram, -1), columns);
      }
      return withSplits({ ...sapling, cells, buds }, splits, this.binning);
    });
  }

  /** The children that might be split in turn. Given their `parent`'s histogram, only the smaller needs its rows read. */
  private budsOf(split: Split, left: number, depth: number, parent: Float64Array | undefined): OpenNode[] {
    const { criterion, rules } = this;
    if (depth === rules.maxDepth) return [];
    const counts = [criterion.count(split.left, 0), criterion.count(split.right, 0)];
    const open = [split.left, split.right].flatMap((cell, side) => {
      const pure = criterion.layout.classes > 0 && Math.abs(criterion.impurity(cell, 0)) < PURE;
      return pure || counts[side] < 2 * rules.minInstancesPerNode ? [] : { node: left + side, depth };
    });
    if (open.length < 2 || !parent) return open;
    const smaller = Number(counts[1] < counts[0]);
    return [{ ...open[smaller], twin: { node: open[1 - smaller].node, parent: parent.slice() } }];
  }

  /** Fills in the cells that workers leave out: that of all rows, or of sparse rows each column's bin of 0. */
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
    // Every batch of the round asks again, and a view takes longer to make than a small node takes to fill.
    if (this.views?.of !== subsets) this.views = { of: subsets, all: new Array(subsets.starts.length) };
    this.views.all[place] ??= subsets.columns.subarray(subsets.starts[place], subsets.starts[place + 1]);
    return this.views.all[place];
  }

  /**
   * A node's share of the features. Those that cannot be split take part, as in Spark. Each tree's share is uniformly
   * random, but consecutive trees are dealt theirs from one shuffled deck: a small forest then covers the features
   * evenly, and depends less on its seed.
   */
  private drawColumns(tree: number, node: number): Int32Array {
    const { numFeatures, features } = this.binning;
    const { featuresPerNode, seed } = this.rules;
    const hands = Math.floor(numFeatures / featuresPerNode);
    const key = streamKey(seed, Math.floor(tree / hands), 1);
    const hand = tree % hands;
    // Only the places of the columns in the deck matter, so the shuffle stops when they have theirs.
    const places = new Int32Array(numFeatures);
    for (let place = 0; place < numFeatures; place++) places[place] = place;
    const dealt: number[] = [];
    for (let column = 0; column < features.length; column++) {
      const pick = column + Math.floor(uniformAt(key, node * numFeatures + column) * (numFeatures - column));
      if (Math.floor(places[pick] / featuresPerNode) === hand) dealt.push(column);
      places[pick] = places[column];
    }
    return new Int32Array(dealt);
  }
}
