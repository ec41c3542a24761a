/** A workspace's fit: it trains on all but the held-out rows, then evaluates the model and the champion on those. */

import type { Estimator } from "../pipeline/estimator.js";
import type { Evaluator } from "../pipeline/evaluator.js";
import type { Transformer } from "../pipeline/transformer.js";
import { countRows } from "../plan/aggregation.js";
import { defineQuery } from "../plan/job.js";
import { drawnBetween } from "../table/operations/sample.js";
import { attempt, type Failure } from "./attempt.js";
import { computeProfile, type Profile } from "./drift/profile.js";

/** What to fit, and how to evaluate it. */
export interface Training {
  readonly estimator: Estimator;
  /** Whether to profile the columns that it reads. */
  readonly profiled?: boolean;
  readonly holdout?: {
    readonly share: number;
    readonly seed: number;
    readonly evaluator: Evaluator;
    /** The current champion: the model that the alias points to. */
    readonly rival?: Transformer;
  };
}

/** A fitted model and its metrics. */
export interface Trained {
  readonly model: Transformer;
  readonly rows: number;
  readonly profile?: Profile | null;
  readonly metric?: number;
  readonly rivalMetric?: number | Failure;
}

/** Fits, profiles and evaluates a model in one job. */
export const trainQuery = defineQuery("train", (args: Training, frame, context): Trained | undefined => {
  const { estimator, profiled, holdout } = args;
  const [heldOut, training] = holdout
    ? [false, true].map((outside) => frame.filter(drawnBetween(frame, holdout.seed, 0, holdout.share, outside)))
    : [frame, frame];
  const { model, frame: promised } = estimator.resolve(training, context);
  const rows = countRows(training, context);
  const profile = profiled ? computeProfile(estimator, training, context) : null;
  const fitted = model && rows !== undefined && profile !== undefined ? { model, rows, profile } : undefined;
  if (!holdout) return fitted;

  const { evaluator, rival } = holdout;
  if (!model) {
    // Checks the evaluator's columns before the fit, not after it.
    evaluator.resolve(promised, context.preview);
    return undefined;
  }
  const metric = evaluator.resolve(model.applyTo(heldOut), context);
  const rivalMetric =
    rival && attempt(heldOut, context, (rows, guarded) => evaluator.resolve(rival.applyTo(rows), guarded));
  const waiting = !fitted || metric === undefined || (rival && rivalMetric === undefined);
  return waiting ? undefined : { ...fitted, metric, rivalMetric };
});
