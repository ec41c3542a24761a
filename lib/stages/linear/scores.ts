/** Applies a fitted linear model. Each row's terms are summed in the same order, regardless of the batch. */
import type { Features } from "../../columns/assembled.js";
import { type DenseColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { denseColumn } from "../../columns/vector.js";
import { rowProducts } from "../../math/linalg/products.js";
import type { Matrix } from "../../pipeline/persistence/cells.js";

/** Each row's inner product with the coefficients, plus the intercept. */
export function margins(rows: Features, coefficients: Float64Array, intercept: number): Float64Array {
  const result = rowProducts(rows, coefficients);
  for (let row = 0; row < result.length; row++) result[row] += intercept;
  return result;
}

/** For each row, one margin for each row of the coefficients. */
export function classScores(rows: Features, coefficients: Matrix, intercepts: Float64Array): DenseColumn {
  const { rows: classes, columns, values } = coefficients;
  const scores = doublesToFill(rows.length * classes);
  for (let k = 0; k < classes; k++) {
    const own = margins(rows, values.subarray(k * columns, (k + 1) * columns), intercepts[k]);
    for (let row = 0; row < own.length; row++) scores[row * classes + k] = own[row];
  }
  return denseColumn(rows.length, classes, scores);
}

/** Returns the raw scores of a binary model: for each row, the negated margin and the margin. */
export function binaryScores(rows: Features, coefficients: Float64Array, intercept: number): DenseColumn {
  const forOne = margins(rows, coefficients, intercept);
  const scores = doublesToFill(2 * forOne.length);
  for (let row = 0; row < forOne.length; row++) {
    scores[2 * row] = -forOne[row];
    scores[2 * row + 1] = forOne[row];
  }
  return denseColumn(rows.length, 2, scores);
}

/** Class 1 where its score is above `cut`, and otherwise class 0. */
export function above({ length, values }: DenseColumn, cut: number): NumberColumn {
  const classes = doublesToFill(length);
  for (let row = 0; row < length; row++) classes[row] = values[2 * row + 1] > cut ? 1 : 0;
  return numberColumn(classes);
}

/** The probabilities of two classes whose scores are log odds. */
export function logistic({ length, values }: DenseColumn): DenseColumn {
  const probabilities = doublesToFill(2 * length);
  for (let k = 0; k < probabilities.length; k += 2) {
    probabilities[k] = 1 / (1 + Math.exp(-values[k]));
    probabilities[k + 1] = 1 - probabilities[k];
  }
  return denseColumn(length, 2, probabilities);
}

/** Returns probabilities proportional to the exponentials of the scores. An infinite score gets all the probability. */
export function softmax({ length, size, values }: DenseColumn): DenseColumn {
  const probabilities = doublesToFill(values.length);
  for (let start = 0, end = size; start < values.length; start = end, end += size) {
    let largest = values[start];
    for (let k = start; k < end; k++) if (values[k] > largest) largest = values[k];
    let sum = 0;
    for (let k = start; k < end; k++) {
      probabilities[k] = values[k] === largest ? 1 : Math.exp(values[k] - largest);
      sum += probabilities[k];
    }
    for (let k = start; k < end; k++) probabilities[k] /= sum;
  }
  return denseColumn(length, size, probabilities);
}
