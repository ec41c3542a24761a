/** Multivariate normal densities. */
import type { VectorColumn } from "../../columns/column.js";
import { eigensystem, MAX_ML_MATRIX_SIZE } from "../linalg/eigen.js";
import { type Eigensystem, eigensystemByQr } from "../linalg/symmetric-qr.js";
import { Targets } from "../linalg/targets.js";

/** A normal distribution, in the form that scores rows. Plain data. */
export interface Density {
  readonly mean: Float64Array;
  /** size x size. Its columns map a row's deviation from the mean to independent coordinates of variance 1. */
  readonly whitening: Float64Array;
  /** The log density at the mean. */
  readonly peak: number;
}

const LOG_TWO_PI = Math.log(2 * Math.PI);
/** Up to this ratio of the largest eigenvalue to the smallest, any solver gets the smallest right to about 1e-7. */
const MAX_CONDITION_NUMBER = 1e9;

/** The log density at the mean, given the variance along each independent direction. */
export function peakOf(size: number, variances: Iterable<number>): number {
  let logDeterminant = 0;
  for (const variance of variances) logDeterminant += Math.log(variance);
  return -(size * LOG_TWO_PI + logDeterminant) / 2;
}

/**
 * The density of a nearly singular covariance depends on the solver's rounding errors. Our solver reproduces Spark's
 * recorded probabilities for such a model, and ml-matrix does not.
 */
function decompose(covariance: Float64Array, size: number): Eigensystem {
  if (size > MAX_ML_MATRIX_SIZE) return eigensystem(covariance, size);
  const result = eigensystem(covariance, size);
  const isNearlySingular = result.values[size - 1] * MAX_CONDITION_NUMBER < result.values[0];
  return isNearlySingular ? eigensystemByQr(covariance, size, size) : result;
}

/** As in Spark, a direction whose variance is within rounding error of 0, relative to the largest, is ignored. */
export function makeDensity(mean: Float64Array, covariance: Float64Array): Density {
  const size = mean.length;
  const { values, vectors } = decompose(covariance, size);
  const kept = values.filter((variance) => variance > Number.EPSILON * values[0] * size);
  const whitening = vectors.map((entry, at) => (at % size < kept.length ? entry / Math.sqrt(kept[at % size]) : 0));
  return { mean, whitening, peak: peakOf(size, kept) };
}

/** Returns a function that computes the log density of each row. */
export function logDensityOf({ mean, whitening, peak }: Density): (rows: VectorColumn) => Float64Array {
  const axes = Targets.ofColumns(whitening, mean.length, mean.length);
  const { count, width } = axes;
  return (rows) => {
    const logs = new Float64Array(rows.length);
    const visit = (start: number, length: number, coordinates: Float64Array): void => {
      for (let row = 0; row < length; row++) {
        let squares = 0;
        for (let at = row * width, end = at + count; at < end; at++) squares += coordinates[at] * coordinates[at];
        logs[start + row] = peak - squares / 2;
      }
    };
    axes.products(rows, visit, mean);
    return logs;
  };
}

/** The full symmetric matrix of an upper triangle, with each entry divided by `divisor`. */
export function symmetric(upper: Float64Array, size: number, divisor: number): Float64Array {
  const full = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = i; j < size; j++) {
      full[i * size + j] = upper[i * size + j] / divisor;
      full[j * size + i] = full[i * size + j];
    }
  }
  return full;
}
