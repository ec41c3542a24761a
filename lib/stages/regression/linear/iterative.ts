/** Fits linear regression iteratively: for the Huber loss, and for more features than the normal equations support. */

import { denseColumn } from "../../../columns/vector.js";
import { huberLoss, squaredLoss } from "../../../math/optim/losses.js";
import { evaluatePenalty } from "../../../math/optim/penalty.js";
import { computeMoments, type Moments, mergeMoments, noMoments, varianceOf } from "../../../math/stats/moments.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Training } from "../../linear/columns.js";
import { buildDesign, interceptsOnly, modelAt } from "../../linear/design.js";
import { checkWeightAndOverflow, type FeatureSummary, summarizeFeatures } from "../../linear/feature-summary.js";
import { minimize, summarizeSolution } from "../../linear/minimize.js";
import { ridgeScale } from "../normal-equations.js";
import { computeErrorMetrics, countWeighted, type Fit } from "./fit.js";
import type { RegressionParams } from "./params.js";

function summarizeLabel(
  frame: Frame,
  context: FitContext,
  { inputs: [, labels, weights], stored }: Training,
): { rows: number; moments: Moments } | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "label moments",
      // The features stay in the cache during this round, even if their own summary is known already.
      inputs: [labels, weights, stored],
      shared: true,
      cache: true,
      zero: () => ({ rows: 0, moments: noMoments() }),
      add: ({ rows, moments }, [y, w]) => ({
        rows: rows + countWeighted(w.values),
        moments: mergeMoments(moments, computeMoments(denseColumn(y.length, 1, y.values), w.values)),
      }),
      merge: (a, b) => ({ rows: a.rows + b.rows, moments: mergeMoments(a.moments, b.moments) }),
      finish(total) {
        checkWeightAndOverflow(total.moments.weight, total.moments.scatter);
        return total;
      },
    }),
  );
}

/** Minimizes the loss, with one round per step. */
export function fitIteratively(
  frame: Frame,
  context: FitContext,
  training: Training,
  params: RegressionParams,
): Fit | undefined {
  const featureSummary = summarizeFeatures(frame, context, training);
  const labels = summarizeLabel(frame, context, training);
  if (!featureSummary || !labels) return undefined;
  const { rows, moments } = labels;
  const label = { mean: moments.mean[0], variance: varianceOf(moments)[0] };
  const found = { rows, constantLabel: label.variance === 0 };
  const constant = params.fitIntercept ? label.mean : 0;
  if (found.constantLabel && constant === label.mean) {
    const data = { coefficients: new Float64Array(featureSummary.size), intercept: constant, scale: 1 };
    return { ...found, data, summary: { objectiveHistory: [0], iterations: 0, converged: true } };
  }
  const spread = Math.sqrt(label.variance + (label.mean - constant) ** 2);
  const huber = params.loss === "huber";
  const design = huber
    ? huberDesign(featureSummary, params, spread)
    : buildDesign(featureSummary, { ...params, outputs: 1, curvature: 1, ridgeScale: ridgeScale(label, params) });
  const solution = minimize(frame, context, {
    name: "errors",
    training,
    design,
    loss: huber ? huberLoss(params.epsilon) : squaredLoss,
    start: interceptsOnly(design, huber ? [constant, spread] : [constant]),
  });
  if (!solution) return undefined;
  const { coefficients, intercepts } = modelAt(design, solution.point);
  const data = {
    coefficients: coefficients.values.slice(0, featureSummary.size),
    intercept: intercepts[0],
    scale: huber ? intercepts[1] : 1,
  };
  const summary = summarizeSolution(frame, context, solution);
  if (huber) return { ...found, data, summary };
  const loss = solution.objective - evaluatePenalty(design.penalty, solution.point);

  return { ...found, data, summary: { ...summary, ...computeErrorMetrics(Math.max(0, 2 * loss), moments, params) } };
}

/** The scale is a second output that has only an intercept. */
function huberDesign(
  featureSummary: FeatureSummary,
  params: RegressionParams,
  spread: number,
): ReturnType<typeof buildDesign> {
  const design = buildDesign(featureSummary, { ...params, outputs: 2, curvature: 1 / spread });
  const { lower, upper } = design.penalty;
  const scale = lower.length - 1;
  // A fit that is exact for most rows would take the scale to 0, where the loss has a corner.
  lower.fill(0, lower.length / 2).fill(1e-10 * spread, scale);
  upper.fill(0, upper.length / 2).fill(Number.POSITIVE_INFINITY, scale);
  return { ...design, positive: scale };
}
