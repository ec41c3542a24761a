/** Products of a column of vectors with one vector. */
import type { VectorColumn } from "../table/column.js";

/** Each row's inner product with `coefficients`, plus `intercept`. */
export function margins(rows: VectorColumn, coefficients: Float64Array, intercept: number): Float64Array {
  const { length, size, values } = rows;
  const result = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    let total = 0;
    if (rows.layout === "dense") for (let j = 0; j < size; j++) total += values[row * size + j] * coefficients[j];
    else
      for (let k = rows.offsets[row]; k < rows.offsets[row + 1]; k++)
        total += values[k] * coefficients[rows.indices[k]];
    result[row] = total + intercept;
  }
  return result;
}

/** Adds the rows, each times its factor, to `target`. */
export function addRows(rows: VectorColumn, factors: Float64Array, target: Float64Array): void {
  const { length, size, values } = rows;
  for (let row = 0; row < length; row++) {
    const factor = factors[row];
    if (rows.layout === "dense") for (let j = 0; j < size; j++) target[j] += factor * values[row * size + j];
    else for (let k = rows.offsets[row]; k < rows.offsets[row + 1]; k++) target[rows.indices[k]] += factor * values[k];
  }
}
