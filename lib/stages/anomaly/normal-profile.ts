/** The distribution of normal rows: a Gaussian with a diagonal or a full covariance matrix. */

import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { eigensystem } from "../../math/linalg/eigen.js";
import { logDensityOf, peakOf, symmetric } from "../../math/stats/gaussian.js";
import type { Moments } from "../../math/stats/moments.js";
import { marginalsOf, type Scatter } from "../../math/stats/scatter.js";
import type { Matrix } from "../../pipeline/persistence/cells.js";

/** The maximum likelihood estimate of the distribution. */
export interface Profile {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  /** Undefined if the features are assumed to be independent. */
  readonly covariance: Matrix | undefined;
}

/**
 * A constant feature is scored as if its standard deviation were this fraction of its absolute value, or of 1 if that
 * is larger. Any change in it then stands out.
 */
const CONSTANT_DEVIATION = 1e-6;
/** Likewise, the minimum variance of any linear combination of the standardized features. */
const MIN_VARIANCE = 1e-9;

/** Estimates the distribution with independent features. */
export function diagonalProfile({ weight, mean, scatter }: Moments): Profile {
  return { mean, variance: scatter.map((each) => each / weight), covariance: undefined };
}

/** Estimates the distribution with a full covariance matrix. */
export function fullProfile(scatter: Scatter): Profile {
  const size = scatter.mean.length;
  const covariance = { rows: size, columns: size, values: symmetric(scatter.matrix, size, scatter.weight) };
  return { ...diagonalProfile(marginalsOf(scatter)), covariance };
}

/** Scores rows by a profile. */
export interface Scorer {
  /** The number of independent directions in which the normal rows have no variance, including constant features. */
  readonly flatDirections: number;
  logDensities(rows: VectorColumn): Float64Array;
}

/**
 * Creates a scorer. A full covariance is decomposed as a correlation matrix, to keep precision for features of any
 * scale.
 */
export function createScorer({ mean, variance, covariance }: Profile): Scorer {
  const size = mean.length;
  const deviations = variance.map((each, j) => Math.sqrt(each) || CONSTANT_DEVIATION * Math.max(1, Math.abs(mean[j])));
  const variances = deviations.map((deviation) => deviation * deviation);
  const constants = variance.filter((each) => each === 0).length;
  if (!covariance) return { flatDirections: constants, logDensities: independent(mean, variances) };
  const correlations = covariance.values.map((entry, at) => {
    const [i, j] = [Math.floor(at / size), at % size];
    return i === j ? 1 : variance[i] === 0 || variance[j] === 0 ? 0 : entry / deviations[i] / deviations[j];
  });
  const { values, vectors } = eigensystem(correlations, size);
  const floored = values.map((value) => Math.max(value, MIN_VARIANCE));
  const whitening = vectors.map(
    (entry, at) => entry / deviations[Math.floor(at / size)] / Math.sqrt(floored[at % size]),
  );
  return {
    flatDirections: constants + values.filter((value) => value < MIN_VARIANCE).length,
    logDensities: logDensityOf({ mean, whitening, peak: peakOf(size, [...variances, ...floored]) }),
  };
}

function independent(mean: Float64Array, variances: Float64Array): Scorer["logDensities"] {
  const peak = peakOf(mean.length, variances);
  const halfPrecisions = variances.map((variance) => 0.5 / variance);
  const penalty = (x: number, j: number): number => (x - mean[j]) * (x - mean[j]) * halfPrecisions[j];
  const dense = ({ length, size, values }: DenseColumn): Float64Array => {
    const logs = new Float64Array(length);
    for (let row = 0, k = 0; row < length; row++) {
      let total = 0;
      for (let j = 0; j < size; j++) total += penalty(values[k++], j);
      logs[row] = peak - total;
    }
    return logs;
  };
  // A sparse row starts from the score of the zero vector, and corrects it for each entry. Where 0 is far from the
  // mean, cancellation would lose precision, so those few features are scored directly.
  const far = [...mean.keys()].filter((j) => penalty(0, j) > 1);
  const atZero = mean.map((_, j) => (penalty(0, j) > 1 ? 0 : penalty(0, j)));
  const base = atZero.reduce((a, b) => a + b, 0);
  const sparse = ({ length, offsets, indices, values }: SparseColumn): Float64Array =>
    Float64Array.from({ length }, (_, row) => {
      let total = base;
      let next = 0;
      for (let k = offsets[row]; k < offsets[row + 1]; k++) {
        for (; far[next] <= indices[k]; next++) if (far[next] < indices[k]) total += penalty(0, far[next]);
        total += penalty(values[k], indices[k]) - atZero[indices[k]];
      }
      for (; next < far.length; next++) total += penalty(0, far[next]);
      return peak - total;
    });
  return (rows) => (rows.layout === "dense" ? dense(rows) : sparse(rows));
}
