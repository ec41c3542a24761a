import { PipefitError, quote, RowError } from "../../columns/errors.js";
import { toDense } from "../../columns/vector.js";
import { sum } from "../../math/linalg/arrays.js";
import { Evaluator } from "../../pipeline/evaluator.js";
import { param } from "../../pipeline/params/params.js";
import { labelCol, weightCol } from "../../pipeline/params/shared-params.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { vectorInput } from "../../plan/inputs.js";
import { defineQuery, type RunOptions } from "../../plan/job.js";
import { classLabels, finiteLabels, rowWeights } from "../../plan/training-inputs.js";
import type { Table } from "../../table/table.js";
import { noWeight } from "../empty-inputs.js";

const params = {
  metricName: param
    .choice("Metric to compute.", [
      "f1",
      "accuracy",
      "weightedPrecision",
      "weightedRecall",
      "weightedTruePositiveRate",
      "weightedFalsePositiveRate",
      "weightedFMeasure",
      "truePositiveRateByLabel",
      "falsePositiveRateByLabel",
      "precisionByLabel",
      "recallByLabel",
      "fMeasureByLabel",
      "logLoss",
      "hammingLoss",
    ])
    .default("f1"),
  predictionCol: param.column("input", "Column of predicted classes.").default("prediction"),
  probabilityCol: param.column("input", "Column of class probabilities, used by logLoss.").default("probability"),
  labelCol,
  weightCol,
  metricLabel: param.double("Class for which the metrics that end in ByLabel are computed.", { min: 0 }).default(0),
  beta: param.double("Weight of recall relative to precision in the F-measure.", { above: 0 }).default(1),
  eps: param
    .double("For logLoss, probabilities are clipped to the range from eps to 1 - eps.", { above: 0, below: 0.5 })
    .default(1e-15),
};

/** `weights[i][j]` is the weight of the rows of class `labels[i]` that were predicted as `labels[j]`. */
export interface ConfusionMatrix {
  readonly labels: readonly number[];
  readonly weights: readonly (readonly number[])[];
}

/** Weights by label, then by prediction. */
type Confusion = Map<number, Map<number, number>>;

/** Maximum number of classes. A column with more distinct values is almost certainly continuous. */
const MAX_CLASSES = 100_000;
/** A confusion matrix of this many classes takes 128 MB. */
const MAX_MATRIX_CLASSES = 4096;

/** Computes accuracy, precision, recall, F-measures and losses for any number of classes. */
export class MulticlassClassificationEvaluator extends Evaluator<typeof params> {
  static readonly definition = {
    className: "org.apache.spark.ml.evaluation.MulticlassClassificationEvaluator",
    params,
  };

  isLargerBetter(): boolean {
    return !/FalsePositive|Loss/i.test(this.params.metricName);
  }

  /** Computes the confusion matrix, for up to 4,096 classes. */
  confusionMatrix(table: Table, options: RunOptions = {}): Promise<ConfusionMatrix> {
    return table.ask(confusionQuery, this, options);
  }

  /** @internal */
  resolveConfusion(frame: Frame, context: FitContext): ConfusionMatrix | undefined {
    const confusion = this.checked(() => this.confusion(this.own(frame), context));
    if (!confusion) return undefined;
    const labels = [...new Set([...confusion].flatMap(([label, row]) => [label, ...row.keys()]))].sort((a, b) => a - b);
    if (labels.length > MAX_MATRIX_CLASSES) {
      throw new PipefitError(
        `${this.title}: a confusion matrix takes at most ${MAX_MATRIX_CLASSES} classes, but there are ${labels.length}. Merge the rare ones, or use evaluate.`,
      );
    }
    return {
      labels,
      weights: labels.map((label) => labels.map((predicted) => confusion.get(label)?.get(predicted) ?? 0)),
    };
  }

  protected measure(frame: Frame, context: FitContext): number | undefined {
    const { metricName, metricLabel, beta } = this.params;
    if (metricName === "logLoss") return this.logLoss(frame, context);
    const confusion = this.confusion(frame, context);
    if (!confusion) return undefined;
    const classes = classRates(confusion, metricName === "f1" ? 1 : beta);
    const weighted = (rate: keyof Rates): number =>
      sum([...classes.values()].map((each) => each.fraction * each[rate]));
    if (metricName === "accuracy") return weighted("recall");
    if (metricName === "hammingLoss") return weighted("missRate");
    const rate = /falsePositive/i.test(metricName)
      ? "falsePositiveRate"
      : /precision/i.test(metricName)
        ? "precision"
        : /recall|truePositive/i.test(metricName)
          ? "recall"
          : "fMeasure";
    if (!metricName.endsWith("ByLabel")) return weighted(rate);
    const chosen = classes.get(metricLabel);
    if (!chosen)
      throw new PipefitError(
        `no row has the label ${metricLabel}. Set metricLabel to one of: ${[...classes.keys()].slice(0, 20).join(", ")}.`,
      );
    return chosen[rate];
  }

  private confusion(frame: Frame, context: FitContext): Confusion | undefined {
    const { labelCol, predictionCol, weightCol } = this.params;
    return context.aggregate(
      frame,
      onePass({
        name: "confusion",
        inputs: [finiteLabels(frame, labelCol), finiteLabels(frame, predictionCol), rowWeights(frame, weightCol)],
        shared: true,
        zero: (): Confusion => new Map(),
        add(total, [labels, predictions, weights]) {
          for (let row = 0; row < labels.length; row++)
            count(total, labels.values[row], predictions.values[row], weights.values[row]);
          return total;
        },
        merge(left, right) {
          for (const [label, row] of right)
            for (const [predicted, weight] of row) count(left, label, predicted, weight);
          return left;
        },
        finish(total) {
          if (totalWeight(total) === 0) throw noWeight(weightCol);
          return total;
        },
      }),
    );
  }

  private logLoss(frame: Frame, context: FitContext): number | undefined {
    const { labelCol, probabilityCol, weightCol, eps } = this.params;
    return context.aggregate(
      frame,
      onePass({
        name: "log loss",
        inputs: [classLabels(frame, labelCol), vectorInput(frame, probabilityCol), rowWeights(frame, weightCol)],
        zero: () => ({ loss: 0, weight: 0 }),
        add(total, [labels, probabilities, weights]) {
          const { size, values } = toDense(probabilities);
          for (let row = 0; row < labels.length; row++) {
            const label = labels.values[row];
            if (label >= size)
              throw new RowError(
                row,
                `the label is ${label}, but column ${quote(probabilityCol)} has only ${size} classes.`,
              );
            const p = values[row * size + label];
            total.loss -= weights.values[row] * (p > 1 - eps ? Math.log1p(-eps) : Math.log(Math.max(p, eps)));
            total.weight += weights.values[row];
          }
          return total;
        },
        merge: (left, right) => ({ loss: left.loss + right.loss, weight: left.weight + right.weight }),
        finish({ loss, weight }) {
          if (weight === 0) throw noWeight(weightCol);
          return loss / weight;
        },
      }),
    );
  }
}

/** Computes the confusion matrix. */
export const confusionQuery = defineQuery("confusion", (evaluator: MulticlassClassificationEvaluator, frame, context) =>
  evaluator.resolveConfusion(frame, context),
);

function count(confusion: Confusion, label: number, predicted: number, weight: number): void {
  let row = confusion.get(label);
  if (!row) {
    row = new Map();
    confusion.set(label, row);
  }
  row.set(predicted, (row.get(predicted) ?? 0) + weight);
  if (confusion.size > MAX_CLASSES || row.size > MAX_CLASSES) {
    throw new PipefitError(
      `there are more than ${MAX_CLASSES} classes. For a numeric target, use RegressionEvaluator.`,
    );
  }
}

function totalWeight(confusion: Confusion): number {
  return sum([...confusion.values()].flatMap((row) => [...row.values()]));
}

type Rates = Record<"fraction" | "precision" | "recall" | "missRate" | "falsePositiveRate" | "fMeasure", number>;

function classRates(confusion: Confusion, beta: number): Map<number, Rates> {
  const falsePositivesByClass = new Map<number, number>();
  for (const [label, row] of confusion) {
    for (const [predicted, weight] of row) {
      if (predicted !== label)
        falsePositivesByClass.set(predicted, (falsePositivesByClass.get(predicted) ?? 0) + weight);
    }
  }
  const total = totalWeight(confusion);
  const rates = [...confusion].map(([label, row]): [number, Rates] => {
    const [actual, truePositives, falsePositives] = [
      sum([...row.values()]),
      row.get(label) ?? 0,
      falsePositivesByClass.get(label) ?? 0,
    ];
    const precision = truePositives === 0 ? 0 : truePositives / (truePositives + falsePositives);
    const recall = truePositives === 0 ? 0 : truePositives / actual;
    const fMeasure =
      truePositives === 0 ? 0 : ((1 + beta ** 2) * precision * recall) / (beta ** 2 * precision + recall);
    const falsePositiveRate = falsePositives / (total - actual);
    return [label, { fraction: actual / total, precision, recall, missRate: 1 - recall, falsePositiveRate, fMeasure }];
  });
  return new Map(rates);
}
