/** The first pass of a linear learner. It depends on no param, so all points of a tuning grid share it. */

import type { AssembledColumn } from "../../columns/assembled.js";
import type { NumberColumn, VectorColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { addInto, firstNotFinite } from "../../math/linalg/arrays.js";
import { addClassWeights, largestLabel } from "../../math/linalg/weights.js";
import { type ClassSums, computeClassSums, mergeClassSums, noClassSums } from "../../math/stats/class-sums.js";
import { NARROW, withoutZeros } from "../../math/stats/occurring.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref, Scaling } from "../../plan/graph.js";
import { countFeatures, type FeatureCounts } from "../feature-statistics.js";
import { checkModelSize, type Training, type TrainingColumns } from "./columns.js";

/** The statistics of the stored features, from the first pass. */
export interface FeatureSummary extends FeatureCounts {
  /** How the model's features follow from those. */
  readonly scaling?: Scaling;
}

/** Throws if the total weight is 0, or if the sums of squares overflow. */
export function checkWeightAndOverflow(weight: number, squares: Float64Array): void {
  if (weight === 0) throw new PipefitError("every row has the weight 0. Check weightCol.");
  if (!Number.isFinite(weight * weight) || firstNotFinite(squares) >= 0) {
    throw new PipefitError(
      "features, labels or weights are so large that their squares overflow. Scale them down first.",
    );
  }
}

/** The moments of the stored features. */
export function summarizeFeatures(
  frame: Frame,
  context: FitContext,
  { inputs, stored, scaling }: Training,
): FeatureSummary | undefined {
  const counts = countFeatures(frame, context, [stored, inputs[2]], true);
  if (!counts) return undefined;
  checkWeightAndOverflow(counts.weight, counts.scatter);
  return { ...counts, ...(counts.size > NARROW && withoutZeros(counts, scaling?.factors)), scaling };
}

/** The weight of each class, from 0 to the largest label. The `stored` features stay in the cache during its round. */
export function sumClassWeights(
  frame: Frame,
  context: FitContext,
  [, labels, weights]: TrainingColumns,
  ...stored: Ref<AssembledColumn>[]
): number[] | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "class weights",
      inputs: [labels, weights, ...stored],
      shared: true,
      cache: true,
      zero: (): Float64Array => new Float64Array(0),
      add: (totals, [y, w]) => addClassWeights(totals, y.values, w.values),
      merge: (left, right) => (left.length < right.length ? addInto(right, left) : addInto(left, right)),
      finish: (totals) => [...totals],
    }),
  );
}

/** Throws if a batch's labels already imply too large a model, before memory is allocated for each class. */
export function checkClassCount({ size }: VectorColumn, { values }: NumberColumn): void {
  checkModelSize(largestLabel(values) + 1, size);
}

/** The weighted sum of each class's rows. */
export function sumClasses(frame: Frame, context: FitContext, inputs: TrainingColumns): ClassSums | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "class sums",
      inputs,
      shared: true,
      zero: noClassSums,
      add(total, [x, y, w]) {
        checkClassCount(x, y);
        return mergeClassSums(total, computeClassSums(x, y.values, w.values));
      },
      merge: mergeClassSums,
      finish: (total) => total,
    }),
  );
}
