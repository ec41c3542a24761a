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
import { weighClasses } from "../../linear/feature-summary.js";
import { promiseClassification } from "../classifier.js";
import { OneVsRestModel } from "./model.js";
import { classifierFolder, params as shared } from "./params.js";

const params = {
  ...shared,
  parallelism: param.int(sparkOnly("How many classes are fitted at once."), { min: 1 }).default(1),
};

/** Each class is a fit of its own in every round, so many more than this would never end. */
const MAX_CLASSES = 1000;

/** Makes a classifier for many classes out of one for two: it fits each class against the rest, all in the same rounds. */
export class OneVsRest extends Estimator<typeof params, OneVsRestModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.OneVsRest",
    params,
    persistence: classifierFolder,
  };

  protected train(frame: Frame, context: FitContext): OneVsRestModel | undefined {
    const inputs = within(this.title, () => this.inputsOf(frame));
    const { attribute } = frame.column(this.params.labelCol).field;
    const declared = categoryCount(attribute);
    const classes = declared ?? weighClasses(frame, context, inputs)?.length;
    if (classes === undefined) {
      for (const label of [0, 1]) this.fitClass(frame, context.preview, inputs, label);
      return undefined;
    }
    if (classes > MAX_CLASSES) {
      throw new PipefitError(
        `${this.title}: the label has ${classes} classes, and at most ${MAX_CLASSES} are fitted. Merge the rare ones.`,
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
    const [least, most] = this.params.classifier.estimateCost(features, roundsOf).rounds;
    return { rounds: [least, most + 1] };
  }

  /** @internal */
  override memory(): MemoryEstimate {
    // Each class's classifier reserves its own.
    return bytesFor(0, 0, 0);
  }

  protected declare(frame: Frame): Frame {
    return within(this.title, () => promiseClassification(frame, this.params));
  }

  private inputsOf(frame: Frame): TrainingColumns {
    const { classifier, featuresCol, labelCol, weightCol } = this.params;
    if (weightCol && !("weightCol" in classifier.definition.params)) {
      throw new PipefitError(`weightCol is set, but ${classifier.title} takes no weights. Unset it.`);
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
    return binary.resolve(rows, about(label, context)).model;
  }
}

/** The same run, whose warnings say which class they are about. */
function about(label: number, context: FitContext): FitContext {
  return {
    aggregate: (frame, aggregation) => context.aggregate(frame, aggregation),
    warn: (frame, message) => context.warn(frame, `for class ${label} against the rest, ${message}`),
    observe: (frame, aggregation) => context.observe(frame, aggregation),
    memory: context.memory,
    preview: context.preview,
  };
}
