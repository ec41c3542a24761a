/** Applies a fitted linear model. Each row's terms are summed in the same order, regardless of the batch. */
import type { Features } from "../../columns/assembled.js";
import { type DenseColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { denseColumn } from "../../columns/vector.js";
import { exponentiate } from "../../math/exponential.js";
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
    spread(rowProducts(rows, values.subarray(k * columns, (k + 1) * columns)), intercepts[k], scores, k, classes);
  }
  return denseColumn(rows.length, classes, scores);
}

// The loops over rows have functions of their own: V8 optimizes a small function sooner, and at less cost.

function spread(products: Float64Array, intercept: number, scores: Float64Array, first: number, step: number): void {
  for (let row = 0; row < products.length; row++) scores[first + row * step] = products[row] + intercept;
}

function spreadWithNegated(products: Float64Array, intercept: number, scores: Float64Array): void {
  for (let row = 0; row < products.length; row++) {
    const margin = products[row] + intercept;
    scores[2 * row] = -margin;
    scores[2 * row + 1] = margin;
  }
}

/** Returns the raw scores of a binary model: for each row, the negated margin and the margin. */
export function binaryScores(rows: Features, coefficients: Float64Array, intercept: number): DenseColumn {
  const scores = doublesToFill(2 * rows.length);
  spreadWithNegated(rowProducts(rows, coefficients), intercept, scores);
  return denseColumn(rows.length, 2, scores);
}

/** Class 1 where its score is above `cut`, and otherwise class 0. */
export function above({ length, values }: DenseColumn, cut: number): NumberColumn {
  const classes = doublesToFill(length);
  markAbove(values, cut, classes);
  return numberColumn(classes);
}

/** There is no branch on the comparison, since classes come at random. */
function markAbove(scores: Float64Array, cut: number, classes: Float64Array): void {
  for (let row = 0; row < classes.length; row++) classes[row] = +(scores[2 * row + 1] > cut);
}

/** The probabilities of two classes whose scores are log odds. */
export function logistic({ length, values }: DenseColumn): DenseColumn {
  const probabilities = doublesToFill(2 * length);
  negateFirstScores(values, length, probabilities);
  exponentiate(probabilities, length);
  oddsToProbabilities(probabilities, length);
  return denseColumn(length, 2, probabilities);
}

function negateFirstScores(scores: Float64Array, rows: number, target: Float64Array): void {
  for (let row = 0; row < rows; row++) target[row] = -scores[2 * row];
}

/** Turns one number a row into two, in place, and so from the last row back. */
function oddsToProbabilities(values: Float64Array, rows: number): void {
  for (let row = rows - 1; row >= 0; row--) {
    const probability = 1 / (1 + values[row]);
    values[2 * row] = probability;
    values[2 * row + 1] = 1 - probability;
  }
}

/** Returns probabilities proportional to the exponentials of the scores. An infinite score gets all the probability. */
export function softmax({ length, size, values }: DenseColumn): DenseColumn {
  const probabilities = doublesToFill(values.length);
  subtractLargest(values, size, probabilities);
  exponentiate(probabilities, values.length);
  divideBySums(probabilities, size);
  return denseColumn(length, size, probabilities);
}

function subtractLargest(scores: Float64Array, size: number, gaps: Float64Array): void {
  for (let start = 0, end = size; start < scores.length; start = end, end += size) {
    let best = start;
    for (let k = start + 1; k < end; k++) best += (k - best) * +(scores[k] > scores[best]);
    const largest = scores[best];
    for (let k = start; k < end; k++) gaps[k] = scores[k] - largest;
    if (Number.isFinite(largest)) continue;
    for (let k = start; k < end; k++) if (scores[k] === largest) gaps[k] = 0;
  }
}

function divideBySums(values: Float64Array, size: number): void {
  for (let start = 0, end = size; start < values.length; start = end, end += size) {
    let sum = 0;
    for (let k = start; k < end; k++) sum += values[k];
    for (let k = start; k < end; k++) values[k] /= sum;
  }
}
