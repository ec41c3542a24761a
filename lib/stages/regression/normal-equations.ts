/**
 * Shared by the linear regressors: least squares with Spark's regularization, and significance tests of the
 * coefficients.
 */

import { PipefitError } from "../../columns/errors.js";
import { type LeastSquares, labelMoments, leastSquares } from "../../math/optim/least-squares.js";
import { chiSquaredTail, fTail } from "../../math/stats/distributions.js";
import type { Scatter } from "../../math/stats/scatter.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";

/** The maximum number of features for the normal equations, as in Spark. Their matrix then takes 134 MB. */
export const MAX_NORMAL_FEATURES = 4096;

/** Tests of whether each coefficient is 0. The intercept, if the model has one, comes last. */
export interface CoefficientTests {
  readonly coefficientStandardErrors?: readonly number[];
  readonly tValues?: readonly number[];
  /** Two-sided. */
  readonly pValues?: readonly number[];
}

/** The params that decide a least squares fit. */
interface PenaltyParams {
  readonly fitIntercept: boolean;
  readonly standardization: boolean;
  readonly regParam: number;
  readonly elasticNetParam: number;
}

/**
 * Spark standardizes the label as well, and divides regParam by its standard deviation. In the label's own units, that
 * leaves the L1 penalty unchanged and multiplies the L2 penalty by the returned factor.
 */
export function ridgeScale(
  label: { mean: number; variance: number },
  params: Pick<PenaltyParams, "fitIntercept" | "regParam">,
): number {
  if (label.variance > 0) return 1 / Math.sqrt(label.variance);
  if (params.fitIntercept || params.regParam === 0 || label.mean === 0) return 1;
  throw new PipefitError(
    `the label is ${label.mean} in every row, so a penalty has no scale. Set fitIntercept to true, or regParam to 0.`,
  );
}

/** Least squares with Spark's penalty. `correction` turns the population variances into those used for standardization. */
export function penalizedLeastSquares(scatter: Scatter, params: PenaltyParams, correction = 1): LeastSquares {
  const { fitIntercept, standardization, regParam, elasticNetParam } = params;
  const { mean, variance } = labelMoments(scatter);
  return leastSquares(scatter, {
    fitIntercept,
    l1: regParam * elasticNetParam,
    l2: regParam * (1 - elasticNetParam) * ridgeScale({ mean, variance: variance * correction }, params),
    standardise: standardization ? correction : undefined,
  });
}

/** Warns if the solution is not unique. */
export function warnIfSingular(frame: Frame, context: FitContext, { singular }: Pick<LeastSquares, "singular">): void {
  if (!singular) return;
  context.warn(
    frame,
    "features are collinear, or outnumber the rows, so the coefficients are the minimum-norm solution of many that fit equally well. " +
      "Drop redundant features, or set regParam above 0.",
  );
}

/** A fit, with the variances of its terms for a dispersion of 1. */
export interface Estimates extends Pick<LeastSquares, "coefficients" | "intercept"> {
  readonly variances: Float64Array | undefined;
}

/** Student's t tests with these `degrees` of freedom or, where the dispersion is known and they are left out, z tests. */
export function coefficientTests(estimates: Estimates, dispersion: number, degrees?: number): CoefficientTests {
  const { coefficients, intercept, variances } = estimates;
  if (!variances || !(dispersion > 0) || (degrees ?? 1) <= 0) return {};
  const errors = Array.from(variances, (variance) => Math.sqrt(dispersion * variance));
  const tValues = errors.map((error, j) => (j < coefficients.length ? coefficients[j] : intercept) / error);
  const pValues = tValues.map((t) => (degrees === undefined ? chiSquaredTail(t * t, 1) : fTail(t * t, 1, degrees)));
  return { coefficientStandardErrors: errors, tValues, pValues };
}
