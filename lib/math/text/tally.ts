import type { SparseColumn } from "../../columns/column.js";
import { sparseColumn } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";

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
  const [source, offsetsAt, scratch, indicesAt, countsAt] = kernel.reserve(
    ...[4 * room, 4 * offsets.length, 16 * (LONGEST_RANKED + 8), 4 * room, 8 * room],
  );
  const placed = kernel.ints(source, indices.length);
  placed.set(indices);
  for (let row = 0; row < rows; row++) {
    if (offsets[row + 1] - offsets[row] > LONGEST_RANKED) placed.subarray(offsets[row], offsets[row + 1]).sort();
  }
  const ends = kernel.ints(offsetsAt, offsets.length);
  ends.set(offsets);
  kernel.exports.tally(source, offsetsAt, rows, LONGEST_RANKED, scratch, indicesAt, countsAt);
  const used = ends[rows];
  return sparseColumn(size, ends.slice(), kernel.ints(indicesAt, used).slice(), kernel.doubles(countsAt, used).slice());
}
