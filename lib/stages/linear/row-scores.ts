/** The functions of ./scores.ts for a single row, with the same arithmetic. */
import type { RowVector } from "../../columns/row-values.js";
import { rowDot } from "../../math/linalg/row-vectors.js";
import type { Matrix } from "../../pipeline/persistence/cells.js";

/** The negated margin and the margin. */
export function binaryRowScores(row: RowVector, coefficients: Float64Array, intercept: number): number[] {
  const margin = rowDot(row, coefficients) + intercept;
  return [-margin, margin];
}

/** One margin for each row of the coefficients. */
export function classRowScores(row: RowVector, { rows, columns, values }: Matrix, intercepts: Float64Array): number[] {
  const scores = new Array<number>(rows);
  for (let k = 0; k < rows; k++) scores[k] = rowDot(row, values, k * columns) + intercepts[k];
  return scores;
}

/** The probabilities of two classes whose scores are log odds. */
export function logisticRow(scores: readonly number[]): number[] {
  const probability = 1 / (1 + Math.exp(-scores[0]));
  return [probability, 1 - probability];
}
