/** Weighted least squares with an elastic net, from one pass: the scatter of the features with the label after them. */
import {
  type AssembledColumn,
  asAssembled,
  assembledColumn,
  type Features,
  ONE_NUMBER,
} from "../../columns/assembled.js";
import { numberColumn } from "../../columns/column.js";
import { dot } from "../linalg/arrays.js";
import { factorize, submatrix, times } from "../linalg/cholesky.js";
import type { Scatter } from "../stats/scatter.js";
import { evaluatePenalty, noPenalty } from "./penalty.js";
import { minimizeQuadratic } from "./quadratic.js";

/** The objective is half the mean squared error plus `l1 |b| + l2 b^2 / 2` for each coefficient b. */
export interface Regularization {
  readonly fitIntercept: boolean;
  readonly l1: number;
  readonly l2: number;
  /** What a feature's variance is multiplied by to standardize it for the penalty. Unset, it is not standardized. */
  readonly standardise?: number;
}

/** A fitted linear function. A constant feature has the coefficient 0. */
export interface LeastSquares {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly meanSquaredError: number;
  readonly objective: number;
  /** Whether features are collinear. The fit is then the minimum-norm solution. */
  readonly singular: boolean;
  /** The diagonal of the inverse of X'WX, penalty included, with the intercept last. Requires a unique solution. */
  variances(): Float64Array | undefined;
}

/** A feature is collinear with the others if they leave less than this fraction of its variance unexplained. */
const COLLINEAR = 1e-11;

/** The rows, each with its label as one more feature. */
export function withLabels(features: Features, labels: Float64Array): AssembledColumn {
  const { children, layouts, shifts, factors } = asAssembled(features);
  return {
    ...assembledColumn([...children, numberColumn(labels)], [...layouts, ONE_NUMBER]),
    shifts: shifts && appended(shifts, 0),
    factors: factors && appended(factors, 1),
  };
}

function appended(values: Float64Array, last: number): Float64Array {
  const result = new Float64Array(values.length + 1).fill(last);
  result.set(values);
  return result;
}

/** The mean and the population variance of the label. */
export function labelMoments({ weight, mean, matrix }: Scatter): { mean: number; variance: number } {
  return { mean: mean[mean.length - 1], variance: Math.max(0, matrix[matrix.length - 1] / weight) };
}

/** Solves the normal equations in standardized features. */
export function leastSquares(scatter: Scatter, regularization: Regularization): LeastSquares {
  const { fitIntercept, l1, l2, standardise } = regularization;
  const { weight, mean, matrix } = scatter;
  const size = mean.length - 1;
  const varying = [...mean.keys()].filter((j) => j < size && matrix[j * (size + 1) + j] > 0);
  const count = varying.length;
  const scales = Float64Array.from(varying, (j) => Math.sqrt(weight / matrix[j * (size + 1) + j]));
  const means = scales.map((scale, j) => scale * mean[varying[j]]);
  const label = labelMoments(scatter);
  const covariances = scales.map((scale, j) => (scale * matrix[varying[j] * (size + 1) + size]) / weight);
  const penalty = noPenalty(count);
  // Without an intercept to absorb them, the means count as part of the variation.
  const uncentered = fitIntercept ? 0 : 1;
  const hessian = submatrix(matrix, varying);
  for (let i = 0; i < count; i++) {
    for (let j = i; j < count; j++) {
      const entry = (hessian[i * count + j] * scales[i] * scales[j]) / weight + uncentered * means[i] * means[j];
      hessian[i * count + j] = hessian[j * count + i] = entry;
    }
    const unit = standardise === undefined ? scales[i] : Math.sqrt(standardise);
    penalty.l1[i] = l1 * unit;
    penalty.l2[i] = l2 * unit * unit;
    hessian[i * count + i] += penalty.l2[i];
  }
  const targets = covariances.map((each, j) => each + uncentered * means[j] * label.mean);
  const factor = l1 === 0 ? factorize(hessian, { floor: COLLINEAR }) : undefined;
  const point =
    factor?.solve(targets) ??
    minimizeQuadratic({ point: new Float64Array(count), gradient: targets.map((each) => -each), hessian }, penalty, 1);

  const coefficients = new Float64Array(size);
  for (const [j, feature] of varying.entries()) coefficients[feature] = point[j] * scales[j];
  const fitted =
    dot(point, times(hessian, point)) -
    dot(
      point,
      point.map((each, j) => each * penalty.l2[j]),
    );
  const meanSquaredError = Math.max(
    0,
    label.variance + uncentered * label.mean ** 2 - 2 * dot(point, targets) + fitted,
  );
  return {
    coefficients,
    intercept: fitIntercept ? label.mean - dot(point, means) : 0,
    meanSquaredError,
    objective: meanSquaredError / 2 + evaluatePenalty(penalty, point),
    singular: l1 === 0 && !factor,
    variances() {
      if (!factor || (count < size && l2 === 0)) return undefined;
      // The data does not determine a constant feature's coefficient.
      const slopes = new Float64Array(size).fill(Number.POSITIVE_INFINITY);
      for (const [j, each] of factor.inverseDiagonal().entries()) slopes[varying[j]] = each * scales[j] * scales[j];
      return Float64Array.from(
        fitIntercept ? [...slopes, 1 + dot(means, factor.solve(means))] : slopes,
        (each) => each / weight,
      );
    },
  };
}
