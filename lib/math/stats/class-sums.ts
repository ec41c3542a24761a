/** The weight of each class, and the weighted sum of its rows. */

import type { VectorColumn } from "../../columns/column.js";
import { Operands } from "../../kernels/operands.js";
import { addInto } from "../linalg/arrays.js";
import { kernel } from "../linalg/linear-kernel.js";
import { compacted, unite, widened } from "./occurring.js";

/** The weight and feature sums of one class. */
export interface ClassSum {
  readonly weight: number;
  /** One for each feature that occurs. */
  readonly sums: Float64Array;
}

/** The sums of some labeled rows, per class. */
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
export function computeClassSums(column: VectorColumn, labels: Float64Array, weights: Float64Array): ClassSums {
  const { features, rows } = compacted(column);
  const { length, size } = rows;
  const { groups, members } = groupLabels(labels);
  const all = new Float64Array(members.length * (size + 2));
  Operands.for((operands) => {
    const sums = [operands.input(groups), operands.input(weights), operands.update(all)] as const;
    const values = operands.input(rows.values);
    if (rows.layout === "dense") kernel.exports.addDenseGroups(values, length, size, ...sums);
    else {
      const [offsets, indices] = [operands.input(rows.offsets), operands.input(rows.indices)];
      kernel.exports.addSparseGroups(offsets, indices, values, length, size, ...sums);
    }
  });
  const sumAt = (start: number): ClassSum => ({ weight: all[start + size + 1], sums: all.slice(start, start + size) });
  return { features, classes: new Map(members.map((label, group) => [label, sumAt(group * (size + 2))])) };
}

/** Numbers the labels as they first appear, so that absent ones take no memory. */
function groupLabels(labels: Float64Array): { groups: Int32Array; members: number[] } {
  const groups = new Int32Array(labels.length);
  const members: number[] = [];
  const groupOf: number[] = [];
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row] | 0;
    groupOf[label] ??= members.push(label) - 1;
    groups[row] = groupOf[label];
  }
  return { groups, members };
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
