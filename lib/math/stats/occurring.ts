/** Restricting computations to the features that occur. Of the 262,144 positions of hashed text, most never do. */
import type { VectorColumn } from "../../columns/column.js";
import { doublesToFill, intsToFill, stableCopy } from "../../columns/memory/allocation.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { toSparse } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { withNewIndices, withoutEmptyPositions } from "../linalg/sparse-rows.js";
import { computeMoments, type Moments, noMoments } from "./moments.js";

type Lists = [features: number, mean: number, scatter: number];
type Side = [...Lists, count: number, weight: number];

const kernel = new Kernel<{ mergeOccurring(...args: [...Side, ...Side, ...Lists]): number }>("rows");

/** Up to this size, it is quicker to take every feature than to find those that occur. */
export const NARROW = 256;

/** The positions of a vector of this size. */
export function allFeatures(size: number): Int32Array {
  const features = new Int32Array(size);
  for (let j = 0; j < size; j++) features[j] = j;
  return features;
}

/** For each position of a vector, its index in `features`, or -1. */
export function invertFeatureList(features: Int32Array, size: number): Int32Array {
  const newIndices = new Int32Array(size).fill(-1);
  for (let index = 0; index < features.length; index++) newIndices[features[index]] = index;
  return newIndices;
}

/** The rows with each position replaced by its index among `count` features. An entry with no index is dropped. */
export function renumbered(column: VectorColumn, newIndices: Int32Array, count: number): VectorColumn {
  return count === column.size ? column : withNewIndices(toSparse(column), newIndices, count);
}

/** The features that a batch stores, ascending, and its rows in terms of those. */
export function compacted(column: VectorColumn): { features: Int32Array; rows: VectorColumn } {
  const { size } = column;
  if (column.layout === "dense" || size <= NARROW) return { features: allFeatures(size), rows: column };
  return withoutEmptyPositions(column);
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
  return addOccurringMoments(noOccurringMoments(), column, weights);
}

/** Each batch leaves another total in a lifetime. Once that has this many bytes, totals go on the heap. */
const MAX_LIFETIME_BYTES = 2 ** 23;

/** The moments with a batch added. They may lie in `lifetime`, which spares the next batch a copy of them. */
export function addOccurringMoments(
  total: OccurringMoments,
  column: VectorColumn,
  weights: Float64Array,
  lifetime?: Lifetime,
): OccurringMoments {
  return Lifetime.during(() => {
    const { features, rows } = compacted(column);
    const moments = { ...computeMoments(rows, weights, doublesToFill), features };
    if (moments.weight === 0) return total;
    const merged = total.weight === 0 ? moments : mergeInLifetime(total, moments);
    if (!lifetime || lifetime.bytes > MAX_LIFETIME_BYTES) return stableCopy(merged);
    lifetime.keep(merged);
    return merged;
  });
}

/** The moments of both sets of rows. May be either of the two. */
export function mergeOccurringMoments(a: OccurringMoments, b: OccurringMoments): OccurringMoments {
  if (a.weight === 0 || b.weight === 0) return a.weight === 0 ? b : a;
  return Lifetime.during(() => stableCopy(mergeInLifetime(a, b)));
}

function mergeInLifetime(a: OccurringMoments, b: OccurringMoments): OccurringMoments {
  const room = a.features.length + b.features.length;
  const [features, mean, scatter] = [intsToFill(room), doublesToFill(room), doublesToFill(room)];
  const count = Operands.for((operands) => {
    const [left, right] = [a, b].map((side): Side => {
      const lists: Lists = [operands.input(side.features), operands.input(side.mean), operands.input(side.scatter)];
      return [...lists, side.features.length, side.weight];
    });
    const merged: Lists = [operands.output(features), operands.output(mean), operands.output(scatter)];
    return kernel.exports.mergeOccurring(...left, ...right, ...merged);
  });
  return {
    weight: a.weight + b.weight,
    squaredWeight: a.squaredWeight + b.squaredWeight,
    features: features.subarray(0, count),
    mean: mean.subarray(0, count),
    scatter: scatter.subarray(0, count),
  };
}

/** Without the features that are always 0, or whose factor is 0 as for those that IDF leaves out, if that is most of them. */
export function withoutZeros(moments: OccurringMoments, factors?: Float64Array): OccurringMoments {
  const { features, mean, scatter } = moments;
  const isNonzero = (_: number, index: number): boolean =>
    (mean[index] !== 0 || scatter[index] !== 0) && factors?.[features[index]] !== 0;
  let count = 0;
  for (let j = 0; j < features.length && 2 * count <= features.length; j++) if (isNonzero(features[j], j)) count++;
  if (count === 0 || 2 * count > features.length) return moments;
  return {
    ...moments,
    features: features.filter(isNonzero),
    mean: mean.filter(isNonzero),
    scatter: scatter.filter(isNonzero),
  };
}
