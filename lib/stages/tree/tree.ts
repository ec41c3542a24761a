/** A fitted tree as plain data. Nodes are in preorder, as Spark saves them: a left child follows its parent. */

/** The categories that go left, of the `count` that a feature has. */
export interface Categories {
  readonly left: readonly number[];
  readonly count: number;
}

/** A decision tree. Each array has an entry for each node. */
export interface Tree {
  /** The feature that a node tests, or -1 at a leaf. */
  readonly features: Int32Array;
  /** Values up to this go left, unless the node is in `categories`. */
  readonly thresholds: Float64Array;
  readonly categories: ReadonlyMap<number, Categories>;
  readonly rightChildren: Int32Array;
  readonly gains: Float64Array;
  readonly predictions: Float64Array;
  readonly impurities: Float64Array;
  /**
   * For each node in turn: the weight of each class, or the weight, weighted sum and weighted sum of squares of the
   * labels.
   */
  readonly stats: Float64Array;
  /** The number of training rows that reached a node. */
  readonly counts: Float64Array;
}

/** The statistics of a node's training rows. */
export interface NodeStatistics {
  readonly prediction: number;
  readonly impurity: number;
  readonly stats: Iterable<number>;
  readonly count: number;
}

/** The split of an internal node. */
export interface Branching {
  readonly feature: number;
  readonly test: number | Categories;
  readonly gain: number;
}

/** Collects nodes in preorder. */
export class TreeBuilder {
  private readonly statistics: NodeStatistics[] = [];
  private readonly branchings: (Branching | undefined)[] = [];
  private readonly rightChildren: number[] = [];

  leaf(statistics: NodeStatistics): void {
    this.statistics.push(statistics);
    this.branchings.push(undefined);
    this.rightChildren.push(-1);
  }

  /** `addChild` is called for the left side, 0, and then for the right. */
  branch(statistics: NodeStatistics, branching: Branching, addChild: (side: number) => void): void {
    const node = this.statistics.length;
    this.leaf(statistics);
    this.branchings[node] = branching;
    addChild(0);
    this.rightChildren[node] = this.statistics.length;
    addChild(1);
  }

  finish(): Tree {
    const { statistics, branchings } = this;
    const categories = new Map<number, Categories>();
    for (const [node, each] of branchings.entries())
      if (typeof each?.test === "object") categories.set(node, each.test);
    const stats: number[] = [];
    for (const each of statistics) for (const value of each.stats) stats.push(value);
    return {
      features: new Int32Array(branchings.map((each) => each?.feature ?? -1)),
      thresholds: new Float64Array(branchings.map((each) => (typeof each?.test === "number" ? each.test : 0))),
      categories,
      rightChildren: new Int32Array(this.rightChildren),
      gains: new Float64Array(branchings.map((each) => each?.gain ?? -1)),
      predictions: new Float64Array(statistics.map((each) => each.prediction)),
      impurities: new Float64Array(statistics.map((each) => each.impurity)),
      stats: new Float64Array(stats),
      counts: new Float64Array(statistics.map((each) => each.count)),
    };
  }
}

/** One node's part of `stats`. */
export function statsOf({ stats, features }: Tree, node: number): Float64Array {
  const width = stats.length / features.length;
  return stats.subarray(width * node, width * (node + 1));
}

/** The variance of the labels, from the stats of a regression tree's node. */
export function varianceOf([weight, total, squares]: Iterable<number>): number {
  return weight === 0 ? 0 : Math.max(0, (squares - (total * total) / weight) / weight);
}

/** Returns the depth of the subtree at a node. */
export function depthOf(tree: Tree, node = 0): number {
  return tree.features[node] < 0 ? 0 : 1 + Math.max(depthOf(tree, node + 1), depthOf(tree, tree.rightChildren[node]));
}

/** For each node, how many leaves lie to its left. */
export function leafNumbers({ features }: Tree): Float64Array {
  let leaves = 0;
  return Float64Array.from(features, (feature) => (feature < 0 ? leaves++ : leaves));
}
