/** Sending rows down trees. */
import { findSorted } from "../../math/sorted.js";
import type { DenseColumn, VectorColumn } from "../../table/column.js";
import { denseColumn } from "../../table/vector.js";
import type { Categories, Tree } from "./tree.js";

/** Rows go through all trees in blocks that stay in the processor's cache. */
const BLOCK_ROWS = 256;

/** The node that each row of a block has reached, and the rows that are not at a leaf yet. */
const reached = new Int32Array(BLOCK_ROWS);
const moving = new Int32Array(BLOCK_ROWS);

/** A categorical split as Spark applies it: by its smaller side, so that a value it never saw goes to the larger. */
interface SmallerSide {
  readonly members: ReadonlySet<number>;
  /** 0 for left, 1 for right. */
  readonly side: number;
}

function smallerSide({ left, count }: Categories): SmallerSide {
  const members = new Set(left);
  if (left.length <= count / 2) return { members, side: 0 };
  const all = Array.from({ length: count }, (_, category) => category);
  return { members: new Set(all.filter((category) => !members.has(category))), side: 1 };
}

/** A tree, ready to be walked. */
class Walker {
  private readonly children: Int32Array;
  private readonly sides: (SmallerSide | undefined)[];

  constructor(private readonly tree: Tree) {
    this.children = new Int32Array(2 * tree.features.length);
    for (let node = 0; node < tree.features.length; node++) {
      this.children[2 * node] = node + 1;
      this.children[2 * node + 1] = tree.rightChildren[node];
    }
    this.sides = new Array(tree.features.length).fill(undefined);
    for (const [node, categories] of tree.categories) this.sides[node] = smallerSide(categories);
  }

  /**
   * Fills `reached` for `rows` rows from `first`. All move one level before any moves the next, with no branch on a
   * value: the processor cannot predict such a branch, but it can overlap the steps of different rows. NaN goes right.
   */
  walk(vectors: VectorColumn, first: number, rows: number): void {
    const { children, sides } = this;
    const { features, thresholds } = this.tree;
    const { values, size } = vectors;
    const sparse = vectors.layout === "sparse" ? vectors : undefined;
    for (let k = 0; k < rows; k++) {
      reached[k] = 0;
      moving[k] = k;
    }
    for (let count = features[0] < 0 ? 0 : rows; count > 0; ) {
      let still = 0;
      for (let i = 0; i < count; i++) {
        const k = moving[i];
        const node = reached[k];
        const row = first + k;
        const entry = sparse
          ? findSorted(sparse.indices, sparse.offsets[row], sparse.offsets[row + 1], features[node])
          : row * size + features[node];
        const value = entry < 0 ? 0 : values[entry];
        const smaller = sides[node];
        const side = smaller ? smaller.side ^ +!smaller.members.has(value) : 1 - +(value <= thresholds[node]);
        const child = children[2 * node + side];
        reached[k] = child;
        moving[still] = k;
        still += ~features[child] >>> 31;
      }
      count = still;
    }
  }
}

/** What the trees of a model give each row. Nothing is prepared until the first batch comes. */
export class LeafReader {
  private walkers?: readonly Walker[];

  constructor(private readonly trees: readonly Tree[]) {}

  /** Sums over the trees the `width` numbers that `valuesOf` has for each node, in the trees' order. */
  summing(width: number, valuesOf: (tree: Tree, index: number) => Float64Array): (x: VectorColumn) => DenseColumn {
    return this.reading(width, width, 0, valuesOf);
  }

  /** Gives each row a vector with one number from each tree. */
  listing(valuesOf: (tree: Tree) => Float64Array): (x: VectorColumn) => DenseColumn {
    return this.reading(this.trees.length, 1, 1, valuesOf);
  }

  /** Tree `t` adds its `width` numbers to a row's `size`, from position `t * shift`. */
  private reading(
    size: number,
    width: number,
    shift: number,
    valuesOf: (tree: Tree, index: number) => Float64Array,
  ): (x: VectorColumn) => DenseColumn {
    let tables: readonly Float64Array[] | undefined;
    return (vectors) => {
      this.walkers ??= this.trees.map((tree) => new Walker(tree));
      tables ??= this.trees.map(valuesOf);
      const result = denseColumn(vectors.length, size);
      const { values } = result;
      for (let first = 0; first < vectors.length; first += BLOCK_ROWS) {
        const rows = Math.min(BLOCK_ROWS, vectors.length - first);
        for (let tree = 0; tree < tables.length; tree++) {
          this.walkers[tree].walk(vectors, first, rows);
          const table = tables[tree];
          for (let lane = 0; lane < width; lane++) {
            const start = first * size + tree * shift + lane;
            for (let k = 0; k < rows; k++) values[start + k * size] += table[reached[k] * width + lane];
          }
        }
      }
      return result;
    };
  }
}
