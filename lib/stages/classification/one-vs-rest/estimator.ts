import { numberColumn } from "../../../columns/column.js";
import { PipefitError, within } from "../../../columns/errors.js";
import { categoryCount, featureNames } from "../../../columns/schema.js";
import type { Rounds } from "../../../pipeline/definition.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { sparkOnly } from "../../../pipeline/params/shared-params.js";
import type { Transformer } from "../../../pipeline/transformer.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import { bytesFor, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { classLabels, finiteVectors, rowWeights } from "../../../plan/training-inputs.js";
import type { TrainingColumns } from "../../linear/columns.js";
import { sumClassWeights } from "../../linear/feature-summary.js";
import { promiseClassification } from "../classifier.js";
import { OneVsRestModel } from "./model.js";
import { classifierFolder, params as shared } from "./params.js";

const params = {
  ...shared,
  parallelism: param.int(sparkOnly("Number of classes to fit in parallel."), { min: 1 }).default(1),
};

/** Each class is a separate fit in every round, so many more classes than this would take impractically long. */
const MAX_CLASSES = 1000;

/**
 * Reduces multiclass classification to binary classification. It fits one classifier per class against the rest, all in
 * the same rounds.
 */
export class OneVsRest extends Estimator<typeof params, OneVsRestModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.OneVsRest",
    params,
    persistence: classifierFolder,
  };

  protected train(frame: Frame, context: FitContext): OneVsRestModel | undefined {
    const inputs = within(this.title, () => this.prepareInputs(frame));
    const { attribute } = frame.column(this.params.labelCol).field;
    const declared = categoryCount(attribute);
    const classes = declared ?? sumClassWeights(frame, context, inputs)?.length;
    if (classes === undefined) {
      for (const label of [0, 1]) this.fitClass(frame, context.preview, inputs, label);
      return undefined;
    }
    if (classes > MAX_CLASSES) {
      throw new PipefitError(
        `${this.title}: the label has ${classes} classes, but the maximum is ${MAX_CLASSES}. Merge the rare classes.`,
      );
    }
    const models = Array.from({ length: classes }, (_, label) => this.fitClass(frame, context, inputs, label));
    if (!models.every((model) => model !== undefined)) return undefined;
    return new OneVsRestModel(
      this.optionsFor(OneVsRestModel),
      { models, labels: attribute?.values },
      { featureNames: featureNames(inputs[0].field) },
    );
  }

  /** @internal */
  override estimateCost(features: number | undefined, roundsOf: (estimators: readonly Estimator[]) => Rounds): FitCost {
    const [min, max] = this.params.classifier.estimateCost(features, roundsOf).rounds;
    return { rounds: [min, max + 1] };
  }

  /** @internal */
  override memory(): MemoryEstimate {
    // Each class's classifier reserves its own memory.
    return bytesFor(0, 0, 0);
  }

  protected declare(frame: Frame): Frame {
    return within(this.title, () => promiseClassification(frame, this.params));
  }

  private prepareInputs(frame: Frame): TrainingColumns {
    const { classifier, featuresCol, labelCol, weightCol } = this.params;
    if (weightCol && !("weightCol" in classifier.definition.params)) {
      throw new PipefitError(`weightCol is set, but ${classifier.title} does not support weights. Unset it.`);
    }
    const declared = categoryCount(frame.column(labelCol).field.attribute);
    return [
      finiteVectors(frame, featuresCol),
      classLabels(frame, labelCol, declared ?? MAX_CLASSES),
      rowWeights(frame, weightCol),
    ];
  }

  private fitClass(
    frame: Frame,
    context: FitContext,
    [, labels]: TrainingColumns,
    label: number,
  ): Transformer | undefined {
    const { classifier, featuresCol, weightCol } = this.params;
    // Spark's name for this column, which a saved model's labelCol shows.
    const labelCol = `mc2b$${label}`;
    const binary = classifier.with({ featuresCol, labelCol, ...(weightCol && { weightCol }) });
    const isMember = frame.deriveShared(
      labelCol,
      { type: "double", attribute: { kind: "binary" } },
      [labels],
      ([{ values }]) => numberColumn(values.map((each) => (each === label ? 1 : 0))),
    );
    const outputs = new Set(binary.columnsIn("output"));
    const rows = frame.select(frame.columns.filter(({ field }) => !outputs.has(field.name))).append(labelCol, isMember);
    return binary.resolve(rows, withClassInWarnings(label, context)).model;
  }
}

/** Wraps a context so that its warnings name the class that they are about. */
function withClassInWarnings(label: number, context: FitContext): FitContext {
  return {
    aggregate: (frame, aggregation) => context.aggregate(frame, aggregation),
    warn: (frame, message) => context.warn(frame, `for class ${label} against the rest, ${message}`),
    observe: (frame, aggregation) => context.observe(frame, aggregation),
    reuse: (owner, key, compute) => context.reuse(owner, `class ${label} ${key}`, compute),
    memory: context.memory,
    preview: context.preview,
  };
}
