/**
 * Builds the solver's problem from a feature summary and a learner's params, and converts its solution to coefficients.
 */
import type { Problem } from "../../math/optim/descent.js";
import { noPenalty } from "../../math/optim/penalty.js";
import { type StandardSpace, termsAt } from "../../math/optim/standard-space.js";
import { varianceOf } from "../../math/stats/moments.js";
import type { Matrix } from "../../pipeline/persistence/cells.js";
import { checkModelSize } from "./columns.js";
import type { FeatureSummary } from "./feature-summary.js";

/** The settings that define a linear model's objective and solver. */
export interface Specification {
  readonly outputs: number;
  readonly fitIntercept: boolean;
  readonly standardization: boolean;
  readonly regParam: number;
  readonly elasticNetParam?: number;
  readonly maxIter: number;
  readonly tol: number;
  /** An estimate of the loss's second derivative with respect to the margin. */
  readonly curvature: number;
  /** Set when the intercept has bounds, which would not stay bounds if the features were centered. */
  readonly uncentered?: boolean;
  /** A factor on the L2 part of the penalty alone. */
  readonly ridgeScale?: number;
}

/** A linear model to be fitted. Its unknowns are, for each output, the features that occur and then the intercept. */
export interface Design extends Problem {
  readonly featureSummary: FeatureSummary;
  readonly space: StandardSpace;
  /** The fraction of the rows that a Hessian is estimated from, unless that is all of them. */
  readonly hessianFraction?: number;
}

/** The maximum number of unknowns for which a Hessian is formed, which then takes 8 MB. */
const MAX_NEWTON_UNKNOWNS = 1024;

/** The maximum number of unknowns for any solver. L-BFGS keeps about thirty numbers for each. */
const MAX_UNKNOWNS = 2 ** 23;

/** The fixed overhead of a round, measured in multiplications. */
const ROUND_COST = 1e7;

/** The relative error of a sampled Hessian is about the square root of its unknowns over its rows. */
const SAMPLE_ROWS_PER_UNKNOWN = 200;
const MIN_SAMPLE_ROWS = 50_000;

/**
 * Builds Spark's objective: the mean loss, plus an elastic net penalty on all but the intercepts. A constant feature
 * gets the coefficient 0.
 */
export function buildDesign(featureSummary: FeatureSummary, specification: Specification): Design {
  const {
    outputs,
    fitIntercept,
    standardization,
    regParam,
    elasticNetParam = 0,
    ridgeScale = 1,
    maxIter,
    tol,
  } = specification;
  checkModelSize(outputs, featureSummary.size);
  const size = featureSummary.features.length;
  checkModelSize(outputs, size, MAX_UNKNOWNS);
  const scales = varianceOf(featureSummary).map((each) => (each > 0 ? 1 / Math.sqrt(each) : 0));
  const origins = fitIntercept && !specification.uncentered ? featureSummary.mean : new Float64Array(size);
  const penalty = noPenalty(outputs * (size + 1));
  const diagonal = new Float64Array(outputs * (size + 1)).fill(specification.curvature);
  for (let start = 0; start < diagonal.length; start += size + 1) {
    for (let j = 0; j < size; j++) {
      const unit = standardization ? 1 : scales[j];
      penalty.l1[start + j] = regParam * elasticNetParam * unit;
      penalty.l2[start + j] = regParam * (1 - elasticNetParam) * ridgeScale * unit * unit;
      diagonal[start + j] *= 1 + ((featureSummary.mean[j] - origins[j]) * scales[j]) ** 2;
      if (scales[j] === 0) penalty.lower[start + j] = penalty.upper[start + j] = 0;
    }
    if (!fitIntercept) penalty.lower[start + size] = penalty.upper[start + size] = 0;
  }
  return {
    featureSummary,
    space: { scales, origins },
    penalty,
    diagonal,
    maxIter,
    tol,
    ...chooseHessianPolicy(featureSummary, outputs),
  };
}

/**
 * Newton's method takes at most a tenth of the rounds of L-BFGS and is more reliable, so it is worth a much more
 * expensive round.
 */
function chooseHessianPolicy(
  { features, rows, entries }: FeatureSummary,
  outputs: number,
): Pick<Design, "hessians" | "hessianFraction"> {
  const unknowns = outputs * (features.length + 1);
  const perRow = (outputs * entries) / rows;
  const gradient = ROUND_COST + rows * (4 * perRow + 50 * outputs);
  // Scattered sums cost about four times those of the dense kernel.
  const pairs = Math.min(4 * perRow * perRow, unknowns * unknowns) / 2;
  const policy = (sampled: number, maxRatio: number): Problem["hessians"] => {
    const hessian = sampled * pairs + unknowns ** 3 / 2;
    if (unknowns > MAX_NEWTON_UNKNOWNS || hessian > maxRatio * gradient) return "never";
    return hessian > 2 * gradient ? "sparingly" : "always";
  };
  // A larger sample steers better, so it is as large as still costs little beside the gradient.
  const sampled = Math.max(MIN_SAMPLE_ROWS, SAMPLE_ROWS_PER_UNKNOWN * unknowns, gradient / (3 * pairs));
  if (2 * sampled > rows) return { hessians: policy(rows, 20) };
  return { hessians: policy(sampled, 8), hessianFraction: sampled / rows };
}

/** The point at which every coefficient is 0. */
export function interceptsOnly({ featureSummary }: Design, intercepts: readonly number[]): Float64Array {
  const width = featureSummary.features.length + 1;
  const point = new Float64Array(intercepts.length * width);
  for (const [k, intercept] of intercepts.entries()) point[(k + 1) * width - 1] = intercept;
  return point;
}

/** The model at a point, over all the features: a row of coefficients and an intercept for each output. */
export function modelAt(
  { featureSummary, space }: Design,
  point: Float64Array,
): { coefficients: Matrix; intercepts: Float64Array } {
  const { features, size } = featureSummary;
  const terms = termsAt(space, point);
  const width = features.length + 1;
  const intercepts = new Float64Array(terms.length / width).map((_, k) => terms[(k + 1) * width - 1]);
  const values = new Float64Array(intercepts.length * size);
  for (let k = 0; k < intercepts.length; k++) {
    for (let j = 0; j < features.length; j++) values[k * size + features[j]] = terms[k * width + j] + 0;
  }
  return { coefficients: { rows: intercepts.length, columns: size, values }, intercepts };
}
