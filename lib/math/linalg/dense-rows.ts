/** The loops over dense rows that nearly every job runs. */
import type { DenseColumn } from "../../columns/column.js";
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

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
  allFinite(values: number, count: number): number;
}

const kernel = new Kernel<RowsExports>("rows");

/** A block of this many doubles stays in the processor's first cache. */
const BLOCK_DOUBLES = 3072;
/** For fewer doubles than this, a plain loop is quicker than a call of the kernel. */
const MIN_KERNEL_DOUBLES = 512;

/** Whether no value is NaN or infinite. */
export function allFinite(values: Float64Array): boolean {
  const whole = values.length < MIN_KERNEL_DOUBLES ? 0 : values.length - (values.length % 8);
  for (let k = whole; k < values.length; k++) if (values[k] - values[k] !== 0) return false;
  return whole === 0 || Operands.for((operands) => kernel.exports.allFinite(operands.input(values), whole) === 1);
}

/** For each position, the sums over the rows of `w (x - pivot)` and of `w (x - pivot)^2`. */
export function gapSums(
  { length, size, values }: DenseColumn,
  weights: Float64Array,
  pivot: Float64Array,
): [sums: Float64Array, squares: Float64Array] {
  const step = Math.ceil(BLOCK_DOUBLES / (size + 1));
  return Operands.for((operands) => {
    const [rows, weightsAt, pivotAt] = [values, weights, pivot].map((array) => operands.input(array));
    const [sums, squares] = [operands.zeros(8 * size), operands.zeros(8 * size)];
    for (let start = 0; start < length; start += step) {
      const count = Math.min(step, length - start);
      kernel.exports.addGaps(rows + 8 * start * size, count, size, weightsAt + 8 * start, pivotAt, sums, squares);
    }
    return [doublesAt(sums, size).slice(), doublesAt(squares, size).slice()];
  });
}
