/** Traversal of fitted trees for prediction. */
import type { AssembledColumn, Features } from "../../columns/assembled.js";
import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { checkDenseSize, denseColumn } from "../../columns/vector.js";
import { bytesAt, doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { toVectors } from "../linalg/assembled.js";
import { findSorted } from "../sorted.js";
import { locateFeatures, plainParts } from "./sources.js";

/** A tree in preorder: a left child follows its parent. NaN goes right. */
export interface Walkable {
  /** -1 at a leaf. */
  readonly features: Int32Array;
  readonly thresholds: Float64Array;
  readonly rightChildren: Int32Array;
  /** For each categorical node: 0 for left or 1 for right, for each category and then for any other value. */
  readonly sides: ReadonlyMap<number, Uint8Array>;
  readonly depth: number;
  /** `width` numbers for each node. */
  readonly table: Float64Array;
}

/** How the leaf values of several trees are combined: summed, or concatenated. */
export type Combination = "sum" | "list";

const kernel = new Kernel<Record<"fillDense" | "fillSparse" | "walk", (...args: number[]) => void>>("walk");
const scratch = new Scratch();

/** Rows go through all trees in blocks that fit in the L1 cache. */
const BLOCK_ROWS = 64;

const NODE_BYTES = 16;

/** Sparse rows need a table with an entry for every feature. */
const MAX_SPARSE_FEATURES = 2 ** 22;

/** Which trees are currently in the kernel's memory, and at which addresses. */
interface Resident {
  readonly owner: Walk;
  readonly trees: number;
  /** The features that the trees test, in ascending order. Each has a column of the block. */
  readonly tested: Int32Array;
  readonly block: number;
  readonly reached: number;
}

const resident = (): Resident | undefined => scratch.contents as Resident | undefined;

/**
 * Computes the leaf values of each row. Both traversals add the trees in the same order, so their results are
 * bit-identical.
 */
export class Walk {
  private readonly size: number;
  private readonly shift: number;
  private readonly nodes: number;

  constructor(
    private readonly trees: readonly Walkable[],
    private readonly width: number,
    combination: Combination,
  ) {
    this.shift = combination === "list" ? width : 0;
    this.size = combination === "list" ? width * trees.length : width;
    this.nodes = trees.reduce((total, tree) => total + tree.features.length, 0);
  }

  of(features: Features): DenseColumn {
    const { length } = features;
    // Laying out the trees costs about as much for each node as walking one row down one tree.
    const worthIt = length >= 4 && (resident()?.owner === this || length * this.trees.length > this.nodes / 16);
    const plain = worthIt ? plainParts(features) : undefined;
    if (plain && (plain.layout !== "sparse" || plain.size <= MAX_SPARSE_FEATURES)) return this.inBlocks(plain);
    const result = denseColumn(length, this.size);
    this.oneByOne(toVectors(plain ?? features), result.values);
    return result;
  }

  private oneByOne(vectors: VectorColumn, results: Float64Array): void {
    const { trees, size, width, shift } = this;
    const { length, values } = vectors;
    const sparse = vectors.layout === "sparse" ? vectors : undefined;
    for (let tree = 0; tree < trees.length; tree++) {
      const { features, thresholds, rightChildren, sides, table } = trees[tree];
      for (let row = 0; row < length; row++) {
        let node = 0;
        for (let feature = features[0]; feature >= 0; feature = features[node]) {
          const entry = sparse
            ? findSorted(sparse.indices, sparse.offsets[row], sparse.offsets[row + 1], feature)
            : row * vectors.size + feature;
          const value = entry < 0 ? 0 : values[entry];
          const own = sides.size > 0 ? sides.get(node) : undefined;
          const left = own ? (own[value] ?? own[own.length - 1]) === 0 : value <= thresholds[node];
          node = left ? node + 1 : rightChildren[node];
        }
        for (let k = 0; k < width; k++) results[row * size + tree * shift + k] += table[node * width + k];
      }
    }
  }

  private inBlocks(features: AssembledColumn | SparseColumn): DenseColumn {
    const { size, width, shift } = this;
    const { length } = features;
    checkDenseSize(length, size);
    const results = doublesToFill(length * size);
    if (resident()?.owner !== this) scratch.contents = this.layOut();
    const { trees, tested, block, reached } = resident() as Resident;
    const { walk, fillDense, fillSparse } = kernel.exports;
    Operands.for((operands) => {
      const resultsAt = operands.output(results);
      const walkBlock = (first: number, rows: number): void =>
        walk(trees, trees + 16 * this.trees.length, rows, reached, resultsAt + 8 * first * size, size, width, shift);
      if (features.layout === "struct") {
        const sources = operands.input(locateFeatures(operands, features, tested));
        for (let first = 0; first < length; first += BLOCK_ROWS) {
          const rows = Math.min(BLOCK_ROWS, length - first);
          fillDense(sources, tested.length, first, rows, block);
          walkBlock(first, rows);
        }
        return;
      }
      const [offsets, indices, values] = [features.offsets, features.indices, features.values].map((array) =>
        operands.input(array),
      );
      const columns = operands.zeros(4 * features.size);
      const columnOf = intsAt(columns, features.size);
      for (const [k, feature] of tested.entries()) columnOf[feature] = block + 8 * BLOCK_ROWS * k;
      doublesAt(block, BLOCK_ROWS * tested.length).fill(0);
      for (let first = 0; first < length; first += BLOCK_ROWS) {
        const rows = Math.min(BLOCK_ROWS, length - first);
        fillSparse(offsets + 4 * first, rows, indices, values, columns);
        walkBlock(first, rows);
        fillSparse(offsets + 4 * first, rows, indices, 0, columns);
      }
    });
    return denseColumn(length, size, results);
  }

  /** Writes the trees as assembly/walk.ts describes them, with their nodes in breadth-first order. */
  private layOut(): Resident {
    const { width } = this;
    const used = new Set<number>();
    for (const { features } of this.trees) for (const feature of features) if (feature >= 0) used.add(feature);
    const tested = Int32Array.from(used).sort();
    const sideBytes = this.trees.flatMap((tree) => [...tree.sides.values()]).reduce((sum, own) => sum + own.length, 0);
    const [block, reached, trees, nodesAt, tablesAt, sidesAt] = scratch.reserve(
      ...[8 * BLOCK_ROWS * Math.max(1, tested.length), 4 * BLOCK_ROWS, 16 * this.trees.length],
      ...[NODE_BYTES * this.nodes, 8 * width * this.nodes, sideBytes],
    );
    const [ints, doubles] = [intsAt(0, sidesAt / 4), doublesAt(0, sidesAt / 8)];
    let [root, tableAt, sideAt] = [nodesAt, tablesAt, sidesAt];
    for (const [index, tree] of this.trees.entries()) {
      ints.set([root, tree.depth, tree.sides.size, tableAt], trees / 4 + 4 * index);
      const order = [0];
      for (let place = 0, at = root; place < order.length; place++, at += NODE_BYTES) {
        const node = order[place];
        const feature = tree.features[node];
        for (let k = 0; k < width; k++) doubles[tableAt / 8 + place * width + k] = tree.table[node * width + k];
        doubles[at / 8] = feature < 0 ? Number.NaN : tree.thresholds[node];
        ints[at / 4 + 2] = block + (feature < 0 ? 0 : 8 * BLOCK_ROWS * findSorted(tested, 0, tested.length, feature));
        if (feature >= 0) order.push(node + 1, tree.rightChildren[node]);
        ints[at / 4 + 3] = feature < 0 ? at : root + NODE_BYTES * (order.length - 1);
        const sides = tree.sides.get(node);
        if (!sides) continue;
        ints.set([sideAt, sides.length - 1, ints[at / 4 + 2] + 1], at / 4);
        bytesAt(sideAt, sides.length).set(sides);
        sideAt += sides.length;
      }
      root += NODE_BYTES * tree.features.length;
      tableAt += 8 * width * tree.features.length;
    }
    return { owner: this, trees, tested, block, reached };
  }
}
