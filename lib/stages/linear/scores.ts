/** Applies a fitted linear model. Each row's terms are summed in the same order, regardless of the batch. */
import type { Features } from "../../columns/assembled.js";
import { type DenseColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { denseColumn } from "../../columns/vector.js";
import { columnKernel } from "../../kernels/column-kernel.js";
import { Operands } from "../../kernels/operands.js";
import { exponentiate } from "../../math/exponential.js";
import { rowProducts } from "../../math/linalg/products.js";
import type { Matrix } from "../../pipeline/persistence/cells.js";

/** Each row's inner product with the coefficients, plus the intercept. */
export function margins(rows: Features, coefficients: Float64Array, intercept: number): Float64Array {
  const result = rowProducts(rows, coefficients);
  Operands.for((operands) => {
    const address = operands.update(result);
    columnKernel.exports.spreadScores(address, rows.length, intercept, address, 1);
  });
  return result;
}

/** For each row, one margin for each row of the coefficients. */
export function classScores(rows: Features, coefficients: Matrix, intercepts: Float64Array): DenseColumn {
  const { rows: classes, columns, values } = coefficients;
  const scores = doublesToFill(rows.length * classes);
  Operands.for((operands) => {
    const target = operands.output(scores);
    for (let k = 0; k < classes; k++) {
      const products = operands.input(rowProducts(rows, values.subarray(k * columns, (k + 1) * columns)));
      columnKernel.exports.spreadScores(products, rows.length, intercepts[k], target + 8 * k, classes);
    }
  });
  return denseColumn(rows.length, classes, scores);
}

/** Returns the raw scores of a binary model: for each row, the negated margin and the margin. */
export function binaryScores(rows: Features, coefficients: Float64Array, intercept: number): DenseColumn {
  const products = rowProducts(rows, coefficients);
  const scores = doublesToFill(2 * rows.length);
  Operands.for((operands) =>
    columnKernel.exports.pairScores(operands.input(products), rows.length, intercept, operands.output(scores)),
  );
  return denseColumn(rows.length, 2, scores);
}

/** Class 1 where its score is above `cut`, and otherwise class 0. */
export function above({ length, values }: DenseColumn, cut: number): NumberColumn {
  const classes = doublesToFill(length);
  Operands.for((operands) =>
    columnKernel.exports.markAbove(operands.input(values), length, cut, operands.output(classes)),
  );
  return numberColumn(classes);
}

/** The probabilities of two classes whose scores are log odds. */
export function logistic({ length, values }: DenseColumn): DenseColumn {
  const { negateFirstScores, oddsToProbabilities } = columnKernel.exports;
  const [odds, probabilities] = [doublesToFill(length), doublesToFill(2 * length)];
  Operands.for((operands) => negateFirstScores(operands.input(values), length, operands.output(odds)));
  exponentiate(odds, length);
  Operands.for((operands) => oddsToProbabilities(operands.input(odds), length, operands.output(probabilities)));
  return denseColumn(length, 2, probabilities);
}

/** Returns probabilities proportional to the exponentials of the scores. An infinite score gets all the probability. */
export function softmax({ length, size, values }: DenseColumn): DenseColumn {
  const { subtractLargest, divideBySums } = columnKernel.exports;
  const probabilities = doublesToFill(values.length);
  Operands.for((operands) => subtractLargest(operands.input(values), length, size, operands.output(probabilities)));
  exponentiate(probabilities, values.length);
  Operands.for((operands) => divideBySums(operands.update(probabilities), length, size));
  return denseColumn(length, size, probabilities);
}
