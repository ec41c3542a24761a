/** A linear regression from one pass over the rows. */

import { withLabels } from "../../../math/optim/least-squares.js";
import { addScatter, mergeScatters, noScatter, type Scatter } from "../../../math/stats/scatter.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import { partsOf } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import type { Training } from "../../linear/columns.js";
import { checkWeightAndOverflow } from "../../linear/feature-summary.js";
import { coefficientTests, penalizedLeastSquares, warnIfSingular } from "../normal-equations.js";
import { computeErrorMetrics, countWeighted, type Fit } from "./fit.js";
import type { RegressionParams } from "./params.js";

/** Solves the normal equations. The pass depends on no param, so a whole grid shares it. */
export function fitNormal(
  frame: Frame,
  context: FitContext,
  { inputs: [features, labels, weights] }: Training,
  params: RegressionParams,
): Fit | undefined {
  const found = context.aggregate(
    frame,
    onePass({
      name: "labelled scatter",
      inputs: [partsOf(features) ?? features, labels, weights],
      shared: true,
      zero: () => ({ rows: 0, scatter: noScatter() }),
      add: ({ rows, scatter }, [x, y, w]) => ({
        rows: rows + countWeighted(w.values),
        scatter: addScatter(scatter, withLabels(x, y.values), w.values),
      }),
      merge: (a, b) => ({ rows: a.rows + b.rows, scatter: mergeScatters(a.scatter, b.scatter) }),
      finish(total) {
        checkWeightAndOverflow(total.scatter.weight, total.scatter.matrix);
        return total;
      },
    }),
  );
  if (!found) return undefined;
  const fit = solveMemoized(found.scatter, found.rows, params);
  warnIfSingular(frame, context, fit);
  return fit;
}

/**
 * Solutions are memoized, because each later phase of a job replays the fit, and many features take seconds to solve.
 */
const solutions = new WeakMap<Scatter, Map<string, ReturnType<typeof solve>>>();

function solveMemoized(scatter: Scatter, rows: number, params: RegressionParams): ReturnType<typeof solve> {
  const known = solutions.get(scatter) ?? new Map();
  const key = JSON.stringify(params);
  if (!known.has(key)) solutions.set(scatter, known.set(key, solve(scatter, rows, params)));
  return known.get(key);
}

function solve(scatter: Scatter, rows: number, params: RegressionParams): Fit & { readonly singular: boolean } {
  const { weight, squaredWeight } = scatter;
  // Spark's two solvers standardize differently: l-bfgs by the sample standard deviation, normal by the population's.
  const degrees = weight - squaredWeight / weight;
  const fit = penalizedLeastSquares(scatter, params, params.solver === "l-bfgs" && degrees > 0 ? weight / degrees : 1);
  const { coefficients, intercept, meanSquaredError, singular } = fit;
  const degreesOfFreedom = rows - coefficients.length - Number(params.fitIntercept);
  const label = { weight, squaredWeight, mean: scatter.mean.slice(-1), scatter: scatter.matrix.slice(-1) };
  const summary = {
    objectiveHistory: [fit.objective],
    iterations: 0,
    converged: true,
    ...computeErrorMetrics(meanSquaredError, label, params),
    ...coefficientTests(
      { ...fit, variances: fit.variances() },
      (meanSquaredError * weight) / degreesOfFreedom,
      degreesOfFreedom,
    ),
  };
  return { data: { coefficients, intercept, scale: 1 }, rows, constantLabel: label.scatter[0] <= 0, singular, summary };
}
