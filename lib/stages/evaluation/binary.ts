import { type NumberColumn, numberColumn, type VectorColumn } from "../../columns/column.js";
import { quote, RowError } from "../../columns/errors.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { toDense } from "../../columns/vector.js";
import { columnKernel } from "../../kernels/column-kernel.js";
import { Operands } from "../../kernels/operands.js";
import { allFinite } from "../../math/linalg/dense-rows.js";
import { Evaluator } from "../../pipeline/evaluator.js";
import { param } from "../../pipeline/params/params.js";
import { labelCol, weightCol } from "../../pipeline/params/shared-params.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { notNull, numberInput, vectorInput } from "../../plan/inputs.js";
import { defineQuery, type RunOptions } from "../../plan/job.js";
import { finiteLabels, rowWeights } from "../../plan/training-inputs.js";
import type { Table } from "../../table/table.js";
import { noWeight } from "../empty-inputs.js";
import { areas, type BinaryCurves, curves } from "./curves.js";

const params = {
  metricName: param.choice("Metric to compute.", ["areaUnderROC", "areaUnderPR"]).default("areaUnderROC"),
  rawPredictionCol: param
    .column("input", "Column of scores: a number, or a vector whose second entry is the score.")
    .default("rawPrediction"),
  labelCol,
  weightCol,
  numBins: param
    .int("Approximate number of points to which the curve is downsampled. 0 disables downsampling.", { min: 0 })
    .default(1000),
};

/** Computes the area under the ROC curve or the precision-recall curve. */
export class BinaryClassificationEvaluator extends Evaluator<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.evaluation.BinaryClassificationEvaluator", params };

  isLargerBetter(): boolean {
    return true;
  }

  /** Computes the ROC and precision-recall curves and their areas. */
  curves(table: Table, options: RunOptions = {}): Promise<BinaryCurves> {
    return table.ask(curvesQuery, this, options);
  }

  /** @internal */
  resolveCurves(frame: Frame, context: FitContext): BinaryCurves | undefined {
    return this.checked(() => this.computeCurves(this.own(frame), context, curves));
  }

  protected measure(frame: Frame, context: FitContext): number | undefined {
    return this.computeCurves(frame, context, areas)?.[this.params.metricName];
  }

  private computeCurves(frame: Frame, context: FitContext, sweep: typeof areas): BinaryCurves | undefined {
    const { rawPredictionCol, labelCol, weightCol, numBins } = this.params;
    const inputs = [
      scoreInput(frame, rawPredictionCol),
      finiteLabels(frame, labelCol),
      rowWeights(frame, weightCol),
    ] as const;
    const found = context.aggregate(frame, sweep(inputs, numBins));
    if (found?.positives === 0 && found.negatives === 0) throw noWeight(weightCol);
    if (found && (found.positives === 0 || found.negatives === 0)) {
      context.warn(frame, `column ${quote(labelCol)} holds only one class, so the area is not meaningful.`);
    }
    return found;
  }
}

/** Computes the ROC and precision-recall curves. */
export const curvesQuery = defineQuery("curves", (evaluator: BinaryClassificationEvaluator, frame, context) =>
  evaluator.resolveCurves(frame, context),
);

function scoreInput(frame: Frame, name: string): Ref<NumberColumn> {
  const source: Ref<NumberColumn | VectorColumn> =
    frame.column(name).field.type === "vector" ? vectorInput(frame, name) : notNull(frame, numberInput(frame, name));
  return frame.deriveShared("score", { type: "double" }, [source], ([column]) => {
    const scores = column.layout === "number" ? column.values : secondEntries(column, name);
    if (allFinite(scores) || !scores.includes(Number.NaN)) return numberColumn(scores);
    throw new RowError(
      scores.findIndex(Number.isNaN),
      `column ${quote(name)} is NaN, which has no rank. Drop such rows with a filter.`,
    );
  });
}

function secondEntries(column: VectorColumn, name: string): Float64Array {
  const { length, size, values } = toDense(column);
  if (length > 0 && size < 2)
    throw new RowError(0, `column ${quote(name)} must have a score for two classes, but has size ${size}.`);
  const scores = doublesToFill(length);
  Operands.for((operands) =>
    columnKernel.exports.takeEveryNth(operands.input(values) + 8, size, length, operands.output(scores)),
  );
  return scores;
}
