/** The minimum and maximum at each position of some vectors. */
import type { VectorColumn } from "../../columns/column.js";
import { checkSameSize } from "../../columns/vector.js";

/** Where there has been only NaN, `min` is above `max`: the largest double and its negative, as in Spark. */
export interface Extremes {
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** The extremes of no rows. */
export function noExtremes(size = 0): Extremes {
  return { min: new Float64Array(size).fill(Number.MAX_VALUE), max: new Float64Array(size).fill(-Number.MAX_VALUE) };
}

/** Adds a batch, leaving out NaN. Reuses the arrays of `before`. */
export function addExtremes(before: Extremes, column: VectorColumn): Extremes {
  const { length, size, values } = column;
  const extremes = before.min.length === 0 ? noExtremes(size) : before;
  const { min, max } = extremes;
  checkSameSize(min.length, size);
  const take = (j: number, value: number): void => {
    if (value < min[j]) min[j] = value;
    if (value > max[j]) max[j] = value;
  };
  if (column.layout === "dense") {
    for (let k = 0; k < values.length; ) for (let j = 0; j < size; j++) take(j, values[k++]);
    return extremes;
  }
  const stored = new Int32Array(size);
  for (let k = 0; k < values.length; k++) {
    take(column.indices[k], values[k]);
    stored[column.indices[k]]++;
  }
  for (let j = 0; j < size; j++) if (stored[j] < length) take(j, 0);
  return extremes;
}

/** The extremes of two sets of rows, neither of them empty. */
export function mergeExtremes(a: Extremes, b: Extremes): Extremes {
  checkSameSize(a.min.length, b.min.length);
  return { min: a.min.map((low, j) => Math.min(low, b.min[j])), max: a.max.map((high, j) => Math.max(high, b.max[j])) };
}
