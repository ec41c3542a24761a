/** Chooses the log density below which a row is an anomaly. */

import type { NumberColumn } from "../../columns/column.js";
import { PipefitError, quote } from "../../columns/errors.js";
import { addInto, sum } from "../../math/linalg/arrays.js";
import { addValue, emptySketch, mergeSketches, valuesAt } from "../../math/sketches/quantile-sketch.js";
import { countBelow } from "../../math/sorted.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { quantiles } from "../../statistics/quantiles.js";

/** How well a threshold detects the labeled anomalies. */
export interface Detection {
  readonly precision: number;
  readonly recall: number;
  readonly f1: number;
}

/** Maximum number of candidate thresholds. With more anomalies, this many evenly spaced ones are tried. */
const MAX_CANDIDATES = 50_000;

/** Finds the threshold with this fraction of the rows below it, or as close as ties allow without exceeding it. */
export function thresholdForFraction(
  frame: Frame,
  context: FitContext,
  scores: Ref<NumberColumn>,
  fraction: number,
): number | undefined {
  // Slightly above the fraction, so that an exact number of rows selects the first row that is not flagged.
  const aggregation = quantiles(scores, [fraction * (1 + 1e-12)], 0);
  return context.aggregate(frame, { ...aggregation, allowEmpty: false })?.[0][0];
}

/**
 * Finds the threshold that maximizes F1, which always lies just above the score of some anomaly. One round finds those
 * scores, and a second counts the rows between them. The threshold is then placed halfway to the next row's score.
 */
export function thresholdForF1(
  frame: Frame,
  context: FitContext,
  inputs: readonly [scores: Ref<NumberColumn>, labels: Ref<NumberColumn>],
): { readonly threshold: number; readonly validation: Detection } | undefined {
  const candidates = anomalyScores(frame, context, inputs);
  if (!candidates) return undefined;
  if (candidates.length === 0) {
    throw new PipefitError(
      `no validation row has 1 in column ${quote(inputs[1].field.name)}, so there is no F1 to choose a threshold by. Set contamination or threshold.`,
    );
  }
  // Cell i holds the scores above candidate i - 1, up to and including candidate i.
  const cells = (): Float64Array => new Float64Array(candidates.length + 1);
  return context.aggregate(
    frame,
    onePass({
      name: "best F1",
      inputs,
      zero: () => ({ rows: cells(), anomalies: cells(), minScores: cells().fill(Infinity) }),
      add(total, [{ values: scores }, { values: labels }]) {
        for (let row = 0; row < scores.length; row++) {
          const cell = countBelow(candidates, scores[row]);
          total.rows[cell]++;
          total.anomalies[cell] += labels[row];
          total.minScores[cell] = Math.min(total.minScores[cell], scores[row]);
        }
        return total;
      },
      merge: (left, right) => ({
        rows: addInto(left.rows, right.rows),
        anomalies: addInto(left.anomalies, right.anomalies),
        minScores: left.minScores.map((score, cell) => Math.min(score, right.minScores[cell])),
      }),
      finish({ rows, anomalies, minScores }) {
        const all = sum(anomalies);
        let best = { threshold: 0, validation: { precision: 0, recall: 0, f1: 0 } };
        for (let cell = 0, flagged = 0, found = 0; cell < candidates.length; cell++) {
          flagged += rows[cell];
          found += anomalies[cell];
          const f1 = (2 * found) / (flagged + all);
          if (f1 <= best.validation.f1) continue;
          const threshold = justAbove(candidates[cell], minScores[cell + 1]);
          best = { threshold, validation: { precision: found / flagged, recall: found / all, f1 } };
        }
        return best;
      },
    }),
  );
}

/** A number above `score`, and not above `next`. */
function justAbove(score: number, next: number): number {
  if (next === Infinity) return score + Math.max(1, Math.abs(score));
  const halfway = score / 2 + next / 2;
  return halfway > score ? halfway : next;
}

/** Returns the distinct scores of the anomalies, in ascending order. */
function anomalyScores(
  frame: Frame,
  context: FitContext,
  inputs: readonly [Ref<NumberColumn>, Ref<NumberColumn>],
): Float64Array | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "scores of anomalies",
      inputs,
      cache: true,
      allowEmpty: true,
      zero: () => emptySketch(1e-4),
      add(sketch, [scores, labels]) {
        for (let row = 0; row < scores.length; row++)
          if (labels.values[row] === 1) addValue(sketch, scores.values[row]);
        return sketch;
      },
      merge: mergeSketches,
      finish(sketch) {
        const length = Math.min(sketch.count, MAX_CANDIDATES);
        const ranks = Array.from({ length }, (_, k) => Math.ceil(((k + 1) * sketch.count) / length));
        return Float64Array.from(new Set(valuesAt(sketch, ranks))).sort();
      },
    }),
  );
}
