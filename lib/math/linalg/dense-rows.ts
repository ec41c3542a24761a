/** The loops over dense rows that nearly every job runs. They go through the kernel a block at a time, unless the batch is tiny. */

import type { DenseColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { denseColumn } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";

interface RowsExports {
  addGaps(
    rows: number,
    length: number,
    size: number,
    weights: number,
    pivot: number,
    sums: number,
    squares: number,
  ): void;
  shiftAndScale(rows: number, length: number, size: number, shifts: number, factors: number): void;
  rowProducts(rows: number, length: number, size: number, factors: number, products: number): void;
  allFinite(values: number, count: number): number;
  transpose(columns: number, stride: number, length: number, size: number, rows: number): void;
}

const kernel = new Kernel<RowsExports>("rows");

/** A block of this many doubles stays in the processor's first cache. */
const BLOCK_DOUBLES = 3072;
/** For fewer doubles than this, a plain loop is quicker than copying them to the kernel. */
const MIN_DOUBLES = 512;
/** Rows in a block that is transposed. Each column is copied by a call of its own, so this must be far more. */
const TRANSPOSED_ROWS = 1024;
const TRANSPOSED_AT_ONCE = 32;

/** Regions of these numbers of doubles: their addresses, and views of them. */
function regions(...lengths: number[]): [addresses: number[], views: Float64Array[]] {
  const addresses = kernel.reserve(...lengths.map((length) => 8 * length));
  return [addresses, addresses.map((address, index) => kernel.doubles(address, lengths[index]))];
}

/** Whether no value is NaN or infinite. */
export function allFinite(values: Float64Array): boolean {
  const whole = values.length < MIN_DOUBLES ? 0 : values.length - (values.length % 8);
  for (let k = whole; k < values.length; k++) if (values[k] - values[k] !== 0) return false;
  if (whole === 0) return true;
  const [[blockAt], [block]] = regions(BLOCK_DOUBLES);
  for (let start = 0; start < whole; start += BLOCK_DOUBLES) {
    const end = Math.min(whole, start + BLOCK_DOUBLES);
    block.set(values.subarray(start, end));
    if (!kernel.exports.allFinite(blockAt, end - start)) return false;
  }
  return true;
}

/** For each position, the sums over the rows of `w (x - pivot)` and of `w (x - pivot)^2`. */
export function gapSums(
  { length, size, values }: DenseColumn,
  weights: Float64Array,
  pivot: Float64Array,
): [sums: Float64Array, squares: Float64Array] {
  const step = Math.ceil(BLOCK_DOUBLES / (size + 1));
  const padded = size + 4;
  const [at, [block, blockWeights, ownPivot, sums, squares]] = regions(step * size + 4, step, padded, padded, padded);
  ownPivot.set(pivot);
  sums.fill(0);
  squares.fill(0);
  for (let start = 0; start < length; start += step) {
    const end = Math.min(length, start + step);
    block.set(values.subarray(start * size, end * size));
    blockWeights.set(weights.subarray(start, end));
    kernel.exports.addGaps(at[0], end - start, size, at[1], at[2], at[3], at[4]);
  }
  return [sums.slice(0, size), squares.slice(0, size)];
}

/** `(x - shifts) * factors` for each row. */
export function shiftAndScale(
  { length, size, values }: DenseColumn,
  shifts: Float64Array,
  factors: Float64Array,
): DenseColumn {
  const scaled = doublesToFill(length * size);
  if (scaled.length < MIN_DOUBLES) {
    for (let k = 0; k < scaled.length; )
      for (let j = 0; j < size; j++, k++) scaled[k] = (values[k] - shifts[j]) * factors[j];
    return denseColumn(length, size, scaled);
  }
  const step = Math.ceil(BLOCK_DOUBLES / size);
  const [[blockAt, shiftsAt, factorsAt], [block, ownShifts, ownFactors]] = regions(step * size, size, size);
  ownShifts.set(shifts);
  ownFactors.set(factors);
  for (let start = 0; start < length; start += step) {
    const rows = Math.min(step, length - start);
    block.set(values.subarray(start * size, (start + rows) * size));
    kernel.exports.shiftAndScale(blockAt, rows, size, shiftsAt, factorsAt);
    scaled.set(rows === step ? block : block.subarray(0, rows * size), start * size);
  }
  return denseColumn(length, size, scaled);
}

/** The rows of some columns of numbers. */
export function transposed(columns: readonly { readonly values: Float64Array }[], length: number): DenseColumn {
  const size = columns.length;
  const values = doublesToFill(length * size);
  if (length < TRANSPOSED_AT_ONCE) {
    for (let j = 0; j < size; j++)
      for (let row = 0; row < length; row++) values[row * size + j] = columns[j].values[row];
    return denseColumn(length, size, values);
  }
  const [[columnsAt, rowsAt], [loaded, rows]] = regions(TRANSPOSED_ROWS * size, TRANSPOSED_AT_ONCE * size);
  for (let start = 0; start < length; start += TRANSPOSED_ROWS) {
    const end = Math.min(length, start + TRANSPOSED_ROWS);
    for (let j = 0; j < size; j++) loaded.set(columns[j].values.subarray(start, end), j * TRANSPOSED_ROWS);
    for (let row = start; row < end; row += TRANSPOSED_AT_ONCE) {
      kernel.exports.transpose(columnsAt + 8 * (row - start), TRANSPOSED_ROWS, TRANSPOSED_AT_ONCE, size, rowsAt);
      values.set(row + TRANSPOSED_AT_ONCE <= end ? rows : rows.subarray(0, (end - row) * size), row * size);
    }
  }
  return denseColumn(length, size, values);
}

/** Each row's inner product with `factors`, with the bits of a plain loop from left to right. */
export function rowProducts({ length, size, values }: DenseColumn, factors: Float64Array): Float64Array {
  const products = new Float64Array(length);
  if (length < 4 || values.length < MIN_DOUBLES) {
    for (let row = 0, k = 0; row < length; row++) {
      let total = 0;
      for (let j = 0; j < size; j++, k++) total += values[k] * factors[j];
      products[row] = total;
    }
    return products;
  }
  const step = 4 * Math.ceil(BLOCK_DOUBLES / size / 4);
  const [[blockAt, factorsAt, productsAt], [block, ownFactors, ownProducts]] = regions(
    step * size,
    size,
    length + step,
  );
  ownFactors.set(factors);
  for (let start = 0; start < length; start += step) {
    block.set(values.subarray(start * size, Math.min(length, start + step) * size));
    kernel.exports.rowProducts(blockAt, step, size, factorsAt, productsAt + 8 * start);
  }
  products.set(ownProducts.subarray(0, length));
  return products;
}
