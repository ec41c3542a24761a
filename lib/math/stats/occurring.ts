/** Restricting computations to the features that occur. Of the 262,144 positions of hashed text, most never do. */
import type { VectorColumn } from "../../columns/column.js";
import { SparseBuilder, toSparse } from "../../columns/vector.js";
import { computeMoments, type Moments, mergeMoments, noMoments } from "./moments.js";

/** Up to this size, it is quicker to take every feature than to find those that occur. */
export const NARROW = 256;

/** The positions of a vector of this size. */
export function allFeatures(size: number): Int32Array {
  return new Int32Array(size).map((_, j) => j);
}

/** For each position of a vector, its index in `features`, or -1. */
export function invertFeatureList(features: Int32Array, size: number): Int32Array {
  const newIndices = new Int32Array(size).fill(-1);
  for (let index = 0; index < features.length; index++) newIndices[features[index]] = index;
  return newIndices;
}

/** The rows with each position replaced by its index among `count` features. An entry with no index is dropped. */
export function renumbered(column: VectorColumn, newIndices: Int32Array, count: number): VectorColumn {
  if (count === column.size) return column;
  const sparse = toSparse(column);
  const { length, offsets, values, indices: source } = sparse;
  const indices = new Int32Array(source.length);
  for (let k = 0; k < indices.length; k++) indices[k] = newIndices[source[k]];
  if (!indices.includes(-1)) return { ...sparse, size: count, indices };
  const kept = new SparseBuilder(length);
  for (let row = 0, k = 0; row < length; row++) {
    for (; k < offsets[row + 1]; k++) if (indices[k] >= 0) kept.push(indices[k], values[k]);
    kept.endRow();
  }
  return kept.finish(count);
}

/** The features that a batch stores, ascending, and its rows in terms of those. */
export function compacted(column: VectorColumn): { features: Int32Array; rows: VectorColumn } {
  const { size } = column;
  if (column.layout === "dense" || size <= NARROW) return { features: allFeatures(size), rows: column };
  const { indices } = column;
  const newIndices = new Int32Array(size);
  for (let k = 0; k < indices.length; k++) newIndices[indices[k]] = 1;
  const features = new Int32Array(Math.min(size, indices.length));
  let count = 0;
  for (let j = 0; j < size; j++) {
    if (newIndices[j] === 0) continue;
    newIndices[j] = count;
    features[count++] = j;
  }
  return { features: features.slice(0, count), rows: renumbered(column, newIndices, count) };
}

/** The union of two ascending lists. */
export function unite(a: Int32Array, b: Int32Array): Int32Array {
  const union = new Int32Array(a.length + b.length);
  let count = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const next = j === b.length || (i < a.length && a[i] < b[j]) ? a[i] : b[j];
    if (i < a.length && a[i] === next) i++;
    if (j < b.length && b[j] === next) j++;
    union[count++] = next;
  }
  return union.slice(0, count);
}

/** Expands values for the features `from` to the features `to`, a superset. The others get 0. */
export function widened(values: Float64Array, from: Int32Array, to: Int32Array): Float64Array {
  if (values.length === to.length) return values;
  const result = new Float64Array(to.length);
  for (let k = 0, index = 0; k < values.length; index++) if (to[index] === from[k]) result[index] = values[k++];
  return result;
}

/** The moments of the features that occur. All others have mean and variance 0. */
export interface OccurringMoments extends Moments {
  readonly features: Int32Array;
}

/** The moments of no rows. */
export function noOccurringMoments(): OccurringMoments {
  return { ...noMoments(), features: new Int32Array(0) };
}

/** The moments of one batch. */
export function computeOccurringMoments(column: VectorColumn, weights: Float64Array): OccurringMoments {
  const { features, rows } = compacted(column);
  return { ...computeMoments(rows, weights), features };
}

/** The moments of both sets of rows. May reuse the arrays of `a`. */
export function mergeOccurringMoments(a: OccurringMoments, b: OccurringMoments): OccurringMoments {
  const features = unite(a.features, b.features);
  const [left, right] = [a, b].map((each) => ({
    ...each,
    mean: widened(each.mean, each.features, features),
    scatter: widened(each.scatter, each.features, features),
  }));
  return { ...mergeMoments(left, right), features };
}

/** Without the features that are stored but always 0, as those that IDF leaves out are, if that is most of them. */
export function withoutZeros(moments: OccurringMoments): OccurringMoments {
  const { features, mean, scatter } = moments;
  const isNonzero = (_: number, index: number): boolean => mean[index] !== 0 || scatter[index] !== 0;
  const nonzero = features.filter(isNonzero);
  if (nonzero.length === 0 || 2 * nonzero.length > features.length) return moments;
  return { ...moments, features: nonzero, mean: mean.filter(isNonzero), scatter: scatter.filter(isNonzero) };
}
