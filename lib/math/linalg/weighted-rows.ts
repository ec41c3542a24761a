/** Weighted sums of the rows of a column. */
import type { VectorColumn } from "../../columns/column.js";

/** Adds the rows, each times its factor, to `target`. */
export function addRows(rows: VectorColumn, factors: Float64Array, target: Float64Array): void {
  const { length, size, values } = rows;
  for (let row = 0; row < length; row++) {
    const factor = factors[row];
    if (rows.layout === "dense") for (let j = 0; j < size; j++) target[j] += factor * values[row * size + j];
    else for (let k = rows.offsets[row]; k < rows.offsets[row + 1]; k++) target[rows.indices[k]] += factor * values[k];
  }
}
