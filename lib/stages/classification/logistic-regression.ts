import { solve } from "ml-matrix";
import { addInto, dot, sum } from "../../math/arrays.js";
import { addGram } from "../../math/gram.js";
import { mergeMoments, momentsOf, noMoments, varianceOf } from "../../math/moments.js";
import { addRows, margins } from "../../math/products.js";
import { onePass, type Run } from "../../pipeline/aggregation.js";
import { Estimator } from "../../pipeline/estimator.js";
import type { Frame } from "../../pipeline/frame.js";
import { vectorInput } from "../../pipeline/inputs.js";
import { param } from "../../pipeline/params.js";
import { cell, type RowOf } from "../../pipeline/persistence/cells.js";
import { oneRow } from "../../pipeline/persistence/folder.js";
import { aggregationDepth, maxBlockSizeInMB, maxIter, regParam, tol, weightCol } from "../../pipeline/shared-params.js";
import { classLabels, finiteVectors, rowWeights } from "../../pipeline/training-inputs.js";
import { Model } from "../../pipeline/transformer.js";
import { numberColumn } from "../../table/column.js";
import { featureNames } from "../../table/schema.js";
import { denseColumn, toDense } from "../../table/vector.js";
import { addClassification, probabilisticParams, promiseClassification, scoreShape } from "./classifier.js";

const params = {
  ...probabilisticParams,
  weightCol,
  maxIter: maxIter.default(100),
  tol: tol.default(1e-6),
  regParam: regParam.default(0),
  threshold: param.double("The probability of class 1 above which it is predicted.", { min: 0, max: 1 }).default(0.5),
  aggregationDepth,
  maxBlockSizeInMB,
};

const stored = {
  numClasses: cell.int,
  numFeatures: cell.int,
  interceptVector: cell.vector,
  coefficientMatrix: cell.matrix,
  isMultinomial: cell.boolean,
};

/** Binomial logistic regression with an L2 penalty on the standardised coefficients, by Newton's method. */
export class LogisticRegression extends Estimator<typeof params, LogisticRegressionModel> {
  static readonly definition = { className: "org.apache.spark.ml.classification.LogisticRegression", params };

  protected train(frame: Frame, run: Run): LogisticRegressionModel | undefined {
    const { featuresCol, labelCol, weightCol, regParam, maxIter, tol } = this.params;
    const inputs = [
      finiteVectors(frame, featuresCol),
      classLabels(frame, labelCol, 2),
      rowWeights(frame, weightCol),
    ] as const;
    const moments = run.aggregate(
      frame,
      onePass({
        name: "feature moments",
        inputs,
        shared: true,
        cache: true,
        zero: noMoments,
        add: (total, [x, , w]) => mergeMoments(total, momentsOf(x, w.values)),
        merge: mergeMoments,
        finish: (total) => total,
      }),
    );
    if (!moments) return undefined;
    const size = moments.mean.length;
    const variance = varianceOf(moments);
    // The intercept is the last of the unknowns.
    const fitted = run.aggregate(frame, {
      name: "newton",
      inputs,
      cache: true,
      begin: () => ({ beta: new Float64Array(size + 1), reducer: { history: [] as number[] } }),
      zero: () => ({
        loss: 0,
        gradient: new Float64Array(size + 1),
        edge: new Float64Array(size + 1),
        gram: new Float64Array(size * size),
      }),
      add({ beta }, total, [x, y, w]) {
        const z = margins(x, beta, beta[size]);
        const p = z.map((margin) => 1 / (1 + Math.exp(-margin)));
        const residuals = p.map((each, row) => w.values[row] * (each - y.values[row]));
        const curvatures = p.map((each, row) => w.values[row] * each * (1 - each));
        total.loss += sum(
          z.map((m, row) => w.values[row] * (Math.max(m, 0) + Math.log1p(Math.exp(-Math.abs(m))) - y.values[row] * m)),
        );
        addRows(x, residuals, total.gradient);
        addRows(x, curvatures, total.edge);
        addGram(toDense(x), curvatures, new Float64Array(size), total.gram);
        total.gradient[size] += sum(residuals);
        total.edge[size] += sum(curvatures);
        return total;
      },
      merge: (a, b) => ({
        loss: a.loss + b.loss,
        gradient: addInto(a.gradient, b.gradient),
        edge: addInto(a.edge, b.edge),
        gram: addInto(a.gram, b.gram),
      }),
      step({ beta, reducer }, { loss, gradient, edge, gram }) {
        const ridge = beta.map((_, j) => (j < size ? regParam * variance[j] : 0));
        const slope = gradient.map((g, j) => g / moments.weight + ridge[j] * beta[j]);
        const entry = (i: number, j: number): number =>
          (j === size ? edge[i] : gram[i * size + j]) / moments.weight + (i === j ? ridge[i] : 0);
        const hessian = Array.from(beta, (_, i) => Array.from(beta, (_, j) => entry(Math.min(i, j), Math.max(i, j))));
        const move = Float64Array.from(
          solve(
            hessian,
            Array.from(slope, (g) => [-g]),
            true,
          ).to1DArray(),
        );
        const objective =
          loss / moments.weight +
          0.5 *
            dot(
              ridge,
              beta.map((b) => b * b),
            );
        const history = [...reducer.history, objective];
        const converged = -dot(move, slope) <= tol * objective;
        const next = addInto(move, beta);
        if (converged || history.length >= maxIter) return { done: { beta: next, history, converged } };
        return { next: { beta: next, reducer: { history } }, objective };
      },
    });
    if (!fitted) return undefined;
    const { beta, history, converged } = fitted;
    if (!converged) run.warn(frame, `stopped after ${maxIter} iterations, short of convergence. Raise maxIter.`);
    const coefficientMatrix = { rows: 1, columns: size, values: beta.slice(0, size) };
    return new LogisticRegressionModel(
      this.optionsFor(LogisticRegressionModel),
      { numClasses: 2, numFeatures: size, interceptVector: beta.slice(size), coefficientMatrix, isMultinomial: false },
      { objectiveHistory: history, iterations: history.length, converged, featureNames: featureNames(inputs[0].field) },
    );
  }

  protected declare(frame: Frame): Frame {
    return promiseClassification(frame, this.params);
  }
}

/** Scores rows with a logistic regression. */
export class LogisticRegressionModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.LogisticRegressionModel",
    params,
    persistence: oneRow(stored),
  };

  protected apply(frame: Frame): Frame {
    const { featuresCol, threshold } = this.params;
    const { numFeatures, coefficientMatrix, interceptVector } = this.data;
    const raw = frame.derive("raw", scoreShape(2), [vectorInput(frame, featuresCol, numFeatures)], ([x]) => {
      const z = margins(x, coefficientMatrix.values, interceptVector[0]);
      return denseColumn(
        x.length,
        2,
        new Float64Array(2 * x.length).map((_, k) => (k % 2 === 0 ? -z[k >> 1] : z[k >> 1])),
      );
    });
    const cut = Math.log(threshold / (1 - threshold));
    return addClassification(frame, this.params, {
      classes: 2,
      raw,
      probability: ({ length, values }) =>
        denseColumn(
          length,
          2,
          values.map((score) => 1 / (1 + Math.exp(-score))),
        ),
      predict: ({ length, values }) =>
        numberColumn(new Float64Array(length).map((_, row) => Number(values[2 * row + 1] > cut))),
    });
  }
}
