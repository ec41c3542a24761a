import type { SparseColumn } from "../../columns/column.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { sparseColumn } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

interface TallyExports {
  tally(source: number, offsets: number, rows: number, longest: number, ...scratchAndOutputs: number[]): void;
}

const kernel = new Kernel<TallyExports>("tally");

/** The kernel compares all pairs in a row, which beats sorting up to about this length. */
const LONGEST_RANKED = 512;

/** For each row, `indices[offsets[row]..offsets[row + 1]]`, how often each index occurs. A negative one is not counted. */
export function tally(offsets: Int32Array, indices: Int32Array, size: number): SparseColumn {
  const rows = offsets.length - 1;
  const room = indices.length + 1;
  const [ends, distinct, counts] = [intsToFill(rows + 1), intsToFill(room), doublesToFill(room)];
  ends.set(offsets);
  const source = withLongRowsSorted(offsets, indices);
  Operands.for((operands) => {
    const scratch = operands.scratch(16 * (LONGEST_RANKED + 8));
    const outputs = [operands.output(distinct), operands.output(counts)];
    kernel.exports.tally(operands.input(source), operands.update(ends), rows, LONGEST_RANKED, scratch, ...outputs);
  });
  return sparseColumn(size, ends, distinct.subarray(0, ends[rows]), counts.subarray(0, ends[rows]));
}

function withLongRowsSorted(offsets: Int32Array, indices: Int32Array): Int32Array {
  let sorted = indices;
  for (let row = 0; row < offsets.length - 1; row++) {
    if (offsets[row + 1] - offsets[row] <= LONGEST_RANKED) continue;
    if (sorted === indices) sorted = indices.slice();
    sorted.subarray(offsets[row], offsets[row + 1]).sort();
  }
  return sorted;
}
