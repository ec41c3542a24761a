/** The first pass of a linear learner. None of it depends on a param, so all grid points share it. */
import { type ClassSums, classSumsOf, mergeClassSums, noClassSums } from "../../math/linear/class-sums.js";
import {
  allFeatures,
  mergeOccurringMoments,
  NARROW,
  noOccurringMoments,
  type OccurringMoments,
  occurringMomentsOf,
} from "../../math/linear/occurring.js";
import { marginalsOf, mergeScatters, noScatter, scatterOf } from "../../math/linear/scatter.js";
import { onePass, type Run } from "../../pipeline/aggregation.js";
import type { Frame } from "../../pipeline/frame.js";
import type { Ref } from "../../pipeline/graph.js";
import type { NumberColumn, VectorColumn } from "../../table/column.js";
import { PipefitError } from "../../table/errors.js";
import { vectorSize } from "../../table/schema.js";

/** The columns that a learner trains on. */
export type TrainingColumns = readonly [
  features: Ref<VectorColumn>,
  labels: Ref<NumberColumn>,
  weights: Ref<NumberColumn>,
];

/** What the first pass finds out about the features. */
export interface Survey extends OccurringMoments {
  /** The size of the vectors, features that never occur included. */
  readonly size: number;
  readonly rows: number;
  /** How many values the rows store. */
  readonly entries: number;
  /** The upper triangle of the scatter matrix, when the vectors are narrow. */
  readonly matrix?: Float64Array;
}

/** The most coefficients that a model may have: 256 MB of them. */
const MOST_COEFFICIENTS = 2 ** 25;

/** Refuses a model that would not fit in memory. */
export function checkModelSize(outputs: number, size: number): void {
  if (outputs * size <= MOST_COEFFICIENTS) return;
  throw new PipefitError(
    `the model would have ${outputs} x ${size} coefficients, and at most ${MOST_COEFFICIENTS} fit. ` +
      "Use fewer features (numFeatures, for hashed ones), and check that the label is a class.",
  );
}

/** Refuses rows that have no weight, or whose squares overflow. */
export function checkSpread(weight: number, squares: Float64Array): void {
  if (weight === 0) throw new PipefitError("every row has the weight 0. Check weightCol.");
  if (!Number.isFinite(weight * weight) || !squares.every(Number.isFinite)) {
    throw new PipefitError(
      "features, labels or weights are so large that their squares overflow. Scale them down first.",
    );
  }
}

/** The moments of the features and, when they are narrow, their scatter matrix. */
export function surveyFeatures(frame: Frame, run: Run, [features, , weights]: TrainingColumns): Survey | undefined {
  const declared = vectorSize(features.field);
  checkModelSize(1, declared ?? 0);
  const narrow = declared !== undefined && declared <= NARROW;
  return run.aggregate(
    frame,
    onePass({
      name: "feature survey",
      inputs: [features, weights],
      shared: true,
      cache: true,
      zero: () => ({ size: 0, rows: 0, entries: 0, scatter: noScatter(), moments: noOccurringMoments() }),
      add: ({ rows, entries, scatter, moments }, [x, w]) => ({
        size: x.size,
        rows: rows + x.length,
        entries: entries + x.values.length,
        scatter: narrow ? mergeScatters(scatter, scatterOf(x, w.values)) : scatter,
        moments: narrow ? moments : mergeOccurringMoments(moments, occurringMomentsOf(x, w.values)),
      }),
      merge: (a, b) => ({
        size: a.size,
        rows: a.rows + b.rows,
        entries: a.entries + b.entries,
        scatter: mergeScatters(a.scatter, b.scatter),
        moments: mergeOccurringMoments(a.moments, b.moments),
      }),
      finish({ scatter, moments, ...counts }): Survey {
        const found = narrow
          ? { ...marginalsOf(scatter), features: allFeatures(counts.size), matrix: scatter.matrix }
          : moments;
        checkSpread(found.weight, found.scatter);
        return { ...counts, ...found };
      },
    }),
  );
}

/** The weight of each class, from 0 to the largest label. */
export function weighClasses(frame: Frame, run: Run, [, labels, weights]: TrainingColumns): number[] | undefined {
  const add = (totals: number[], label: number, weight: number): void => {
    while (totals.length <= label) totals.push(0);
    totals[label] += weight;
  };
  return run.aggregate(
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

/** The weighted sum of each class's rows. */
export function sumClasses(frame: Frame, run: Run, inputs: TrainingColumns): ClassSums | undefined {
  return run.aggregate(
    frame,
    onePass({
      name: "class sums",
      inputs,
      shared: true,
      zero: noClassSums,
      add: (total, [x, y, w]) => mergeClassSums(total, classSumsOf(x, y.values, w.values)),
      merge: mergeClassSums,
      finish: (total) => total,
    }),
  );
}
