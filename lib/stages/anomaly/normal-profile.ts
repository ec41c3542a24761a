/** What normal rows look like: a normal distribution, with independent features or with their full covariance. */

import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { eigensystem } from "../../math/linalg/eigen.js";
import { logDensityOf, peakOf, symmetric } from "../../math/stats/gaussian.js";
import type { Moments } from "../../math/stats/moments.js";
import { marginalsOf, type Scatter } from "../../math/stats/scatter.js";
import type { Matrix } from "../../pipeline/persistence/cells.js";

/** The distribution of greatest likelihood. */
export interface Profile {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  /** Absent where the features are taken as independent. */
  readonly covariance: Matrix | undefined;
}

/** A constant feature is scored as if its deviation were this share of its value, or of 1 if that is more. Any change in it then stands out. */
const CONSTANT_DEVIATION = 1e-6;
/** Likewise, the least variance of any mix of the standardised features. */
const MIN_VARIANCE = 1e-9;

/** With independent features. */
export function diagonalProfile({ weight, mean, scatter }: Moments): Profile {
  return { mean, variance: scatter.map((each) => each / weight), covariance: undefined };
}

/** With the full covariance. */
export function fullProfile(scatter: Scatter): Profile {
  const size = scatter.mean.length;
  const covariance = { rows: size, columns: size, values: symmetric(scatter.matrix, size, scatter.weight) };
  return { ...diagonalProfile(marginalsOf(scatter)), covariance };
}

/** Scores rows by a profile. */
export interface Scorer {
  /** How many independent directions the normal rows did not vary in, constant features among them. */
  readonly flatDirections: number;
  logDensities(rows: VectorColumn): Float64Array;
}

/** The full covariance is decomposed as correlations, so that features of any scale keep their digits. */
export function scorerOf({ mean, variance, covariance }: Profile): Scorer {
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
  // A sparse row starts from the score of all zeros, and corrects it for each entry. Where 0 is far from normal, that
  // would cancel away the digits, so those few features are scored in full.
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
