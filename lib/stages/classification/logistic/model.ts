import { PipefitError } from "../../../columns/errors.js";
import { cell, type Matrix, type RowOf } from "../../../pipeline/persistence/cells.js";
import { type FolderReader, oneRow, savedBefore } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import { assembledInput } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import { binaryRowScores, classRowScores, logisticRow } from "../../linear/row-scores.js";
import { above, binaryScores, classScores, logistic, softmax } from "../../linear/scores.js";
import { addClassification, scoreShape } from "../classifier.js";
import { binaryThreshold, params } from "./params.js";

const stored = {
  numClasses: cell.int,
  numFeatures: cell.int,
  interceptVector: cell.vector,
  coefficientMatrix: cell.matrix,
  isMultinomial: cell.boolean,
};

/** Before Spark 2.1, every model was binomial, with one intercept and a vector of coefficients. */
async function readOlder(folder: FolderReader): Promise<RowOf<typeof stored> | undefined> {
  if (!savedBefore(folder, 2, 1)) return undefined;
  const cells = { numClasses: cell.int, numFeatures: cell.int, intercept: cell.double, coefficients: cell.vector };
  const { intercept, coefficients, ...sizes } = await folder.row("data", cells);
  return {
    ...sizes,
    interceptVector: Float64Array.of(intercept),
    coefficientMatrix: { rows: 1, columns: coefficients.length, values: coefficients },
    isMultinomial: false,
  };
}

function inconsistency(data: RowOf<typeof stored>): string | false {
  const { rows, columns } = data.coefficientMatrix;
  const outputs = data.isMultinomial ? data.numClasses : 1;
  const fits = rows === outputs && data.interceptVector.length === outputs && columns === data.numFeatures;
  return !fits && `its coefficients do not match ${data.numClasses} classes and ${data.numFeatures} features`;
}

/** Scores rows with a logistic regression. */
export class LogisticRegressionModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.LogisticRegressionModel",
    params,
    persistence: oneRow(stored, inconsistency, readOlder),
  };

  get numClasses(): number {
    return this.data.numClasses;
  }

  get numFeatures(): number {
    return this.data.numFeatures;
  }

  /** The coefficients: one row for a binomial model, and one row per class for a multinomial model. */
  get coefficientMatrix(): Matrix {
    return this.data.coefficientMatrix;
  }

  /** The intercepts, one per row of `coefficientMatrix`. */
  get interceptVector(): Float64Array {
    return this.data.interceptVector;
  }

  /** The coefficient of each feature in the log odds of class 1. Only a binomial model has this. */
  get coefficients(): Float64Array {
    return this.ifBinomial(this.coefficientMatrix.values, "coefficientMatrix");
  }

  /** The log odds of class 1 when all features are 0. Only a binomial model has this. */
  get intercept(): number {
    return this.ifBinomial(this.interceptVector[0], "interceptVector");
  }

  protected apply(frame: Frame): Frame {
    const { numClasses, numFeatures, coefficientMatrix, interceptVector, isMultinomial } = this.data;
    const features = assembledInput(frame, this.params.featuresCol, numFeatures);
    const threshold = binaryThreshold(this);
    if (isMultinomial) {
      const raw = frame.derive(
        "raw",
        scoreShape(numClasses),
        [features],
        ([rows]) => classScores(rows, coefficientMatrix, interceptVector),
        ([row]) => classRowScores(row, coefficientMatrix, interceptVector),
      );
      return addClassification(frame, this.params, { classes: numClasses, raw, probability: softmax });
    }
    const raw = frame.derive(
      "raw",
      scoreShape(2),
      [features],
      ([rows]) => binaryScores(rows, coefficientMatrix.values, interceptVector[0]),
      ([row]) => binaryRowScores(row, coefficientMatrix.values, interceptVector[0]),
    );
    const cut = Math.log(threshold / (1 - threshold));
    return addClassification(frame, this.params, {
      classes: 2,
      raw,
      probability: logistic,
      predict: (scores) => above(scores, cut),
      rowProbability: logisticRow,
      rowPrediction: (scores) => Number(scores[1] > cut),
    });
  }

  private ifBinomial<T>(value: T, instead: string): T {
    if (this.data.isMultinomial)
      throw new PipefitError(
        `${this.title} is multinomial, so it has coefficients and an intercept per class. Use ${instead}.`,
      );
    return value;
  }
}
