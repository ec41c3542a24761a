/** One-round statistics of a vector column, shared by all stages that ask for them. */

import { type AssembledColumn, asAssembled, countValues, type Features } from "../columns/assembled.js";
import type { NumberColumn, VectorColumn } from "../columns/column.js";
import { PipefitError, quote, RowError } from "../columns/errors.js";
import type { Lifetime } from "../columns/memory/lifetime.js";
import { checkSameSize, rowOfEntry } from "../columns/vector.js";
import { firstNotFinite } from "../math/linalg/arrays.js";
import { toVectors } from "../math/linalg/assembled.js";
import { withPackedCodes } from "../math/linalg/packed-codes.js";
import { addExtremes, type Extremes, mergeExtremes, noExtremes } from "../math/stats/extremes.js";
import { type Moments, mergeMoments, noMoments } from "../math/stats/moments.js";
import {
  addOccurringMoments,
  allFeatures,
  mergeOccurringMoments,
  noOccurringMoments,
  type OccurringMoments,
  widened,
} from "../math/stats/occurring.js";
import { computePartMoments, withVectors } from "../math/stats/part-moments.js";
import { addScatter, mergeScatters, noScatter, type Scatter } from "../math/stats/scatter.js";
import { type Aggregation, type FitContext, onePass } from "../plan/aggregation.js";
import { PARTS_SHAPE, partsOf } from "../plan/assembled.js";
import type { Frame } from "../plan/frame.js";
import type { Ref } from "../plan/graph.js";
import { vectorInput } from "../plan/inputs.js";
import { bytesFor, type MemoryEstimate } from "../plan/memory-estimates.js";
import { finiteParts, rowWeights } from "../plan/training-inputs.js";

type Pass<P, R> = Aggregation<readonly [Ref<Features>, Ref<NumberColumn>], object, P, R>;

/** The moments of the features that occur, and the amount of data. */
export interface FeatureCounts extends OccurringMoments {
  /** The size of the vectors, features that never occur included. */
  readonly size: number;
  readonly rows: number;
  /** The number of values that the rows store. */
  readonly entries: number;
}

type Amounts = Pick<FeatureCounts, "size" | "rows" | "entries">;

/** The same vectors in the form that is quickest to sum: with no scaling left to apply, and with narrow one-hot codes. */
export function compactParts(frame: Frame, parts: Ref<AssembledColumn>): Ref<AssembledColumn> {
  return frame.deriveShared("compact", PARTS_SHAPE, [parts], ([column]) =>
    column.factors || column.shifts ? asAssembled(toVectors(column)) : withPackedCodes(column),
  );
}

/** The pass behind `featureMoments`. A linear learner shares it with the scaler before it. `parts` are from `compactParts`. */
export function countFeatures(
  frame: Frame,
  context: FitContext,
  inputs: readonly [parts: Ref<AssembledColumn>, weights: Ref<NumberColumn>],
  cache: boolean,
): FeatureCounts | undefined {
  const addCounts = (a: Amounts, b: Amounts): Amounts => {
    if (a.rows > 0 && b.rows > 0) checkSameSize(a.size, b.size);
    return { size: Math.max(a.size, b.size), rows: a.rows + b.rows, entries: a.entries + b.entries };
  };
  return context.aggregate(
    frame,
    onePass({
      name: "feature moments",
      inputs,
      shared: true,
      cache,
      zero: (): FeatureCounts => ({ ...noOccurringMoments(), size: 0, rows: 0, entries: 0 }),
      add(total, [column, { values }], { lifetime }) {
        const counts = addCounts(total, { size: column.size, rows: column.length, entries: countValues(column) });
        return { ...addFeatureMoments(total, column, values, lifetime), ...counts };
      },
      merge(a, b) {
        const counts = addCounts(a, b);
        return { ...mergeOccurringMoments(a, b), ...counts };
      },
      finish: (total) => total,
    }),
  );
}

/** Sparse parts may be very wide, so only the features that occur in them are counted. */
function addFeatureMoments(
  total: OccurringMoments,
  column: AssembledColumn,
  weights: Float64Array,
  lifetime?: Lifetime,
): OccurringMoments {
  if (column.children.every(({ layout }) => layout !== "sparse")) {
    return mergeOccurringMoments(total, { ...computePartMoments(column, weights), features: allFeatures(column.size) });
  }
  return withVectors(column, (rows) => addOccurringMoments(total, rows, weights, lifetime));
}

/** Computes each feature's mean and sum of squared deviations. NaN or infinity raises an error. */
export function featureMoments(frame: Frame, context: FitContext, name: string): Moments | undefined {
  const parts = compactParts(frame, finiteParts(frame, name));
  const counts = countFeatures(frame, context, [parts, rowWeights(frame, undefined)], false);
  if (!counts) return undefined;
  checkNoOverflow(counts.scatter, name);
  const all = allFeatures(counts.size);
  const [mean, scatter] = [counts.mean, counts.scatter].map((values) => widened(values, counts.features, all));
  return { weight: counts.weight, squaredWeight: counts.squaredWeight, mean, scatter };
}

/** An aggregation that computes each feature's mean and sum of squared deviations, and applies `finish` to them. */
export function momentsPass<R>(
  name: string,
  features: Ref<VectorColumn>,
  weights: Ref<NumberColumn>,
  finish: (moments: Moments) => R,
): Pass<Moments, R> {
  return onePass({
    name,
    inputs: [partsOf(features) ?? features, weights],
    zero: noMoments,
    add: (total, [column, { values }]) => mergeMoments(total, computePartMoments(asAssembled(column), values)),
    merge: mergeMoments,
    finish(total) {
      checkNoOverflow(total.scatter, features.field.name);
      return finish(total);
    },
  });
}

/** Computes each feature's minimum and maximum. NaN is ignored, and infinity raises an error. */
export function featureExtremes(frame: Frame, context: FitContext, name: string): Extremes | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "feature extremes",
      inputs: [vectorInput(frame, name)],
      shared: true,
      zero: noExtremes,
      add(before, [column]) {
        const extremes = addExtremes(before, column);
        if (!extremes.min.includes(-Infinity) && !extremes.max.includes(Infinity)) return extremes;
        const entry = column.values.findIndex((value) => Math.abs(value) === Infinity);
        throw new RowError(
          rowOfEntry(column, entry),
          `column ${quote(name)} holds ${column.values[entry]}, which leaves no scale for the other values. Drop such rows, or use a RobustScaler.`,
        );
      },
      merge: mergeExtremes,
      finish: (extremes) => extremes,
    }),
  );
}

/** A covariance matrix of this many features takes 128 MB, and minutes to decompose. */
const MAX_COVARIANCE_FEATURES = 4096;

/** An aggregation that computes the features' means and full scatter matrix, and applies `finish` to them. */
export function scatterPass<R>(
  name: string,
  features: Ref<VectorColumn>,
  weights: Ref<NumberColumn>,
  finish: (scatter: Scatter) => R,
): Pass<Scatter, R> {
  const checkWidth = (size = 0): void => {
    if (size <= MAX_COVARIANCE_FEATURES) return;
    throw new PipefitError(
      `column ${quote(features.field.name)} has ${size} features, but a covariance matrix takes at most ${MAX_COVARIANCE_FEATURES}. Select fewer features.`,
    );
  };
  checkWidth(features.field.size);
  const merge = (left: Scatter, right: Scatter): Scatter => {
    if (left.weight > 0 && right.weight > 0) checkSameSize(left.mean.length, right.mean.length);
    return mergeScatters(left, right);
  };
  return onePass({
    name,
    inputs: [partsOf(features) ?? features, weights],
    zero: noScatter,
    add(total, [column, { values }]) {
      checkWidth(column.size);
      if (total.weight > 0) checkSameSize(total.mean.length, column.size);
      return addScatter(total, column, values);
    },
    merge,
    finish(total) {
      checkNoOverflow(total.matrix, features.field.name);
      return finish(total);
    },
  });
}

/** Throws if a sum of squares has overflowed. */
export function checkNoOverflow(sums: Float64Array, column: string): void {
  if (firstNotFinite(sums) < 0) return;
  throw new PipefitError(`column ${quote(column)} holds values too large to square. Scale them with a MaxAbsScaler.`);
}

/** Estimates the memory of a fit on a features-by-features matrix, from the peak bytes per entry. */
export function scatterMemory(features: number, bytesPerEntry: number): MemoryEstimate {
  return bytesFor(Math.min(features, MAX_COVARIANCE_FEATURES) ** 2, bytesPerEntry, 8);
}
