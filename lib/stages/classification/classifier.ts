/** Shared by all classifiers: their params, and the conversion of raw scores to probabilities and predictions. */

import { type DenseColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import type { Shape } from "../../columns/schema.js";
import { type ParamValues, param } from "../../pipeline/params/params.js";
import { featuresCol, labelCol, predictionCol } from "../../pipeline/params/shared-params.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";

/** The params of every classifier. */
export const classifierParams = {
  featuresCol,
  labelCol,
  predictionCol,
  rawPredictionCol: param
    .column("output", "Name of the output column of raw scores, one per class. An empty name omits it.")
    .default("rawPrediction"),
};

/** The params of a classifier that gives probabilities. */
export const probabilisticParams = {
  ...classifierParams,
  probabilityCol: param
    .column("output", "Name of the output column of class probabilities. An empty name omits it.")
    .default("probability"),
  thresholds: param.doubles(
    "Thresholds, one per class. The class with the largest probability / threshold is predicted.",
    {
      min: 0,
    },
  ),
};

type OutputParams = ParamValues<typeof classifierParams> & Partial<ParamValues<typeof probabilisticParams>>;

/** A fitted classifier's outputs, in terms of its raw scores. */
export interface Scores {
  readonly classes: number;
  /** The class names, for the metadata of the prediction column. */
  readonly labels?: readonly string[];
  readonly raw: Ref<DenseColumn>;
  /** Converts raw scores to probabilities. A classifier without probabilities omits it. */
  probability?(raw: DenseColumn): DenseColumn;
  /**
   * Converts raw scores to predictions. The default is the class with the largest score or, with `thresholds`, the
   * largest probability / threshold.
   */
  predict?(raw: DenseColumn): NumberColumn;
  /** Like `probability`, for a single row. */
  rowProbability?(raw: readonly number[]): number[];
  /** Like `predict`, for a single row. */
  rowPrediction?(raw: readonly number[]): number;
}

/** Declares the output columns of a classifier that is not fitted yet. */
export function promiseClassification(
  frame: Frame,
  { rawPredictionCol, probabilityCol, predictionCol }: OutputParams,
): Frame {
  const outputs = [
    [rawPredictionCol, "vector"],
    [probabilityCol, "vector"],
    [predictionCol, "double"],
  ] as const;
  return outputs.reduce((result, [name, type]) => (name ? result.promise(name, { type }) : result), frame);
}

/** Adds the raw scores, probabilities and predictions that the params name. */
export function addClassification(
  frame: Frame,
  params: OutputParams,
  { classes, labels, raw, probability, predict, rowProbability, rowPrediction }: Scores,
): Frame {
  const { rawPredictionCol, probabilityCol, predictionCol, thresholds } = params;
  if (thresholds && (thresholds.length !== classes || thresholds.filter((each) => each === 0).length > 1)) {
    throw new PipefitError(
      `thresholds must hold one number for each of the ${classes} classes, at most one of them 0, but is [${thresholds.join(", ")}].`,
    );
  }
  const probabilities =
    probability &&
    frame.derive(
      "probability",
      scoreShape(classes),
      [raw],
      ([scores]) => probability(scores),
      rowProbability && (([scores]) => rowProbability(scores as number[])),
    );
  const shape: Shape = {
    type: "double",
    attribute: { kind: "nominal", ...(labels ? { values: labels } : { count: classes }) },
  };
  const prediction =
    !predict && thresholds && probabilities
      ? frame.derive("prediction", shape, [probabilities], ([column]) => largest(column, thresholds))
      : frame.derive(
          "prediction",
          shape,
          [raw],
          ([scores]) => (predict ?? largest)(scores),
          rowPrediction && (([scores]) => rowPrediction(scores as number[])),
        );
  const outputs = [
    [rawPredictionCol, raw],
    [probabilityCol, probabilities],
    [predictionCol, prediction],
  ] as const;
  return outputs.reduce((result, [name, ref]) => (name && ref ? result.append(name, ref) : result), frame);
}

/** The shape of a column with one score for each class. */
export function scoreShape(classes: number): Shape {
  return { type: "vector", size: classes };
}

/** Returns the index of each row's first maximum, after dividing the values by the thresholds if there are any. */
function largest({ length, size, values }: DenseColumn, thresholds?: readonly number[]): NumberColumn {
  const winners = doublesToFill(length);
  findFirstMaxima(thresholds ? dividedBy(values, thresholds) : values, size, winners);
  return numberColumn(winners);
}

function dividedBy(values: Float64Array, thresholds: readonly number[]): Float64Array {
  const ratios = doublesToFill(values.length);
  for (let start = 0; start < values.length; start += thresholds.length) {
    for (let k = 0; k < thresholds.length; k++) ratios[start + k] = values[start + k] / thresholds[k];
  }
  return ratios;
}

/** A NaN never wins, and a row with nothing above negative infinity gives 0. Classes come at random, so no branch picks one. */
function findFirstMaxima(values: Float64Array, size: number, winners: Float64Array): void {
  for (let row = 0, start = 0; row < winners.length; row++, start += size) {
    let best = 0;
    while (best < size && !(values[start + best] > Number.NEGATIVE_INFINITY)) best++;
    for (let k = best + 1; k < size; k++) best += (k - best) * +(values[start + k] > values[start + best]);
    winners[row] = best < size ? best : 0;
  }
}
