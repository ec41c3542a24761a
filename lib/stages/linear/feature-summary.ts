/** The first pass of a linear learner. It depends on no param, so all points of a tuning grid share it. */

import { asAssembled, countValues, type Features } from "../../columns/assembled.js";
import type { NumberColumn, VectorColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { toVectors } from "../../math/linalg/assembled.js";
import { type ClassSums, computeClassSums, mergeClassSums, noClassSums } from "../../math/stats/class-sums.js";
import {
  allFeatures,
  computeOccurringMoments,
  mergeOccurringMoments,
  NARROW,
  noOccurringMoments,
  type OccurringMoments,
  withoutZeros,
} from "../../math/stats/occurring.js";
import { computePartMoments, withVectors } from "../../math/stats/part-moments.js";
import { computeScatter, marginalsOf, mergeScatters, noScatter } from "../../math/stats/scatter.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import { partsOf } from "../../plan/assembled.js";
import type { Frame } from "../../plan/frame.js";
import { checkModelSize, type Training, type TrainingColumns } from "./columns.js";

/** The statistics of the features, from the first pass. */
export interface FeatureSummary extends OccurringMoments {
  /** The size of the vectors, features that never occur included. */
  readonly size: number;
  readonly rows: number;
  /** The number of values that the rows store. */
  readonly entries: number;
  /** The upper triangle of the scatter matrix, for low-dimensional vectors. */
  readonly matrix?: Float64Array;
}

/** Throws if the total weight is 0, or if the sums of squares overflow. */
export function checkWeightAndOverflow(weight: number, squares: Float64Array): void {
  if (weight === 0) throw new PipefitError("every row has the weight 0. Check weightCol.");
  if (!Number.isFinite(weight * weight) || !squares.every(Number.isFinite)) {
    throw new PipefitError(
      "features, labels or weights are so large that their squares overflow. Scale them down first.",
    );
  }
}

/** Past this many multiplications, the scatter matrix costs more than the round that it saves. */
const MAX_SCATTER_COST = 3e8;

/** Whether the summary of vectors of this size includes their scatter matrix. */
export function hasScatterMatrix({ span }: Frame, size: number): boolean {
  return size <= NARROW && (span * size * size) / 2 <= MAX_SCATTER_COST;
}

/** The moments of the features and, for low-dimensional vectors, their scatter matrix. */
export function summarizeFeatures(
  frame: Frame,
  context: FitContext,
  { inputs, size }: Training,
): FeatureSummary | undefined {
  const [features, , weights] = inputs;
  const narrow = hasScatterMatrix(frame, size);
  return context.aggregate(
    frame,
    onePass({
      name: "feature survey",
      inputs: [narrow ? features : (partsOf(features) ?? features), weights],
      shared: true,
      cache: true,
      zero: () => ({ rows: 0, entries: 0, scatter: noScatter(), moments: noOccurringMoments() }),
      add: ({ rows, entries, scatter, moments }, [x, w]) => ({
        rows: rows + x.length,
        entries: entries + countValues(asAssembled(x)),
        scatter: narrow ? mergeScatters(scatter, computeScatter(toVectors(x), w.values)) : scatter,
        moments: narrow ? moments : mergeOccurringMoments(moments, computeFeatureMoments(x, w.values)),
      }),
      merge: (a, b) => ({
        rows: a.rows + b.rows,
        entries: a.entries + b.entries,
        scatter: mergeScatters(a.scatter, b.scatter),
        moments: mergeOccurringMoments(a.moments, b.moments),
      }),
      finish({ scatter, moments, ...counts }): FeatureSummary {
        const found = narrow
          ? { ...marginalsOf(scatter), features: allFeatures(size), matrix: scatter.matrix }
          : withoutZeros(moments);
        checkWeightAndOverflow(found.weight, found.scatter);
        return { size, ...counts, ...found };
      },
    }),
  );
}

/** Sparse parts may be very wide, so only the features that occur in them are counted. */
function computeFeatureMoments(features: Features, weights: Float64Array): OccurringMoments {
  const column = asAssembled(features);
  if (column.children.every(({ layout }) => layout !== "sparse")) {
    return { ...computePartMoments(column, weights), features: allFeatures(column.size) };
  }
  return withVectors(column, (rows) => computeOccurringMoments(rows, weights));
}

/** The weight of each class, from 0 to the largest label. */
export function sumClassWeights(
  frame: Frame,
  context: FitContext,
  [, labels, weights]: TrainingColumns,
): number[] | undefined {
  const add = (totals: number[], label: number, weight: number): void => {
    while (totals.length <= label) totals.push(0);
    totals[label] += weight;
  };
  return context.aggregate(
    frame,
    onePass({
      name: "class weights",
      inputs: [labels, weights],
      shared: true,
      cache: true,
      zero: (): number[] => [],
      add(totals, [y, w]) {
        for (let row = 0; row < y.length; row++) add(totals, y.values[row] | 0, w.values[row]);
        return totals;
      },
      merge(left, right) {
        for (const [label, weight] of right.entries()) add(left, label, weight);
        return left;
      },
      finish: (totals) => totals,
    }),
  );
}

/** Throws if a batch's labels already imply too large a model, before memory is allocated for each class. */
export function checkClassCount({ size }: VectorColumn, { values }: NumberColumn): void {
  let largest = 0;
  for (let row = 0; row < values.length; row++) if (values[row] > largest) largest = values[row];
  checkModelSize(largest + 1, size);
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
