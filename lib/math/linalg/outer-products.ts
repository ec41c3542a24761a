/** Weighted sums of the rows of a column, and of their outer products. */

import { asAssembled, type Features, isSparse } from "../../columns/assembled.js";
import type { VectorColumn } from "../../columns/column.js";
import { newDoubles } from "../../columns/memory/allocation.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { takeRows } from "../../columns/rows.js";
import { toDense } from "../../columns/vector.js";
import { Operands } from "../../kernels/operands.js";
import { addInto, sum } from "./arrays.js";
import { toVectors } from "./assembled.js";
import { addGram } from "./gram.js";
import { kernel } from "./linear-kernel.js";
import { addWeightedRows } from "./products.js";

/** The sums of `w x x'`, `w x` and `w`: the Gram matrix of the rows with a 1 after each, in its three parts. */
export interface OuterProducts {
  /** The upper triangle of size x size. */
  readonly gram: Float64Array;
  readonly edge: Float64Array;
  corner: number;
}

/** Sparse rows that are fuller than this are quicker to write out in full, for the dense kernel. */
const MOSTLY_FULL = 0.4;

/** The sums over no rows. They belong to the active lifetime. */
export function noOuterProducts(size: number): OuterProducts {
  return { gram: newDoubles(size * size), edge: newDoubles(size), corner: 0 };
}

/** Adds a batch to the sums. `weights` has one for each of `rows`, which is all of them unless it is given. */
export function addOuterProducts(
  total: OuterProducts,
  features: Features,
  weights: Float64Array,
  rows?: Int32Array,
): OuterProducts {
  const column = asAssembled(features);
  total.corner += sum(weights);
  if (!isSparse(column)) addGram(column, weights, total, rows);
  else Lifetime.during(() => addSparseRows(total, toVectors(rows ? takeRows(column, rows) : column), weights));
  return total;
}

function addSparseRows(total: OuterProducts, column: VectorColumn, weights: Float64Array): void {
  const { length, size, values } = column;
  if (column.layout === "dense" || values.length >= MOSTLY_FULL * length * size) {
    addGram(asAssembled(toDense(column)), weights, total);
    return;
  }
  addWeightedRows(column, weights, total.edge);
  Operands.for((operands) => {
    const weightsAt = operands.input(weights);
    const [offsets, indices, entries] = [column.offsets, column.indices, values].map((array) => operands.input(array));
    kernel.exports.addSparseGram(offsets, indices, entries, length, weightsAt, size, operands.update(total.gram));
  });
}

/** The sums over both sets of rows. Reuses the arrays of `a`. */
export function mergeOuterProducts(a: OuterProducts, b: OuterProducts): OuterProducts {
  return { gram: addInto(a.gram, b.gram), edge: addInto(a.edge, b.edge), corner: a.corner + b.corner };
}
