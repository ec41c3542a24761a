/** The table in which Spark saves trees, with a row for each node. */
import { sum } from "../../math/linalg/arrays.js";
import { cell } from "../../pipeline/persistence/cells.js";
import type { FolderReader } from "../../pipeline/persistence/folder.js";
import type { NumberLists, NumberTable } from "../../pipeline/persistence/number-tables.js";
import { type Tree, TreeBuilder } from "./tree.js";
import type { TreeData } from "./tree-model.js";

/** The cells of a node. */
export const nodeCells = {
  id: cell.int,
  prediction: cell.double,
  impurity: cell.double,
  impurityStats: cell.doubles,
  /** Since Spark 3.0, which added weights. */
  rawCount: cell.optional(cell.long),
  gain: cell.double,
  leftChild: cell.int,
  rightChild: cell.int,
  split: cell.struct({ featureIndex: cell.int, leftCategoriesOrThreshold: cell.doubles, numCategories: cell.int }),
};

type NodeTable = NumberTable<typeof nodeCells>;

/** The sizes that every tree of a model must agree with. */
export type Sizes = Pick<TreeData, "numFeatures" | "numClasses">;

/** The nodes of some trees, one tree after another. */
export function toNodeTable(trees: readonly Tree[]): NodeTable {
  const join = (name: Exclude<keyof Tree, "categories">): Float64Array => {
    const joined = new Float64Array(sum(trees.map((tree) => tree[name].length)));
    let end = 0;
    for (const tree of trees) {
      joined.set(tree[name], end);
      end += tree[name].length;
    }
    return joined;
  };
  const [featureIndex, stats] = [join("features"), join("stats")];
  const { length } = featureIndex;
  const [id, leftChild, numCategories] = [0, 1, 2].map(() => new Float64Array(length));
  const [statsOffsets, testOffsets] = [0, 1].map(() => new Int32Array(length + 1));
  const tests: number[] = [];
  let row = 0;
  for (const { features, thresholds, categories } of trees) {
    for (let node = 0; node < features.length; node++, row++) {
      const own = categories.size > 0 ? categories.get(node) : undefined;
      id[row] = node;
      leftChild[row] = features[node] < 0 ? -1 : node + 1;
      numCategories[row] = own?.count ?? -1;
      if (own) for (const category of own.left) tests.push(category);
      else if (features[node] >= 0) tests.push(thresholds[node]);
      testOffsets[row + 1] = tests.length;
      statsOffsets[row + 1] = statsOffsets[row] + stats.length / length;
    }
  }
  const leftCategoriesOrThreshold = { offsets: testOffsets, values: new Float64Array(tests) };
  return {
    id,
    prediction: join("predictions"),
    impurity: join("impurities"),
    impurityStats: { offsets: statsOffsets, values: stats },
    rawCount: join("counts"),
    gain: join("gains"),
    leftChild,
    rightChild: join("rightChildren"),
    split: { featureIndex, leftCategoriesOrThreshold, numCategories },
  };
}

/** Spark grows no tree deeper than this. */
const MAX_DEPTH = 30;

/** Checks and builds the tree whose nodes are these rows, in any order. */
export function buildTree(table: NodeTable, rows: readonly number[], sizes: Sizes, folder: FolderReader): Tree {
  const { id: ids, prediction, impurity, impurityStats: stats, rawCount, gain, leftChild, rightChild, split } = table;
  const { numFeatures, numClasses } = sizes;
  const width = numClasses ?? 3;
  // The sizes are checked first, since they decide how much is allocated.
  const odd = rows.find((row) => lengthAt(stats, row) !== width);
  if (odd !== undefined) throw folder.damaged(`node ${ids[odd]} has ${lengthAt(stats, odd)} impurityStats`);
  const places = rows.every((row, k) => ids[row] === k) ? undefined : new Map(rows.map((row, k) => [ids[row], k]));
  const visited = new Uint8Array(rows.length);
  const builder = new TreeBuilder(rows.length, width);
  const add = (id: number, depth: number): void => {
    const place = places ? (places.get(id) ?? -1) : id;
    if (visited[place] !== 0 || depth > MAX_DEPTH) {
      throw folder.damaged(`a tree lacks its node ${id}, or is not a tree`);
    }
    visited[place] = 1;
    const row = rows[place];
    const first = stats.offsets[row];
    const count = Number.isNaN(rawCount[row])
      ? Math.round(sum(stats.values.subarray(first, first + (numClasses ?? 1))))
      : rawCount[row];
    const node = builder.add(prediction[row], impurity[row], count);
    for (let k = 0; k < width; k++) builder.stats[width * node + k] = stats.values[first + k];
    if (leftChild[row] < 0) return;
    const feature = split.featureIndex[row];
    const tests = split.leftCategoriesOrThreshold;
    const arity = split.numCategories[row];
    if (feature < 0 || feature >= numFeatures || (arity < 0 && lengthAt(tests, row) !== 1)) {
      throw folder.damaged(`node ${id} does not split one of the ${numFeatures} features`);
    }
    const left = arity < 0 ? undefined : [...tests.values.slice(tests.offsets[row], tests.offsets[row + 1]).sort()];
    if (left?.some((category) => !(Number.isInteger(category) && category >= 0 && category < arity))) {
      throw folder.damaged(`node ${id} names a category that is not among its ${arity}`);
    }
    add(leftChild[row], depth + 1);
    builder.split(node, feature, left ? { count: arity, left } : tests.values[tests.offsets[row]], gain[row]);
    add(rightChild[row], depth + 1);
  };
  add(0, 0);
  if (builder.size < rows.length) throw folder.damaged("a tree has nodes that are not reachable from its root");
  return builder.finish();
}

function lengthAt({ offsets }: NumberLists, row: number): number {
  return offsets[row + 1] - offsets[row];
}
