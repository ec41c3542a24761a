/** Laying columns side by side as sparse rows. */

import type { NumberColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { sparseColumn } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";
import { sum } from "./arrays.js";

type Part = NumberColumn | VectorColumn;

const shared = new Kernel<{
  joinSparse(parts: number, count: number, length: number, offsets: number, indices: number, values: number): number;
}>("rows");

/** The words that tell the kernel of a part: its width, and where its validity, offsets, indices and values are. */
const WORDS = 5;

function mostEntries({ values, valid }: Part, width: number): number {
  return values.length + width * (valid ? valid.length - sum(valid) : 0);
}

/** `widths` has the positions that each part takes. A dense part's zeros are left out, and a null is NaN in all its positions. */
export function joinSparse(length: number, parts: readonly Part[], widths: readonly number[]): SparseColumn {
  const room = sum(parts.map((part, index) => mostEntries(part, widths[index])));
  const arrays = parts.flatMap((part) =>
    part.layout === "sparse"
      ? [part.valid, part.offsets, part.indices, part.values]
      : [part.valid, null, null, part.values],
  );
  const kernel = shared.fitting(24 * room);
  const [table, offsetsAt, indicesAt, valuesAt, ...addresses] = kernel.reserveAll([
    4 * WORDS * parts.length,
    4 * (length + 1),
    4 * room,
    8 * room,
    ...arrays.map((array) => array?.byteLength ?? 0),
  ]);
  const words = kernel.ints(table, WORDS * parts.length);
  for (const [index, array] of arrays.entries()) {
    const part = index >> 2;
    words[WORDS * part] = widths[part];
    words[index + part + 1] = array ? addresses[index] : 0;
    if (array instanceof Float64Array) kernel.doubles(addresses[index], array.length).set(array);
    else if (array instanceof Int32Array) kernel.ints(addresses[index], array.length).set(array);
    else if (array) kernel.bytes(addresses[index], array.length).set(array);
  }
  const used = kernel.exports.joinSparse(table, parts.length, length, offsetsAt, indicesAt, valuesAt);
  const [indices, values] = [intsToFill(used), doublesToFill(used)];
  indices.set(kernel.ints(indicesAt, used));
  values.set(kernel.doubles(valuesAt, used));
  return sparseColumn(sum(widths), kernel.ints(offsetsAt, length + 1).slice(), indices, values);
}
