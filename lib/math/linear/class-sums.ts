/** The weight of each class, and the weighted sum of its rows. */
import type { VectorColumn } from "../../table/column.js";
import { addInto } from "../arrays.js";
import { compacted, unite, widened } from "./occurring.js";

/** What is known of one class. */
export interface ClassSum {
  weight: number;
  /** One for each feature that occurs. */
  readonly sums: Float64Array;
}

/** What is known of some labelled rows. */
export interface ClassSums {
  readonly features: Int32Array;
  /** By label. */
  readonly classes: ReadonlyMap<number, ClassSum>;
}

/** The sums of no rows. */
export function noClassSums(): ClassSums {
  return { features: new Int32Array(0), classes: new Map() };
}

/** The sums of one batch. */
export function classSumsOf(column: VectorColumn, labels: Float64Array, weights: Float64Array): ClassSums {
  const { features, rows } = compacted(column);
  const { length, size, values } = rows;
  const byLabel: (ClassSum | undefined)[] = [];
  const classes = new Map<number, ClassSum>();
  for (let row = 0; row < length; row++) {
    const label = labels[row] | 0;
    let own = byLabel[label];
    if (!own) {
      own = byLabel[label] = { weight: 0, sums: new Float64Array(size) };
      classes.set(label, own);
    }
    const { sums } = own;
    const weight = weights[row];
    own.weight += weight;
    if (rows.layout === "dense") {
      for (let j = 0, k = row * size; j < size; j++, k++) sums[j] += weight * values[k];
    } else {
      const { offsets, indices } = rows;
      for (let k = offsets[row], end = offsets[row + 1]; k < end; k++) sums[indices[k]] += weight * values[k];
    }
  }
  return { features, classes };
}

/** The sums of both sets of rows. May reuse the arrays of either. */
export function mergeClassSums(a: ClassSums, b: ClassSums): ClassSums {
  const features = unite(a.features, b.features);
  const classes = new Map<number, ClassSum>();
  for (const part of [a, b]) {
    for (const [label, { weight, sums }] of part.classes) {
      const wide = widened(sums, part.features, features);
      const before = classes.get(label);
      classes.set(label, { weight: weight + (before?.weight ?? 0), sums: before ? addInto(before.sums, wide) : wide });
    }
  }
  return { features, classes };
}
