/** Laying columns side by side as one column of vectors. A null becomes NaN in each of its column's positions. */
import { sum } from "../../../math/arrays.js";
import { transposed } from "../../../math/dense-rows.js";
import { doublesToFill } from "../../../table/allocation.js";
import type { DenseColumn, NumberColumn, SparseColumn, VectorColumn } from "../../../table/column.js";
import { denseColumn, sparseColumn } from "../../../table/vector.js";

/** A column to join. */
export type Part = NumberColumn | VectorColumn;

/** Rows in a tile: few enough that its part of the output stays in the processor's cache while every column is copied in. */
const TILE_ROWS = 128;

/** The result is sparse if any part is. `widths` has the positions that each part takes. */
export function join(length: number, parts: readonly Part[], widths: readonly number[]): VectorColumn {
  let onlyNumbers = true;
  for (let index = 0; index < parts.length; index++) {
    const { layout, valid } = parts[index];
    if (layout === "sparse") return joinSparse(length, parts, widths);
    onlyNumbers &&= layout === "number" && valid === null;
  }
  return onlyNumbers ? transposed(parts, length) : joinDense(length, parts, widths);
}

function joinDense(length: number, parts: readonly Part[], widths: readonly number[]): DenseColumn {
  const joined = denseColumn(length, sum(widths));
  const { size, values: target } = joined;
  for (let start = 0; start < length; start += TILE_ROWS) {
    const end = Math.min(length, start + TILE_ROWS);
    for (let index = 0, offset = 0; index < parts.length; offset += widths[index++]) {
      const { values, valid } = parts[index];
      const width = widths[index];
      if (width === 1 && valid === null) {
        for (let row = start, to = start * size + offset; row < end; row++, to += size) target[to] = values[row];
        continue;
      }
      for (let row = start, to = start * size + offset; row < end; row++, to += size) {
        if (valid !== null && valid[row] === 0) target.fill(Number.NaN, to, to + width);
        else for (let k = 0, from = row * width; k < width; k++) target[to + k] = values[from + k];
      }
    }
  }
  return joined;
}

/** Counts each row's entries, then fills them in. Both go column by column, so that each loop meets one layout. */
function joinSparse(length: number, parts: readonly Part[], widths: readonly number[]): SparseColumn {
  // Until the end, offsets[row + 1] is where that row's next entry goes.
  const offsets = new Int32Array(length + 1);
  for (let index = 0; index < parts.length; index++) countEntries(parts[index], widths[index], offsets);
  let total = 0;
  for (let row = 1; row <= length; row++) {
    const count = offsets[row];
    offsets[row] = total;
    total += count;
  }
  const joined = { offsets, indices: new Int32Array(total), values: doublesToFill(total) };
  for (let index = 0, first = 0; index < parts.length; first += widths[index++]) {
    placeEntries(parts[index], widths[index], first, joined);
  }
  return sparseColumn(sum(widths), offsets, joined.indices, joined.values);
}

function countEntries(part: Part, width: number, counts: Int32Array): void {
  const { length, values, valid } = part;
  const offsets = part.layout === "sparse" ? part.offsets : null;
  for (let row = 0; row < length; row++) {
    if (valid !== null && valid[row] === 0) counts[row + 1] += width;
    else if (offsets !== null) counts[row + 1] += offsets[row + 1] - offsets[row];
    else for (let k = row * width, end = k + width; k < end; k++) counts[row + 1] += Number(values[k] !== 0);
  }
}

function placeEntries(
  part: Part,
  width: number,
  first: number,
  { offsets: next, indices, values }: Pick<SparseColumn, "offsets" | "indices" | "values">,
): void {
  const { length, values: source, valid } = part;
  const sparse = part.layout === "sparse" ? part : null;
  for (let row = 0; row < length; row++) {
    let at = next[row + 1];
    if (valid !== null && valid[row] === 0) {
      for (let k = 0; k < width; k++, at++) {
        indices[at] = first + k;
        values[at] = Number.NaN;
      }
    } else if (sparse !== null) {
      for (let k = sparse.offsets[row], end = sparse.offsets[row + 1]; k < end; k++, at++) {
        indices[at] = first + sparse.indices[k];
        values[at] = source[k];
      }
    } else {
      for (let k = 0, from = row * width; k < width; k++) {
        if (source[from + k] === 0) continue;
        indices[at] = first + k;
        values[at++] = source[from + k];
      }
    }
    next[row + 1] = at;
  }
}
