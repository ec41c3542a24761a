/** Estimates the parameters of a naive Bayes model from per-class statistics. Classes are indexed by their labels. */

import { addInto, sum } from "../../../math/linalg/arrays.js";
import type { ClassSums } from "../../../math/stats/class-sums.js";
import { mergeOccurringMoments, noOccurringMoments, type OccurringMoments } from "../../../math/stats/occurring.js";
import type { Matrix } from "../../../pipeline/persistence/cells.js";
import { checkModelSize } from "../../linear/columns.js";
import type { ModelType } from "./params.js";

/** The parameters that a model stores. Spark 2 had no `sigma`. */
export interface Terms {
  /** The log of each class's prior. */
  readonly pi: Float64Array;
  /** For each class and feature: the log probability (negated for complement), or the mean for a Gaussian model. */
  readonly theta: Matrix;
  /** For each class and feature, the variance of a Gaussian model. It is empty for the other model types. */
  readonly sigma: Matrix | undefined;
}

/** The `sigma` of a model that is not Gaussian. */
export const NO_SIGMA: Matrix = { rows: 0, columns: 0, values: new Float64Array(0) };

/** The log prior of a class that has no rows: finite, but below any score that another class can have. */
const EMPTY_CLASS_LOG_PRIOR = -1e300;

/** The log of the smallest positive double. It replaces the log of 0, which would turn scores into NaN. */
const LOG_OF_ZERO = Math.log(Number.MIN_VALUE);

/**
 * Clamps a log probability to a finite value. With no counts and no smoothing the probability is 0 / 0, which is
 * treated as 0.
 */
export function clampLogProbability(logProbability: number): number {
  return Number.isNaN(logProbability) ? LOG_OF_ZERO : Math.max(logProbability, LOG_OF_ZERO);
}

function allocateClassMatrix(classes: ReadonlyMap<number, unknown>, columns: number): Matrix {
  const rows = [...classes.keys()].reduce((max, label) => Math.max(max, label + 1), 0);
  checkModelSize(rows, columns);
  return { rows, columns, values: new Float64Array(rows * columns) };
}

function rowOf({ columns, values }: Matrix, row: number): Float64Array {
  return values.subarray(row * columns, (row + 1) * columns);
}

/** Estimates a model of count features or binary features. */
export function discreteTerms(
  { features, classes }: ClassSums,
  size: number,
  modelType: ModelType,
  smoothing: number,
): Terms {
  const theta = allocateClassMatrix(classes, size);
  const pi = new Float64Array(theta.rows).fill(EMPTY_CLASS_LOG_PRIOR);
  const inOrder = [...classes].sort(([a], [b]) => a - b);
  const priors = sum(inOrder.map(([, { weight }]) => weight + smoothing));
  const all = inOrder.reduce((total, [, { sums }]) => addInto(total, sums), new Float64Array(features.length));
  const sign = modelType === "complement" ? -1 : 1;
  for (const [label, { weight, sums }] of inOrder) {
    const counts = modelType === "complement" ? addInto(all.slice(), sums, -1) : sums;
    const logTotal = Math.log(modelType === "bernoulli" ? weight + 2 * smoothing : sum(counts) + size * smoothing);
    const logTerm = (count: number): number => sign * clampLogProbability(Math.log(count + smoothing) - logTotal);
    const row = rowOf(theta, label).fill(logTerm(0));
    for (let j = 0; j < features.length; j++) row[features[j]] = logTerm(counts[j]);
    pi[label] = Math.max(EMPTY_CLASS_LOG_PRIOR, Math.log(weight + smoothing) - Math.log(priors));
  }
  return { pi, theta, sigma: NO_SIGMA };
}

/** Estimates a Gaussian model. Each variance is increased by 1e-9 times the largest variance, so that none is 0. */
export function gaussianTerms(classes: ReadonlyMap<number, OccurringMoments>, size: number): Terms {
  const [theta, sigma] = [allocateClassMatrix(classes, size), allocateClassMatrix(classes, size)];
  const pi = new Float64Array(theta.rows).fill(EMPTY_CLASS_LOG_PRIOR);
  const inOrder = [...classes].sort(([a], [b]) => a - b);
  const all = inOrder.reduce(
    (total, [, own]) => mergeOccurringMoments(total, structuredClone(own)),
    noOccurringMoments(),
  );
  sigma.values.fill(1e-9 * (all.scatter.reduce((max, each) => Math.max(max, each), 0) / all.weight || 1));
  for (const [label, { weight, features, mean, scatter }] of inOrder) {
    if (weight === 0) continue;
    pi[label] = Math.log(weight / all.weight);
    for (const [j, feature] of features.entries()) {
      theta.values[label * size + feature] = mean[j];
      sigma.values[label * size + feature] += scatter[j] / weight;
    }
  }
  return { pi, theta, sigma };
}
