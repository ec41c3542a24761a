/** Weighted sums of the rows of a column, and of their outer products. */

import { type AssembledColumn, asAssembled, countValues, type Features, isSparse } from "../../columns/assembled.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { takeRows } from "../../columns/rows.js";
import { toDense } from "../../columns/vector.js";
import { Operands } from "../../kernels/operands.js";
import { addInto, zeros } from "./arrays.js";
import { toVectors } from "./assembled.js";
import { addGram } from "./gram.js";
import { kernel } from "./linear-kernel.js";
import { partsTable } from "./parts.js";
import { packedLength } from "./triangle.js";
import { sumWeights, weightsOperand } from "./weights.js";

/** The sums of `w x x'`, `w x` and `w`: the Gram matrix of the rows with a 1 after each, in its three parts. */
export interface OuterProducts {
  /** A packed upper triangle: see ./triangle.ts. */
  readonly gram: Float64Array;
  readonly edge: Float64Array;
  corner: number;
}

/** Sparse rows that are fuller than this are quicker to write out in full, for the dense kernel. */
const MOSTLY_FULL = 0.4;

/** As in kernels/assembly/linear/sparse-gram.ts. */
const GROUP_ROWS = 16;

/** The sums over no rows. They belong to the active lifetime. */
export function noOuterProducts(size: number): OuterProducts {
  return { gram: zeros(packedLength(size)), edge: zeros(size), corner: 0 };
}

/** Adds a batch to the sums. `weights` has one for each of `rows`, which is all of them unless it is given. */
export function addOuterProducts(
  total: OuterProducts,
  features: Features,
  weights: Float64Array,
  rows?: Int32Array,
): OuterProducts {
  const column = asAssembled(features);
  total.corner += sumWeights(weights).weight;
  if (!isSparse(column)) addGram(column, weights, total, rows);
  else if (!column.factors && !mayBeMostlyFull(column)) addSparseGram(column, weights, total, rows);
  else {
    Lifetime.during(() => {
      const vectors = toVectors(rows ? takeRows(column, rows) : column);
      if (mayBeMostlyFull(asAssembled(vectors))) addGram(asAssembled(toDense(vectors)), weights, total);
      else addSparseGram(asAssembled(vectors), weights, total);
    });
  }
  return total;
}

/** Until the rows are written out, the zeros of numbers count too. */
function mayBeMostlyFull(column: AssembledColumn): boolean {
  return countValues(column) >= MOSTLY_FULL * column.length * column.size;
}

function addSparseGram(column: AssembledColumn, weights: Float64Array, total: OuterProducts, rows?: Int32Array): void {
  const { size } = column;
  Operands.for((operands) => {
    const [table, parts] = partsTable(operands, column);
    const [rowsAt, weightsAt] = [operands.input(rows), weightsOperand(operands, weights)];
    const [gram, edge] = [operands.update(total.gram), operands.update(total.edge)];
    const entries = operands.scratch(12 * (GROUP_ROWS * size + 8));
    kernel.exports.addSparseGram(table, parts, rowsAt, weights.length, weightsAt, size, gram, edge, entries);
  });
}

/** The sums over both sets of rows. Reuses the arrays of `a`. */
export function mergeOuterProducts(a: OuterProducts, b: OuterProducts): OuterProducts {
  return { gram: addInto(a.gram, b.gram), edge: addInto(a.edge, b.edge), corner: a.corner + b.corner };
}
