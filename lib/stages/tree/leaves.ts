/** Looks up the leaf values of a model's trees for each row. */

import type { Features } from "../../columns/assembled.js";
import type { DenseColumn } from "../../columns/column.js";
import { type Combination, Walk } from "../../math/trees/walk.js";
import { type Categories, depthOf, type Tree } from "./tree.js";

type Reading = (vectors: Features) => DenseColumn;

/** Creates functions that compute leaf values for each row. They prepare the trees lazily, on the first batch. */
export class LeafReader {
  constructor(private readonly trees: readonly Tree[]) {}

  /** Sums over the trees the `width` numbers that `toValues` has for each node. */
  summing(width: number, valuesOf: (tree: Tree, index: number) => Float64Array): Reading {
    return this.reading("sum", width, valuesOf);
  }

  /** Gives each row a vector with one number from each tree. */
  listing(valuesOf: (tree: Tree) => Float64Array): Reading {
    return this.reading("list", 1, valuesOf);
  }

  private reading(
    combination: Combination,
    width: number,
    valuesOf: (tree: Tree, index: number) => Float64Array,
  ): Reading {
    let walk: Walk | undefined;
    return (vectors) => {
      walk ??= new Walk(
        this.trees.map((tree, index) => ({
          features: tree.features,
          thresholds: tree.thresholds,
          rightChildren: tree.rightChildren,
          sides: new Map([...tree.categories].map(([node, categories]) => [node, buildSides(categories)])),
          depth: depthOf(tree),
          table: valuesOf(tree, index),
        })),
        width,
        combination,
      );
      return walk.of(vectors);
    };
  }
}

/** As in Spark, a value that is none of the categories goes to the side that has more of them. */
function buildSides({ left, count }: Categories): Uint8Array {
  const sides = new Uint8Array(count + 1).fill(1);
  for (const category of left) sides[category] = 0;
  sides[count] = Number(left.length <= count / 2);
  return sides;
}
