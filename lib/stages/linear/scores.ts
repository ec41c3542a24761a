/** Applying a fitted linear model. Each row's sum runs in one order, whatever the batch. */
import type { Matrix } from "../../pipeline/persistence/cells.js";
import { type DenseColumn, type NumberColumn, numberColumn, type VectorColumn } from "../../table/column.js";
import { denseColumn } from "../../table/vector.js";

/** The inner product of one row with the coefficients from `start` on. */
function rowProduct(rows: VectorColumn, row: number, coefficients: Float64Array, start: number): number {
  const { size, values } = rows;
  let total = 0;
  if (rows.layout === "dense") {
    for (let j = 0, k = row * size; j < size; j++, k++) total += values[k] * coefficients[start + j];
  } else {
    const { offsets, indices } = rows;
    for (let k = offsets[row], end = offsets[row + 1]; k < end; k++)
      total += values[k] * coefficients[start + indices[k]];
  }
  return total;
}

/** Each row's inner product with the coefficients, plus the intercept. */
export function margins(rows: VectorColumn, coefficients: Float64Array, intercept: number): Float64Array {
  const result = new Float64Array(rows.length);
  for (let row = 0; row < result.length; row++) result[row] = rowProduct(rows, row, coefficients, 0) + intercept;
  return result;
}

/** For each row, one margin for each row of the coefficients. */
export function classScores(rows: VectorColumn, coefficients: Matrix, intercepts: Float64Array): DenseColumn {
  const { rows: classes, columns, values } = coefficients;
  const scores = new Float64Array(rows.length * classes);
  for (let row = 0; row < rows.length; row++) {
    for (let k = 0; k < classes; k++)
      scores[row * classes + k] = rowProduct(rows, row, values, k * columns) + intercepts[k];
  }
  return denseColumn(rows.length, classes, scores);
}

/** For each row, its margin against class 1 and its margin for it. */
export function binaryScores(rows: VectorColumn, coefficients: Float64Array, intercept: number): DenseColumn {
  const scores = new Float64Array(2 * rows.length);
  for (let row = 0; row < rows.length; row++) {
    const margin = rowProduct(rows, row, coefficients, 0) + intercept;
    scores[2 * row] = -margin;
    scores[2 * row + 1] = margin;
  }
  return denseColumn(rows.length, 2, scores);
}

/** Class 1 where its score is above `cut`, and otherwise class 0. */
export function above({ length, values }: DenseColumn, cut: number): NumberColumn {
  const classes = new Float64Array(length);
  for (let row = 0; row < length; row++) classes[row] = values[2 * row + 1] > cut ? 1 : 0;
  return numberColumn(classes);
}

/** The probabilities of two classes whose scores are log odds. */
export function logistic({ length, values }: DenseColumn): DenseColumn {
  const shares = new Float64Array(2 * length);
  for (let k = 0; k < shares.length; k += 2) {
    shares[k] = 1 / (1 + Math.exp(-values[k]));
    shares[k + 1] = 1 - shares[k];
  }
  return denseColumn(length, 2, shares);
}

/** Probabilities that go as the exponentials of the scores. An infinite score takes all. */
export function softmax({ length, size, values }: DenseColumn): DenseColumn {
  const shares = new Float64Array(values.length);
  for (let start = 0, end = size; start < values.length; start = end, end += size) {
    let largest = values[start];
    for (let k = start; k < end; k++) if (values[k] > largest) largest = values[k];
    let sum = 0;
    for (let k = start; k < end; k++) {
      shares[k] = values[k] === largest ? 1 : Math.exp(values[k] - largest);
      sum += shares[k];
    }
    for (let k = start; k < end; k++) shares[k] /= sum;
  }
  return denseColumn(length, size, shares);
}
