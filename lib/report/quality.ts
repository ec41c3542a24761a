/** Evaluates a model for its report, in one job. Workers load this, so it draws nothing. */

import { PipefitError, quote } from "../columns/errors.js";
import { streamKey, uniformAt } from "../math/random.js";
import { countRows, type FitContext, onePass } from "../plan/aggregation.js";
import type { Frame } from "../plan/frame.js";
import { numberInput } from "../plan/inputs.js";
import { defineQuery } from "../plan/job.js";
import {
  BinaryClassificationEvaluator,
  type BinaryCurves,
  type ConfusionMatrix,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from "../stages/evaluation/index.js";
import { DropMissing } from "../table/operations/index.js";

const MAX_DOTS = 2000;
const METRICS = ["rmse", "mae", "r2"] as const;

interface Columns {
  readonly labelCol: string;
  readonly predictionCol: string;
}

/** A sampled row. The sample consists of the rows with the lowest random draws. */
type Dot = readonly [draw: number, prediction: number, residual: number];

/** The metrics and residuals of a regression. */
export interface Residuals {
  readonly rows: number;
  readonly metrics: Readonly<Record<string, number | undefined>>;
  /** The prediction and the residual (label minus prediction) of each row in a random sample. */
  readonly points: readonly (readonly number[])[];
}

/** The rows that have both a label and a prediction. */
function labelled(frame: Frame, { labelCol, predictionCol }: Columns, context: FitContext): Frame {
  if (!frame.has(labelCol)) {
    throw new PipefitError(
      `the data has no labels: column ${quote(labelCol)} is missing. Give labelled rows, or omit --data.`,
    );
  }
  return new DropMissing({ subset: [labelCol, predictionCol] }).resolve(frame, context).frame;
}

function sampleResiduals(frame: Frame, { labelCol, predictionCol }: Columns, context: FitContext): Dot[] | undefined {
  const key = streamKey(0, MAX_DOTS);
  const lowest = (dots: Dot[]): Dot[] => dots.sort((a, b) => a[0] - b[0]).slice(0, MAX_DOTS);
  return context.aggregate(
    frame.as({ identity: "residuals", title: "residuals" }),
    onePass({
      name: "sample",
      inputs: [frame.position, numberInput(frame, labelCol, { orBoolean: true }), numberInput(frame, predictionCol)],
      zero: (): Dot[] => [],
      add(dots, [positions, labels, predictions]) {
        const threshold = dots[MAX_DOTS - 1]?.[0] ?? 1;
        for (let row = 0; row < positions.length; row++) {
          const draw = uniformAt(key, positions.values[row]);
          if (draw < threshold)
            dots.push([draw, predictions.values[row], labels.values[row] - predictions.values[row]]);
        }
        return lowest(dots);
      },
      merge: (left, right) => lowest([...left, ...right]),
      finish: (dots) => dots,
    }),
  );
}

/** Evaluates a regression's predictions, in one round. */
export const residualsQuery = defineQuery("residuals", (columns: Columns, scored, context): Residuals | undefined => {
  const frame = labelled(scored, columns, context);
  const metrics = METRICS.map((metricName) => [
    metricName,
    new RegressionEvaluator({ ...columns, metricName }).resolve(frame, context),
  ]);
  const [rows, dots] = [countRows(frame, context), sampleResiduals(frame, columns, context)];
  if (rows === undefined || !dots) return undefined;
  return { rows, metrics: Object.fromEntries(metrics), points: dots.map((dot) => dot.slice(1)) };
});

/** Evaluates a classifier's predictions. Give `rawPredictionCol` if it has two classes, to have the curves too. */
export const classesQuery = defineQuery(
  "classes",
  (
    { rawPredictionCol, ...columns }: Columns & { readonly rawPredictionCol?: string },
    scored,
    context,
  ): { confusion: ConfusionMatrix; curves?: BinaryCurves } | undefined => {
    const frame = labelled(scored, columns, context);
    const confusion = new MulticlassClassificationEvaluator(columns).resolveConfusion(frame, context);
    if (!rawPredictionCol || confusion?.labels.some((label) => label !== 0 && label !== 1))
      return confusion && { confusion };
    const { labelCol } = columns;
    const curves = new BinaryClassificationEvaluator({ labelCol, rawPredictionCol }).resolveCurves(frame, context);
    return confusion && curves && { confusion, curves };
  },
);
