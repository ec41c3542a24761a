/** Concatenates columns into one column of vectors. A null becomes NaN in each of its column's positions. */

import type { DenseColumn, NumberColumn, VectorColumn } from "../../../columns/column.js";
import { denseColumn } from "../../../columns/vector.js";
import { sum } from "../../../math/linalg/arrays.js";
import { transposed } from "../../../math/linalg/dense-rows.js";
import { joinSparse } from "../../../math/linalg/sparse-join.js";

/** A column to join. */
export type Part = NumberColumn | VectorColumn;

/** Rows per tile: few enough that the tile's output stays in the CPU cache while every column is copied into it. */
const TILE_ROWS = 128;

/** The result is sparse if any part is. `widths` gives the number of positions that each part takes. */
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
