import { takeRows } from "../../../columns/rows.js";
import { featureNames } from "../../../columns/schema.js";
import { sum } from "../../../math/linalg/arrays.js";
import {
  computeOccurringMoments,
  mergeOccurringMoments,
  type OccurringMoments,
} from "../../../math/stats/occurring.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { classLabels } from "../../../plan/training-inputs.js";
import { prepareTraining, type TrainingColumns } from "../../linear/columns.js";
import { checkClassCount, checkWeightAndOverflow, sumClasses } from "../../linear/feature-summary.js";
import { promiseClassification } from "../classifier.js";
import { warnIfOneClass } from "../degenerate.js";
import { discreteTerms, gaussianTerms, type Terms } from "./estimates.js";
import { validateFeatures } from "./features.js";
import { NaiveBayesModel } from "./model.js";
import { params } from "./params.js";

type ClassMoments = Map<number, OccurringMoments>;

/** Naive Bayes classifier, fitted in one pass: multinomial, complement, Bernoulli or Gaussian. */
export class NaiveBayes extends Estimator<typeof params, NaiveBayesModel> {
  static readonly definition = { className: "org.apache.spark.ml.classification.NaiveBayes", params };

  protected train(frame: Frame, context: FitContext): NaiveBayesModel | undefined {
    const { labelCol, modelType, smoothing } = this.params;
    const training = prepareTraining(frame, context, this.params, classLabels(frame, labelCol));
    if (!training) return undefined;
    const {
      size,
      inputs: [features, labels, weights],
    } = training;
    const inputs = [validateFeatures(modelType, frame, features), labels, weights] as const;
    if (modelType === "gaussian") {
      const moments = classMoments(frame, context, inputs);
      if (moments) reserveTerms(frame, context, moments, size);
      return moments && this.buildModel(frame, context, moments, gaussianTerms(moments, size));
    }
    const sums = sumClasses(frame, context, inputs);
    if (sums) reserveTerms(frame, context, sums.classes, size);
    return sums && this.buildModel(frame, context, sums.classes, discreteTerms(sums, size, modelType, smoothing));
  }

  /** @internal */
  override memory({ features, classes }: InputSize): MemoryEstimate {
    return termMemory(classes, features);
  }

  protected declare(frame: Frame): Frame {
    return promiseClassification(frame, this.params);
  }

  private buildModel(
    frame: Frame,
    context: FitContext,
    classes: ReadonlyMap<number, { weight: number }>,
    terms: Terms,
  ): NaiveBayesModel {
    const weights = Array.from(terms.pi, (_, label) => classes.get(label)?.weight ?? 0);
    checkWeightAndOverflow(sum(weights), (terms.sigma?.rows ? terms.sigma : terms.theta).values);
    const missing = weights.findIndex((_, label) => !classes.has(label));
    if (warnIfOneClass(frame, context, weights) === undefined && missing >= 0) {
      context.warn(
        frame,
        `no row has the label ${missing}, so it is never predicted. Labels start at 0: see StringIndexer.`,
      );
    }
    const summary = { featureNames: featureNames(frame.column(this.params.featuresCol).field) };
    return new NaiveBayesModel(this.optionsFor(NaiveBayesModel), terms, summary);
  }
}

function termMemory(classes: number, features: number): MemoryEstimate {
  return bytesFor(classes * features, 32, 12);
}

function reserveTerms(
  frame: Frame,
  context: FitContext,
  classes: ReadonlyMap<number, unknown>,
  features: number,
): void {
  const count = [...classes.keys()].reduce((max, label) => Math.max(max, label + 1), 0);
  context.memory.reserve(frame, termMemory(count, features));
}

function addClass(classes: ClassMoments, label: number, moments: OccurringMoments): ClassMoments {
  const before = classes.get(label);
  return classes.set(label, before ? mergeOccurringMoments(before, moments) : moments);
}

function classMoments(frame: Frame, context: FitContext, inputs: TrainingColumns): ClassMoments | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "class moments",
      inputs,
      shared: true,
      zero: (): ClassMoments => new Map(),
      add(classes, [features, column, weights]) {
        checkClassCount(features, column);
        const labels = column.values;
        const members = new Map<number, number[]>();
        for (let row = 0; row < labels.length; row++) {
          if (!members.get(labels[row])?.push(row)) members.set(labels[row], [row]);
        }
        for (const [label, list] of members) {
          const rows = Int32Array.from(list);
          addClass(classes, label, computeOccurringMoments(takeRows(features, rows), takeRows(weights, rows).values));
        }
        return classes;
      },
      merge: (left, right) => [...right].reduce((classes, [label, moments]) => addClass(classes, label, moments), left),
      finish: (classes) => classes,
    }),
  );
}
