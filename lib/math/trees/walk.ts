/** Traversal of fitted trees for prediction. */
import type { DenseColumn, VectorColumn } from "../../columns/column.js";
import { denseColumn } from "../../columns/vector.js";
import { bytesAt, doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Scratch } from "../../kernels/scratch.js";
import { findSorted } from "../sorted.js";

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

const kernel = new Kernel<{ walk(...args: number[]): void }>("walk");
const scratch = new Scratch();

/** Rows go through all trees in blocks that fit in the L1 cache. */
const BLOCK_ROWS = 64;

const NODE_BYTES = 16;

/** Which trees are currently in the kernel's memory, and at which addresses. */
interface Resident {
  readonly owner: Walk;
  readonly trees: number;
  readonly block: number;
  readonly reached: number;
  readonly results: number;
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

  of(vectors: VectorColumn): DenseColumn {
    const result = denseColumn(vectors.length, this.size);
    // Laying out the trees costs about as much for each node as walking one row down one tree.
    const worthIt =
      vectors.length >= 4 && (resident()?.owner === this || vectors.length * this.trees.length > this.nodes / 16);
    if (vectors.layout === "dense" && worthIt) this.inBlocks(vectors, result.values);
    else this.oneByOne(vectors, result.values);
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

  private inBlocks({ length, size: features, values }: DenseColumn, results: Float64Array): void {
    const { size, width, shift } = this;
    if (resident()?.owner !== this) scratch.contents = this.layOut(features);
    const { trees, block, reached, results: sumsAt } = resident() as Resident;
    const treesEnd = trees + 16 * this.trees.length;
    const [target, sums] = [doublesAt(block, BLOCK_ROWS * features), doublesAt(sumsAt, BLOCK_ROWS * size)];
    for (let first = 0; first < length; first += BLOCK_ROWS) {
      const rows = Math.min(BLOCK_ROWS, length - first);
      target.set(values.subarray(first * features, (first + rows) * features));
      sums.fill(0);
      kernel.exports.walk(trees, treesEnd, block, rows, 8 * features, reached, sumsAt, size, width, shift);
      results.set(sums.subarray(0, rows * size), first * size);
    }
  }

  /** Writes the trees as assembly/walk.ts describes them. */
  private layOut(features: number): Resident {
    const sideBytes = this.trees.flatMap((tree) => [...tree.sides.values()]).reduce((sum, own) => sum + own.length, 0);
    const [block, reached, results, trees, nodesAt, tablesAt, sidesAt] = scratch.reserve(
      ...[8 * BLOCK_ROWS * features, 4 * BLOCK_ROWS, 8 * BLOCK_ROWS * this.size, 16 * this.trees.length],
      ...[NODE_BYTES * this.nodes, 8 * this.width * this.nodes, sideBytes],
    );
    const [ints, doubles] = [intsAt(0, sidesAt / 4), doublesAt(0, sidesAt / 8)];
    let [root, tableAt, sideAt] = [nodesAt, tablesAt, sidesAt];
    for (const [index, tree] of this.trees.entries()) {
      ints.set([root, tree.depth, tree.sides.size, tableAt], trees / 4 + 4 * index);
      doubles.set(tree.table, tableAt / 8);
      for (let node = 0, at = root; node < tree.features.length; node++, at += NODE_BYTES) {
        const leaf = tree.features[node] < 0;
        doubles[at / 8] = leaf ? Number.NaN : tree.thresholds[node];
        ints[at / 4 + 2] = leaf ? 0 : 8 * tree.features[node];
        ints[at / 4 + 3] = leaf ? at : root + NODE_BYTES * tree.rightChildren[node];
      }
      for (const [node, own] of tree.sides) {
        ints.set([sideAt, own.length - 1, 8 * tree.features[node] + 1], (root + NODE_BYTES * node) / 4);
        bytesAt(sideAt, own.length).set(own);
        sideAt += own.length;
      }
      root += NODE_BYTES * tree.features.length;
      tableAt += tree.table.byteLength;
    }
    return { owner: this, trees, block, reached, results };
  }
}
