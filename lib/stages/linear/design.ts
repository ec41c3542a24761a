/**
 * Builds the solver's problem from a feature summary and a learner's params, and converts its solution to coefficients.
 */
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import type { Problem } from "../../math/optim/descent.js";
import { type StandardSpace, termsAt } from "../../math/optim/standard-space.js";
import { solverKernel } from "../../math/optim/vectors.js";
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
  /**
   * For a loss that does not change when the same is added to every output, each output's curvature. L-BFGS steers by
   * them if there is no L1 penalty. There must be no bounds.
   */
  readonly curvatures?: readonly number[];
  /** Set when the intercept has bounds, which would not stay bounds if the features were centered. */
  readonly uncentered?: boolean;
  /** A factor on the L2 part of the penalty alone. */
  readonly ridgeScale?: number;
}

/** A linear model to be fitted. Its unknowns are, for each output, the features that occur and then the intercept. */
export interface Design extends Problem {
  readonly featureSummary: FeatureSummary;
  /** In terms of the model's features. */
  readonly space: StandardSpace;
  /** The same space in terms of the stored features. */
  readonly storedSpace: StandardSpace;
  /** The largest distance of a stored feature's mean from 0, in standard deviations. */
  readonly farthestMean: number;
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
/** Where such a sample is too expensive, a smaller one still steers far better than none. */
const MIN_ROWS_PER_UNKNOWN = 25;
const MIN_PRECONDITIONER_ROWS_PER_FEATURE = 4;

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
  const hasL1 = regParam * elasticNetParam > 0;
  const policy = chooseHessianPolicy(featureSummary, outputs, hasL1);
  const curvatures = policy.hessians === "never" && !hasL1 ? specification.curvatures : undefined;
  const [l1, l2] = [regParam * elasticNetParam, regParam * (1 - elasticNetParam) * ridgeScale];
  const unknowns = outputs * (size + 1);
  const create = (): Float64Array => new Float64Array(unknowns);
  const [penalty, diagonal] = [{ l1: create(), l2: create(), lower: create(), upper: create() }, create()];
  const bounds = fitIntercept ? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY] : [0, 0];
  const spaces = Operands.for((operands) => {
    const [means, spacesAt] = [operands.input(featureSummary.mean), operands.scratch(32 * size)];
    const centered = fitIntercept && !specification.uncentered;
    const found = buildSpaces(operands, featureSummary, centered, means, spacesAt);
    const [target, stride] = [operands.scratch(40 * (size + 1)), 8 * (size + 1)];
    for (let k = 0; k < outputs; k++) {
      const curvature = curvatures?.[k] ?? specification.curvature;
      solverKernel.exports.weighFeatures(
        8 * size,
        means,
        spacesAt,
        Number(standardization),
        l1,
        l2,
        curvature,
        target,
        stride,
      );
      const ofIntercept = [0, 0, ...bounds, curvature];
      for (const [index, vector] of [penalty.l1, penalty.l2, penalty.lower, penalty.upper, diagonal].entries()) {
        vector.set(doublesAt(target + index * stride, size), k * (size + 1));
        vector[k * (size + 1) + size] = ofIntercept[index];
      }
    }
    return found;
  });
  return { featureSummary, ...spaces, penalty, diagonal, maxIter, tol, ...policy, centeredOutputs: curvatures?.length };
}

/** It also leaves their four vectors at the address `spaces`. `means` is the address of the summary's. */
function buildSpaces(
  operands: Operands,
  { features, scatter, weight, squaredWeight, scaling }: FeatureSummary,
  centered: boolean,
  means: number,
  spaces: number,
): Pick<Design, "space" | "storedSpace" | "farthestMean"> {
  const size = features.length;
  const moments = [operands.input(features), means, operands.input(scatter), weight - squaredWeight / weight];
  const stage = [operands.input(scaling?.factors), operands.input(scaling?.shifts)];
  const farthest = solverKernel.exports.standardize(size, ...moments, ...stage, Number(centered), spaces);
  const [scales, origins, storedScales, storedOrigins] = [0, 1, 2, 3].map((index) =>
    doublesAt(spaces + 8 * size * index, size).slice(),
  );
  const storedSpace = { scales: storedScales, origins: storedOrigins };
  return { space: { scales, origins }, storedSpace, farthestMean: Math.sqrt(farthest) };
}

/**
 * Newton's method takes at most a tenth of the rounds of L-BFGS and is more reliable, so it is worth a much more
 * expensive round.
 */
function chooseHessianPolicy(
  { features, rows, entries }: FeatureSummary,
  outputs: number,
  hasL1: boolean,
): Pick<Design, "hessians" | "hessianFraction" | "preconditionerCost"> {
  const width = features.length + 1;
  const unknowns = outputs * width;
  const gradient = ROUND_COST + 4 * outputs * entries + 50 * outputs * rows;
  // Scattered sums cost about four times those of the dense kernel.
  const pairs = Math.min(4 * (entries / rows) ** 2, width * width) / 2;
  const costOf = (sampled: number, blocks: number): number =>
    (Math.min(sampled, rows) * blocks * blocks * pairs + (blocks * width) ** 3 / 2) / gradient;
  const sampleOf = (sampled: number): number | undefined => (sampled < rows ? sampled / rows : undefined);
  if (unknowns <= MAX_NEWTON_UNKNOWNS) {
    const ample = Math.max(MIN_SAMPLE_ROWS, SAMPLE_ROWS_PER_UNKNOWN * unknowns);
    const isSampled = 2 * ample <= rows;
    const cost = costOf(isSampled ? ample : rows, outputs);
    const hessians = cost > 2 ? "sparingly" : isSampled ? "until close" : "always";
    if (cost <= (isSampled ? 8 : 20)) return { hessians, hessianFraction: isSampled ? ample / rows : undefined };
    const few = Math.max(MIN_ROWS_PER_UNKNOWN * unknowns, gradient / (outputs * outputs * pairs));
    // Each iteration takes a factorization, or several with an L1 penalty. That penalty also rules out a preconditioner,
    // which is otherwise the cheaper way for several outputs.
    const maxCost = hasL1 ? 40 : outputs === 1 ? 12 : 0;
    if (costOf(few, outputs) + 10 * costOf(0, outputs) <= maxCost)
      return { hessians: "sparingly", hessianFraction: sampleOf(few) };
  }
  if (hasL1 || features.length > MAX_NEWTON_UNKNOWNS) return { hessians: "never" };
  // A larger sample steers better, so it is as large as costs no more than an evaluation.
  const sampled = Math.max(MIN_PRECONDITIONER_ROWS_PER_FEATURE * width, gradient / pairs);
  return { hessians: "never", hessianFraction: sampleOf(sampled), preconditionerCost: costOf(sampled, 1) };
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
