/** Weighted sums of the rows of a column, and of their outer products. */
import type { VectorColumn } from "../../columns/column.js";
import { toDense } from "../../columns/vector.js";
import { addInto } from "./arrays.js";
import { addGram } from "./gram.js";
import { BLOCK_ROWS, blockFor, copyPadded, kernel, sparseBlock } from "./row-blocks.js";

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
  const lengths = [BLOCK_ROWS, size + 1, scattered ? size * size : 0];
  const sparse = scattered ? sparseBlock(column, lengths) : undefined;
  const block = sparse ?? blockFor(column, lengths);
  const [weightsAt, edgeAt, gramAt] = block.regions;
  const edge = kernel.doubles(edgeAt, size).fill(0);
  const gram = kernel.doubles(gramAt, lengths[2]).fill(0);
  for (let start = 0; start < length; start += block.rows) {
    block.load(start);
    copyPadded(weights, start, kernel.doubles(weightsAt, block.rows));
    total.corner += block.addRows(weightsAt, edgeAt);
    sparse?.addGram(weightsAt, gramAt);
  }
  addInto(total.edge, edge);
  if (sparse) addInto(total.gram, gram);
  else addGram(toDense(column), weights, new Float64Array(size), total.gram);
  return total;
}

/** The sums over both sets of rows. Reuses the arrays of `a`. */
export function mergeOuterProducts(a: OuterProducts, b: OuterProducts): OuterProducts {
  return { gram: addInto(a.gram, b.gram), edge: addInto(a.edge, b.edge), corner: a.corner + b.corner };
}
