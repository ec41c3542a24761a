/** Trees in Spark's saved format: a table with a row for each node. */
import { sum } from "../../math/linalg/arrays.js";
import { showValue } from "../../pipeline/params/params.js";
import { cell, type RowOf } from "../../pipeline/persistence/cells.js";
import type { FolderReader, FolderWriter, Persistence } from "../../pipeline/persistence/folder.js";
import { stageMetadata } from "../../pipeline/persistence/save.js";
import { stringifyJson } from "../../pipeline/persistence/spark-json.js";
import { statsOf, type Tree, TreeBuilder } from "./tree.js";
import type { EnsembleModel, TreeData, TreeModel } from "./tree-model.js";

const nodeCells = {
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

const memberCells = { treeID: cell.int, nodeData: cell.struct(nodeCells) };

/** Before Spark 4, these were named treeID, metadata and weights. */
const weightCells = { _1: cell.int, _2: cell.string, _3: cell.double };

type NodeRow = RowOf<typeof nodeCells>;
type Sizes = Pick<TreeData, "numFeatures" | "numClasses">;

/** Whether a model's leaves hold the weight of each class. */
interface Contents {
  readonly classes: boolean;
}

/** Saves and loads a single-tree model. */
export function savedTree(contents: Contents): Persistence<TreeModel> {
  return {
    save({ data }, folder) {
      writeSizes(data, folder);
      folder.table("data", nodeCells, toRows(data.trees[0]));
    },
    async load(folder) {
      const sizes = readSizes(folder, contents);
      return {
        data: { ...sizes, trees: [buildTree(await folder.table("data", nodeCells), sizes, folder)], weights: [1] },
      };
    },
  };
}

/** Saves and loads an ensemble model. */
export function savedEnsemble(contents: Contents): Persistence<EnsembleModel> {
  return {
    save({ data, trees }, folder) {
      writeSizes(data, folder);
      folder.metadata({ numTrees: trees.length });
      const members = trees.map((tree, id) => ({
        _1: id,
        _2: stringifyJson(stageMetadata(tree, 0)),
        _3: data.weights[id],
      }));
      folder.table("treesMetadata", weightCells, members);
      const nodes = data.trees.flatMap((tree, treeID) => toRows(tree).map((nodeData) => ({ treeID, nodeData })));
      folder.table("data", memberCells, nodes);
    },
    async load(folder) {
      const sizes = readSizes(folder, contents);
      const members = await folder.table("treesMetadata", weightCells, { byPosition: true });
      const nodes = new Map(members.sort((a, b) => a._1 - b._1).map(({ _1: id }) => [id, [] as NodeRow[]]));
      if (nodes.size !== folder.metadata.numTrees || nodes.size !== members.length || nodes.size === 0) {
        throw folder.damaged(
          `it lists ${members.length} trees, but numTrees is ${showValue(folder.metadata.numTrees)}`,
        );
      }
      for (const { treeID, nodeData } of await folder.table("data", memberCells)) {
        if (!nodes.get(treeID)?.push(nodeData)) throw folder.damaged(`it has nodes of an unlisted tree ${treeID}`);
      }
      const trees = [...nodes.values()].map((rows) => buildTree(rows, sizes, folder));
      return { data: { ...sizes, trees, weights: members.map(({ _3: weight }) => weight) } };
    },
  };
}

function writeSizes({ numFeatures, numClasses }: Sizes, folder: FolderWriter): void {
  folder.metadata(numClasses === undefined ? { numFeatures } : { numFeatures, numClasses });
}

function readSizes(folder: FolderReader, { classes }: Contents): Sizes {
  const size = (name: string): number => {
    const value = folder.metadata[name];
    if (typeof value !== "number" || !Number.isInteger(value) || value < 0) throw folder.damaged(`it has no ${name}`);
    return value;
  };
  return { numFeatures: size("numFeatures"), ...(classes && { numClasses: size("numClasses") }) };
}

function toRows(tree: Tree): NodeRow[] {
  return Array.from(tree.features, (featureIndex, id) => {
    const categories = tree.categories.get(id);
    const test = categories?.left ?? (featureIndex < 0 ? [] : [tree.thresholds[id]]);
    return {
      id,
      prediction: tree.predictions[id],
      impurity: tree.impurities[id],
      impurityStats: statsOf(tree, id),
      rawCount: tree.counts[id],
      gain: tree.gains[id],
      leftChild: featureIndex < 0 ? -1 : id + 1,
      rightChild: tree.rightChildren[id],
      split: {
        featureIndex,
        leftCategoriesOrThreshold: new Float64Array(test),
        numCategories: categories?.count ?? -1,
      },
    };
  });
}

/** Spark grows no tree deeper than this. */
const MAX_DEPTH = 30;

function buildTree(rows: readonly NodeRow[], { numFeatures, numClasses }: Sizes, folder: FolderReader): Tree {
  const unvisited = new Map(rows.map((row) => [row.id, row]));
  const builder = new TreeBuilder();
  let visited = 0;
  const add = (id: number, depth: number): void => {
    const row = unvisited.get(id);
    if (!row || depth > MAX_DEPTH) throw folder.damaged(`a tree lacks its node ${id}, or is not a tree`);
    unvisited.delete(id);
    visited++;
    const { prediction, impurity, impurityStats: stats, gain, leftChild, rightChild } = row;
    if (stats.length !== (numClasses ?? 3)) throw folder.damaged(`node ${id} has ${stats.length} impurityStats`);
    const statistics = {
      prediction,
      impurity,
      stats,
      count: row.rawCount ?? Math.round(numClasses ? sum(stats) : stats[0]),
    };
    if (leftChild < 0) {
      builder.leaf(statistics);
      return;
    }
    const { featureIndex: feature, leftCategoriesOrThreshold: values, numCategories: count } = row.split;
    if (feature < 0 || feature >= numFeatures || (count < 0 && values.length !== 1)) {
      throw folder.damaged(`node ${id} does not split one of the ${numFeatures} features`);
    }
    if (count >= 0 && !values.every((category) => Number.isInteger(category) && category >= 0 && category < count)) {
      throw folder.damaged(`node ${id} names a category that is not among its ${count}`);
    }
    const test = count < 0 ? values[0] : { count, left: [...values.toSorted()] };
    builder.branch(statistics, { feature, test, gain }, (side) => add(side ? rightChild : leftChild, depth + 1));
  };
  add(0, 0);
  if (visited < rows.length) throw folder.damaged("a tree has nodes that are not reachable from its root");
  return builder.finish();
}
