/** Weighted sums of the rows of a column, and of their outer products. */

import { asAssembled } from "../../columns/assembled.js";
import type { VectorColumn } from "../../columns/column.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { toDense } from "../../columns/vector.js";
import { Operands } from "../../kernels/operands.js";
import { addInto } from "./arrays.js";
import { addGram } from "./gram.js";
import { kernel } from "./linear-kernel.js";
import { FeatureMatrix } from "./products.js";

/** The sums of `w x x'`, `w x` and `w`: the Gram matrix of the rows with a 1 after each, in its three parts. */
export interface OuterProducts {
  /** The upper triangle of size x size. */
  readonly gram: Float64Array;
  readonly edge: Float64Array;
  corner: number;
}

/** Sparse rows that are fuller than this are quicker to write out in full, for the dense kernel. */
const MOSTLY_FULL = 0.4;

/** The sums over no rows. */
export function noOuterProducts(size: number): OuterProducts {
  return { gram: new Float64Array(size * size), edge: new Float64Array(size), corner: 0 };
}

/** Adds a batch to the sums. */
export function addOuterProducts(total: OuterProducts, column: VectorColumn, weights: Float64Array): OuterProducts {
  const { length, size, values } = column;
  const scattered = column.layout === "sparse" && values.length < MOSTLY_FULL * length * size;
  Operands.for((operands) => {
    const weightsAt = operands.input(weights);
    const matrix = new FeatureMatrix(operands, asAssembled(column));
    total.corner += matrix.addWeightedSums(0, length, weightsAt, operands.update(total.edge));
    if (!scattered) return;
    const [offsets, indices, entries] = [column.offsets, column.indices, values].map((array) => operands.input(array));
    kernel.exports.addSparseGram(offsets, indices, entries, length, weightsAt, size, operands.update(total.gram));
  });
  if (!scattered) Lifetime.during(() => addGram(toDense(column), weights, new Float64Array(size), total.gram));
  return total;
}

/** The sums over both sets of rows. Reuses the arrays of `a`. */
export function mergeOuterProducts(a: OuterProducts, b: OuterProducts): OuterProducts {
  return { gram: addInto(a.gram, b.gram), edge: addInto(a.edge, b.edge), corner: a.corner + b.corner };
}
