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

/** Collects nodes in preorder. */
export class TreeBuilder {
  /** The `stats` of the tree, which the caller fills. */
  readonly stats: Float64Array;
  private readonly tree: Tree & { readonly categories: Map<number, Categories> };
  private added = 0;

  /** The tree must get exactly `nodes` nodes, each with `width` stats. */
  constructor(nodes: number, width: number) {
    const [doubles, integers] = [new Float64Array((5 + width) * nodes), new Int32Array(2 * nodes).fill(-1)];
    const part = (index: number): Float64Array => doubles.subarray(index * nodes, (index + 1) * nodes);
    this.stats = doubles.subarray(5 * nodes);
    this.tree = {
      features: integers.subarray(0, nodes),
      thresholds: part(0),
      categories: new Map(),
      rightChildren: integers.subarray(nodes),
      gains: part(1).fill(-1),
      predictions: part(2),
      impurities: part(3),
      stats: this.stats,
      counts: part(4),
    };
  }

  /** The number of nodes so far, which is the number that the next one gets. */
  get size(): number {
    return this.added;
  }

  /** Adds a leaf, and returns its number. */
  add(prediction: number, impurity: number, count: number): number {
    const { tree, added } = this;
    tree.predictions[added] = prediction;
    tree.impurities[added] = impurity;
    tree.counts[added] = count;
    return this.added++;
  }

  /** Gives a node its split. Call it after adding its left subtree, and before its right one. */
  split(node: number, feature: number, test: number | Categories, gain: number): void {
    const { tree } = this;
    tree.features[node] = feature;
    tree.gains[node] = gain;
    tree.rightChildren[node] = this.added;
    if (typeof test === "number") tree.thresholds[node] = test;
    else tree.categories.set(node, test);
  }

  finish(): Tree {
    return { ...this.tree, categories: new Map([...this.tree.categories].sort(([a], [b]) => a - b)) };
  }
}

/** One node's part of `stats`. */
export function statsOf({ stats, features }: Tree, node: number): Float64Array {
  const width = stats.length / features.length;
  return stats.subarray(width * node, width * (node + 1));
}

/** The variance of the labels, from the stats of a regression tree's node. */
export function varianceOf(stats: Float64Array): number {
  const weight = stats[0];
  return weight === 0 ? 0 : Math.max(0, (stats[2] - (stats[1] * stats[1]) / weight) / weight);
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
