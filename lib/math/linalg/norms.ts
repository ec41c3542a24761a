/** Vector norms. */
import type { VectorColumn } from "../../columns/column.js";
import { entryStart } from "../../columns/vector.js";

/** Each row's p-norm. */
export function computeNorms(column: VectorColumn, p: number): Float64Array {
  const norms = new Float64Array(column.length);
  for (let row = 0; row < norms.length; row++) {
    norms[row] = norm(column.values, entryStart(column, row), entryStart(column, row + 1), p);
  }
  return norms;
}

/** Each row divided by its norm. A row whose norm is 0 is left as it is. */
export function dividedByNorms(column: VectorColumn, norms: Float64Array): VectorColumn {
  const values = new Float64Array(column.values.length);
  for (let row = 0, k = 0; row < norms.length; row++) {
    const divisor = norms[row] === 0 ? 1 : norms[row];
    for (const end = entryStart(column, row + 1); k < end; k++) values[k] = column.values[k] / divisor;
  }
  return { ...column, values };
}

function norm(values: Float64Array, start: number, end: number, p: number): number {
  let total = 0;
  if (p === 2) {
    for (let k = start; k < end; k++) total += values[k] * values[k];
    return Math.sqrt(total);
  }
  if (p === Infinity) {
    for (let k = start; k < end; k++) if (Math.abs(values[k]) > total) total = Math.abs(values[k]);
    return total;
  }
  for (let k = start; k < end; k++) total += p === 1 ? Math.abs(values[k]) : Math.abs(values[k]) ** p;
  return total ** (1 / p);
}
