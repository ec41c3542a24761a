import type { DenseColumn, VectorColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { denseColumn } from "../../../columns/vector.js";
import { cell, type Matrix } from "../../../pipeline/persistence/cells.js";
import { type FolderWriter, oneRow } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { vectorInput } from "../../../plan/inputs.js";
import { classScores, softmax } from "../../linear/scores.js";
import { addClassification, scoreShape } from "../classifier.js";
import { clampLogProbability, NO_SIGMA, type Terms } from "./estimates.js";
import { validateFeatures } from "./features.js";
import { type ModelType, params } from "./params.js";

const stored = { pi: cell.vector, theta: cell.matrix, sigma: cell.optional(cell.matrix) };

/** Computes each row's log probability of each class, up to a term that all classes share. */
type Scorer = (rows: VectorColumn) => DenseColumn;

/** Scores rows with naive Bayes. */
export class NaiveBayesModel extends Model<typeof params, Terms> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.NaiveBayesModel",
    params,
    persistence: {
      ...oneRow(
        stored,
        ({ pi, theta }) => pi.length !== theta.rows && "pi and theta have different numbers of classes",
      ),
      save: ({ pi, theta, sigma }: NaiveBayesModel, folder: FolderWriter) =>
        folder.table("data", stored, [{ pi, theta, sigma }]),
    },
  };

  /** The log of each class's prior. */
  get pi(): Float64Array {
    return this.data.pi;
  }

  /** For each class and feature: the log probability (negated for complement), or the mean for a Gaussian model. */
  get theta(): Matrix {
    return this.data.theta;
  }

  /** For each class and feature, the variance of a Gaussian model. It is empty for the other model types. */
  get sigma(): Matrix {
    return this.data.sigma ?? NO_SIGMA;
  }

  get numClasses(): number {
    return this.theta.rows;
  }

  get numFeatures(): number {
    return this.theta.columns;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol, modelType } = this.params;
    const { numClasses: classes, numFeatures, theta, sigma } = this;
    if (sigma.values.length !== (modelType === "gaussian" ? theta.values.length : 0)) {
      throw new PipefitError(`the model was not fitted with modelType "${modelType}". Fit it again with that type.`);
    }
    const features = validateFeatures(modelType, frame, vectorInput(frame, featuresCol, numFeatures));
    let scorer: Scorer | undefined;
    const raw = frame.derive("raw", scoreShape(classes), [features], ([rows]) => {
      scorer ??= SCORERS[modelType](this);
      return scorer(rows);
    });
    return addClassification(frame, this.params, { classes, raw, probability: softmax });
  }
}

/** For each class, its log prior plus the sum of `term` over its row of a matrix. */
function priorsPlus(pi: Float64Array, { columns, values }: Matrix, term: (value: number) => number): Float64Array {
  return pi.map(
    (prior, k) =>
      values.subarray(k * columns, (k + 1) * columns).reduce((total, value) => total + term(value), 0) + prior,
  );
}

const SCORERS: Record<ModelType, (model: NaiveBayesModel) => Scorer> = {
  multinomial({ pi, theta }) {
    const finite = { ...theta, values: theta.values.map(clampLogProbability) };
    return (rows) => classScores(rows, finite, pi);
  },

  /** Starts from the score of an all-zero row. Each feature that is present replaces log(1 - p) by log(p). */
  bernoulli({ pi, theta }) {
    const absent = (logProbability: number): number => clampLogProbability(Math.log1p(-Math.exp(logProbability)));
    const odds = { ...theta, values: theta.values.map((present) => clampLogProbability(present) - absent(present)) };
    const empty = priorsPlus(pi, theta, absent);
    return (rows) => classScores(rows, odds, empty);
  },

  /** The complement model ignores the priors, and Spark normalizes its scores to log probabilities. */
  complement({ pi, theta }) {
    const finite = { ...theta, values: theta.values.map((term) => -clampLogProbability(-term)) };
    const unseen = pi.map((prior) => (prior < clampLogProbability(prior) ? prior : 0));
    return (rows) => {
      const scores = classScores(rows, finite, unseen);
      const { size, values } = scores;
      for (let start = 0; start < values.length; start += size) {
        let [largest, total] = [values[start], 0];
        for (let k = start; k < start + size; k++) largest = Math.max(largest, values[k]);
        for (let k = start; k < start + size; k++) total += Math.exp(values[k] - largest);
        for (let k = start; k < start + size; k++) values[k] -= largest + Math.log(total);
      }
      return scores;
    };
  },

  gaussian({ pi, theta: { rows: classes, columns: size, values: means }, sigma }) {
    const peaks = priorsPlus(pi, sigma, (variance) => -Math.log(variance) / 2);
    const variances = sigma.values;
    const x = new Float64Array(size);
    return (rows) => {
      const scores = new Float64Array(rows.length * classes);
      for (let row = 0; row < rows.length; row++) {
        readRow(rows, row, x);
        for (let k = 0; k < classes; k++) {
          let distance = 0;
          for (let j = 0, at = k * size; j < size; j++, at++)
            distance += ((x[j] - means[at]) * (x[j] - means[at])) / variances[at];
          scores[row * classes + k] = peaks[k] - distance / 2;
        }
      }
      return denseColumn(rows.length, classes, scores);
    };
  },
};

function readRow(rows: VectorColumn, row: number, target: Float64Array): void {
  const { size, values } = rows;
  if (rows.layout === "dense") {
    for (let j = 0; j < size; j++) target[j] = values[row * size + j];
    return;
  }
  target.fill(0);
  for (let k = rows.offsets[row]; k < rows.offsets[row + 1]; k++) target[rows.indices[k]] = values[k];
}
