/**
 * Iteratively reweighted least squares: each round solves a linear approximation of the model around the previous fit.
 */

import type { Features } from "../../../columns/assembled.js";
import type { NumberColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { firstNotFinite } from "../../../math/linalg/arrays.js";
import { type LeastSquares, leastSquares, withLabels } from "../../../math/optim/least-squares.js";
import { addScatter, mergeScatters, noScatter, type Scatter } from "../../../math/stats/scatter.js";
import type { Aggregation, Step } from "../../../plan/aggregation.js";
import type { ColumnsOf, Ref } from "../../../plan/graph.js";
import { checkWeightAndOverflow } from "../../linear/feature-summary.js";
import type { LinearTerms } from "../../linear/model.js";
import { margins } from "../../linear/scores.js";
import { type Estimates, penalizedLeastSquares } from "../normal-equations.js";
import { type GlmParams, isLinear, type Response } from "./params.js";

type Inputs = readonly [
  features: Ref<Features>,
  labels: Ref<NumberColumn>,
  weights: Ref<NumberColumn>,
  ...offsets: Ref<NumberColumn>[],
];

/** The result of a round: the goodness of the previous fit, and the least squares problem for the next. */
interface Sums {
  rows: number;
  deviance: number;
  /** The sum of the squared Pearson residuals. */
  pearson: number;
  scatter: Scatter;
}

/** A finished fit. */
export interface GlmFit extends Estimates, Omit<Sums, "scatter"> {
  readonly singular: boolean;
  readonly deviances: readonly number[];
  readonly iterations: number;
  /**
   * Why the fit stopped. `coarse` means that no coefficient changed by `tol`, but only because the coefficients are
   * very small: they had not converged.
   */
  readonly ending: "converged" | "maxIter" | "coarse";
}

interface State {
  /** Unset in the first round, which works from the labels alone. */
  readonly terms?: LinearTerms;
  readonly reducer: {
    readonly deviances: readonly number[];
    /** Set when the coefficients are final, and the round only evaluates them. */
    readonly last?: Omit<GlmFit, keyof Sums | "deviances">;
  };
}

/** Fits a generalized linear model by the same steps as Spark, so that it also stops where Spark stops. */
export function irls(inputs: Inputs, params: GlmParams, response: Response): Aggregation<Inputs, State, Sums, GlmFit> {
  const linear = isLinear(response);
  return {
    name: "irls",
    inputs,
    cache: !linear,
    begin: () => ({ reducer: { deviances: [] } }),
    zero: () => ({ rows: 0, deviance: 0, pearson: 0, scatter: noScatter() }),
    add: ({ terms }, sums, columns) => addBatch(sums, columns, response, terms),
    merge: (a, b) => ({
      rows: a.rows + b.rows,
      deviance: a.deviance + b.deviance,
      pearson: a.pearson + b.pearson,
      scatter: mergeScatters(a.scatter, b.scatter),
    }),
    step: ({ terms, reducer }, sums) =>
      terms ? nextStep(params, terms, reducer, sums) : firstStep(params, linear, sums),
  };
}

function addBatch(sums: Sums, columns: ColumnsOf<Inputs>, { family, link }: Response, terms?: LinearTerms): Sums {
  const [features, { values: labels }, { values: weights }, offsets] = columns;
  const targets = terms ? margins(features, terms.coefficients, terms.intercept) : new Float64Array(labels.length);
  const reweighted = weights.slice();
  for (let row = 0; row < labels.length; row++) {
    const [label, weight, offset] = [labels[row], weights[row], offsets?.values[row] ?? 0];
    if (weight === 0) continue;
    if (!terms) {
      targets[row] = link.predictor(family.clampMean(family.guess(label, weight))) - offset;
      continue;
    }
    const predictor = targets[row] + offset;
    const mean = family.clampMean(link.mean(predictor));
    const slope = link.slope(mean, predictor);
    const precision = weight / family.variance(mean);
    targets[row] += (label - mean) * slope;
    reweighted[row] = precision / (slope * slope);
    sums.deviance += weight * family.deviance(label, mean);
    sums.pearson += precision * (label - mean) ** 2;
  }
  if (firstNotFinite(targets) >= 0 || firstNotFinite(reweighted) >= 0) throw diverged();
  sums.rows += labels.length;
  sums.scatter = addScatter(sums.scatter, withLabels(features, targets), reweighted);
  return sums;
}

function diverged(): PipefitError {
  return new PipefitError(
    "the fit diverged: some row's mean left the range of the family or the link. Use the log link, or set regParam above 0.",
  );
}

function toEstimates(fit: LeastSquares): Estimates & Pick<GlmFit, "singular"> {
  return {
    coefficients: fit.coefficients,
    intercept: fit.intercept,
    singular: fit.singular,
    variances: fit.variances(),
  };
}

function toTerms({ coefficients, intercept }: LinearTerms): LinearTerms {
  return { coefficients, intercept };
}

function firstStep(params: GlmParams, linear: boolean, { rows, scatter }: Sums): Step<State, GlmFit> {
  checkWeightAndOverflow(scatter.weight, scatter.matrix);
  const fit = penalizedLeastSquares(scatter, { ...params, standardization: true, elasticNetParam: 0 });
  if (linear) {
    const deviance = fit.meanSquaredError * scatter.weight;
    const ended = { rows, deviance, pearson: deviance, deviances: [deviance], iterations: 1 };
    return { done: { ...toEstimates(fit), ...ended, ending: "converged" } };
  }
  const last =
    params.maxIter === 0
      ? ({ ...toEstimates(fit), variances: undefined, iterations: 0, ending: "maxIter" } as const)
      : undefined;
  return { next: { terms: toTerms(fit), reducer: { deviances: [], last } } };
}

function nextStep(params: GlmParams, terms: LinearTerms, reducer: State["reducer"], sums: Sums): Step<State, GlmFit> {
  const { fitIntercept, regParam } = params;
  const { scatter, ...measured } = sums;
  const deviances = [...reducer.deviances, sums.deviance];
  if (!Number.isFinite(sums.deviance) || scatter.weight === 0 || firstNotFinite(scatter.matrix) >= 0) throw diverged();
  if (reducer.last) return { done: { ...reducer.last, ...measured, deviances } };
  const fit = leastSquares(scatter, { fitIntercept, l1: 0, l2: regParam });
  const move = moveBetween(terms, fit);
  const ending = endingAfter(move, deviances, params);
  const last = ending && { ...toEstimates(fit), iterations: deviances.length, ending };
  // After such a small change, the deviance is practically the same as before it, which saves a round.
  if (last && move.relative < 1e-7) return { done: { ...last, ...measured, deviances } };
  return { next: { terms: toTerms(fit), reducer: { deviances, last } }, objective: sums.deviance };
}

/** The largest change in any coefficient: absolute, and relative to the largest coefficient. */
interface Move {
  readonly absolute: number;
  readonly relative: number;
}

function moveBetween(from: LinearTerms, to: LinearTerms): Move {
  const [before, after] = [from, to].map(({ coefficients, intercept }) =>
    Float64Array.from([...coefficients, intercept]),
  );
  const absolute = largest(after.map((term, j) => term - before[j]));
  return { absolute, relative: absolute / (largest(after) || 1) };
}

/** Returns the reason to stop, or undefined if the fit should continue. */
function endingAfter(
  move: Move,
  deviances: readonly number[],
  { tol, maxIter }: GlmParams,
): GlmFit["ending"] | undefined {
  // Large coefficients cannot converge within a tol that is smaller than their rounding error.
  if (move.relative < 1e-13 || move.absolute < Math.min(tol, 1e-12)) return "converged";
  if (move.absolute >= tol) return deviances.length < maxIter ? undefined : "maxIter";
  const [latest, earlier = 0] = deviances.toReversed();
  const stillMoving = move.relative > 1000 * tol && Math.abs(latest - earlier) > 1000 * tol * latest;
  return stillMoving ? "coarse" : "converged";
}

function largest(values: Float64Array): number {
  return values.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
}
