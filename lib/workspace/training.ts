/** A fit as a workspace runs it: on all rows but those held out, and then judged on those beside the current holder of an alias. */

import type { Estimator } from "../pipeline/estimator.js";
import type { Evaluator } from "../pipeline/evaluator.js";
import type { Transformer } from "../pipeline/transformer.js";
import { countRows } from "../plan/aggregation.js";
import { defineQuery } from "../plan/job.js";
import { drawnBetween } from "../table/operations/sample.js";
import { attempt, type Failure } from "./attempt.js";
import { type Profile, profileFor } from "./drift/profile.js";

/** What to fit, and how to judge it. */
export interface Training {
  readonly estimator: Estimator;
  /** Whether to profile the columns that it reads. */
  readonly profiled?: boolean;
  readonly holdout?: {
    readonly share: number;
    readonly seed: number;
    readonly evaluator: Evaluator;
    /** The model to beat. */
    readonly rival?: Transformer;
  };
}

/** A fitted model, and how it did. */
export interface Trained {
  readonly model: Transformer;
  readonly rows: number;
  readonly profile?: Profile | null;
  readonly metric?: number;
  readonly rivalMetric?: number | Failure;
}

/** Answers a `Training`. */
export const trainQuery = defineQuery("train", (args: Training, frame, context): Trained | undefined => {
  const { estimator, profiled, holdout } = args;
  const [held, training] = holdout
    ? [false, true].map((outside) => frame.filter(drawnBetween(frame, holdout.seed, 0, holdout.share, outside)))
    : [frame, frame];
  const { model, frame: promised } = estimator.resolve(training, context);
  const rows = countRows(training, context);
  const profile = profiled ? profileFor(estimator, training, context) : null;
  const fitted = model && rows !== undefined && profile !== undefined ? { model, rows, profile } : undefined;
  if (!holdout) return fitted;

  const { evaluator, rival } = holdout;
  if (!model) {
    // Checks the evaluator's columns before the fit, not after it.
    evaluator.resolve(promised, context.preview);
    return undefined;
  }
  const metric = evaluator.resolve(model.applyTo(held), context);
  const rivalMetric =
    rival && attempt(held, context, (rows, guarded) => evaluator.resolve(rival.applyTo(rows), guarded));
  const waiting = !fitted || metric === undefined || (rival && rivalMetric === undefined);
  return waiting ? undefined : { ...fitted, metric, rivalMetric };
});
