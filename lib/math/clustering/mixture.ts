/** The expectation-maximization (EM) algorithm for a Gaussian mixture. */
import type { VectorColumn } from "../../columns/column.js";
import { toDense } from "../../columns/vector.js";
import { sum } from "../linalg/arrays.js";
import { type Density, logDensityOf, symmetric } from "../stats/gaussian.js";
import { computeScatter, mergeScatters, noScatter, type Scatter } from "../stats/scatter.js";

/** One of the distributions, and its mixture weight. */
export interface Component {
  readonly weight: number;
  readonly mean: Float64Array;
  /** size x size. */
  readonly covariance: Float64Array;
}

/** A component in the form that scores rows. */
export interface WeightedDensity extends Density {
  readonly weight: number;
}

/** The sufficient statistics of each component, from the expectation step. */
export interface Expectation {
  readonly scatters: Scatter[];
  /** How many rows the model would assign to each component. */
  readonly counts: Float64Array;
  /** How many rows are so unlikely that DENSITY_FLOOR affects their probabilities. */
  faint: number;
  logLikelihood: number;
}

/** When it scores a row, Spark adds this to each component's weighted density. */
const DENSITY_FLOOR = Number.EPSILON;
/** Each variance is increased by these fractions of itself and of the feature's overall variance, so that no component collapses to a point or a plane. */
const RIDGE = { own: 1e-6, overall: 1e-8 };

/** Returns a function that computes, for each component, the log of each row's weighted density. */
export function makeJointLogDensity(densities: readonly WeightedDensity[]): (rows: VectorColumn) => Float64Array[] {
  const scorers = densities.map((density) =>
    logDensityOf({ ...density, peak: density.peak + Math.log(density.weight) }),
  );
  return (rows) => {
    const dense = toDense(rows);
    return scorers.map((score) => score(dense));
  };
}

/** Each row's probability of each component, in row-major order, as Spark computes it. */
export function probabilitiesOf(logs: readonly Float64Array[]): Float64Array {
  const k = logs.length;
  const probabilities = new Float64Array(logs[0].length * k);
  for (let row = 0, first = 0; first < probabilities.length; row++, first += k) {
    // Densities above 1 are scaled down together, so that none overflows.
    let maxLog = 0;
    for (let c = 0; c < k; c++) maxLog = Math.max(maxLog, logs[c][row]);
    const floor = maxLog === 0 ? DENSITY_FLOOR : DENSITY_FLOOR * Math.exp(-maxLog);
    let total = 0;
    for (let c = 0; c < k; c++) {
      probabilities[first + c] = floor + Math.exp(logs[c][row] - maxLog);
      total += probabilities[first + c];
    }
    for (let c = 0; c < k; c++) probabilities[first + c] /= total;
  }
  return probabilities;
}

/** The expectation of no rows. */
export function noExpectation(k: number): Expectation {
  return { scatters: Array.from({ length: k }, noScatter), counts: new Float64Array(k), faint: 0, logLikelihood: 0 };
}

/** The expectation of a batch, given its `makeJointLogDensity`, which it overwrites. It works with logarithms, and so needs no floor. */
export function computeExpectation(
  rows: VectorColumn,
  weights: Float64Array,
  logs: readonly Float64Array[],
): Expectation {
  const k = logs.length;
  const counts = new Float64Array(k);
  const logFloor = Math.log(DENSITY_FLOOR);
  let [faint, logLikelihood] = [0, 0];
  for (let row = 0; row < rows.length; row++) {
    let best = 0;
    for (let c = 1; c < k; c++) if (logs[c][row] > logs[best][row]) best = c;
    const maxLog = logs[best][row];
    if (maxLog < logFloor + 3) faint++;
    counts[maxLog < 2 * logFloor ? 0 : best]++;
    let total = 0;
    for (let c = 0; c < k; c++) {
      // A responsibility too small to matter is dropped before it can become subnormal, which is slow to multiply.
      logs[c][row] = logs[c][row] - maxLog < -200 ? 0 : Math.exp(logs[c][row] - maxLog);
      total += logs[c][row];
    }
    for (let c = 0; c < k; c++) logs[c][row] *= weights[row] / total;
    logLikelihood += weights[row] * (maxLog + Math.log(total));
  }
  return {
    scatters: logs.map((responsibilities) => computeScatter(rows, responsibilities)),
    counts,
    faint,
    logLikelihood,
  };
}

/** The expectation of both sets of rows. Reuses `a`. */
export function mergeExpectations(a: Expectation, b: Expectation): Expectation {
  return {
    scatters: a.scatters.map((scatter, c) => mergeScatters(scatter, b.scatters[c])),
    counts: a.counts.map((count, c) => count + b.counts[c]),
    faint: a.faint + b.faint,
    logLikelihood: a.logLikelihood + b.logLikelihood,
  };
}

/** The maximization step: the maximum likelihood components. A component with no rows is undefined. */
export function maximize(scatters: readonly Scatter[], variances: Float64Array): (Component | undefined)[] {
  const total = sum(scatters.map(({ weight }) => weight));
  return scatters.map(({ weight, mean, matrix }) => {
    if (!(weight > Number.EPSILON * total)) return undefined;
    const size = mean.length;
    const covariance = symmetric(matrix, size, weight);
    for (let j = 0; j < size; j++) {
      // Rounding must not give a constant feature a variance.
      if (variances[j] === 0) for (let i = 0; i < size; i++) covariance[i * size + j] = covariance[j * size + i] = 0;
      const own = Math.max(0, covariance[j * size + j]);
      covariance[j * size + j] = own + RIDGE.own * own + RIDGE.overall * variances[j];
    }
    return { weight: weight / total, mean, covariance };
  });
}

/** Whether a component has a direction whose variance comes mainly from the ridge term. */
export function isDegenerate(
  { covariance }: Component,
  { mean, whitening }: Density,
  variances: Float64Array,
): boolean {
  const size = mean.length;
  return mean.some((_, axis) => {
    const ridgeShare = variances.reduce((total, overall, j) => {
      const ridge = RIDGE.own * covariance[j * size + j] + RIDGE.overall * overall;
      return total + ridge * whitening[j * size + axis] ** 2;
    }, 0);
    return ridgeShare === 0 || ridgeShare > 0.5;
  });
}
