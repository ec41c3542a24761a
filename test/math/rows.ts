import { denseColumn, toSparse } from "../../lib/columns/vector.js";
import { uniformStream } from "../../lib/math/random.js";

/** Seeded rows, as lists and as a column. Sparse ones have `fullness` of their values. */
export function randomRows(seed, length, size, layout, fullness = 0.25) {
  const random = uniformStream(seed);
  const value = () => (layout === "dense" || random() < fullness ? 4 * random() - 1 : 0);
  const rows = Array.from({ length }, () => Array.from({ length: size }, value));
  const weights = Float64Array.from(rows, () => (random() < 0.1 ? 0 : 2 * random()));
  return { rows, weights, random, column: columnOf(rows, layout) };
}

export function columnOf(rows, layout) {
  const dense = denseColumn(rows.length, rows[0].length, Float64Array.from(rows.flat()));
  return layout === "dense" ? dense : toSparse(dense);
}

export const total = (values) => [...values].reduce((a, b) => a + b, 0);
