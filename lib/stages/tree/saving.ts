/** Saves and loads tree models in Spark's format. */
import { showValue } from "../../pipeline/params/params.js";
import { cell } from "../../pipeline/persistence/cells.js";
import type { FolderReader, FolderWriter, Persistence } from "../../pipeline/persistence/folder.js";
import { stageMetadata } from "../../pipeline/persistence/save.js";
import { stringifyJson } from "../../pipeline/persistence/spark-json.js";
import { buildTree, nodeCells, type Sizes, toNodeTable } from "./node-table.js";
import type { EnsembleModel, TreeModel } from "./tree-model.js";

const memberCells = { treeID: cell.int, nodeData: cell.struct(nodeCells) };

/** Before Spark 4, these were named treeID, metadata and weights. */
const weightCells = { _1: cell.int, _2: cell.string, _3: cell.double };

/** Whether a model's leaves hold the weight of each class. */
interface Contents {
  readonly classes: boolean;
}

/** Saves and loads a single-tree model. */
export function savedTree(contents: Contents): Persistence<TreeModel> {
  return {
    save({ data }, folder) {
      writeSizes(data, folder);
      folder.numberTable("data", nodeCells, toNodeTable(data.trees));
    },
    async load(folder) {
      const sizes = readSizes(folder, contents);
      const table = await folder.numberTable("data", nodeCells);
      return { data: { ...sizes, trees: [buildTree(table, [...table.id.keys()], sizes, folder)], weights: [1] } };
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
      const nodeData = toNodeTable(data.trees);
      const treeID = new Float64Array(nodeData.id.length);
      for (let row = 0, tree = -1; row < treeID.length; row++) treeID[row] = nodeData.id[row] === 0 ? ++tree : tree;
      folder.numberTable("data", memberCells, { treeID, nodeData });
    },
    async load(folder) {
      const sizes = readSizes(folder, contents);
      const members = await folder.table("treesMetadata", weightCells, { byPosition: true });
      const nodes = new Map(members.sort((a, b) => a._1 - b._1).map(({ _1: id }) => [id, [] as number[]]));
      if (nodes.size !== folder.metadata.numTrees || nodes.size !== members.length || nodes.size === 0) {
        throw folder.damaged(
          `it lists ${members.length} trees, but numTrees is ${showValue(folder.metadata.numTrees)}`,
        );
      }
      const { treeID, nodeData } = await folder.numberTable("data", memberCells);
      for (let row = 0; row < treeID.length; row++) {
        if (!nodes.get(treeID[row])?.push(row)) throw folder.damaged(`it has nodes of an unlisted tree ${treeID[row]}`);
      }
      const trees = [...nodes.values()].map((rows) => buildTree(nodeData, rows, sizes, folder));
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
