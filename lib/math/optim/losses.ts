/** The loss functions of linear models, in terms of a row's margins. */

import { doublesToFill, newDoubles } from "../../columns/memory/allocation.js";
import { Operands } from "../../kernels/operands.js";
import { kernel } from "../linalg/linear-kernel.js";

/** Some rows' labels and weights and, for each output in turn, their margins and the derivative of the loss with respect to that margin. */
export interface Scored {
  readonly labels: Float64Array;
  readonly weights: Float64Array;
  readonly margins: Float64Array;
  readonly slopes: Float64Array;
}

/** A convex loss. */
export interface Loss {
  /** How many margins a row has. */
  readonly outputs: number;
  /** Fills in `slopes`, and returns the weighted sum of the loss. The arrays lie in the kernel's memory. */
  evaluate(block: Scored): number;
  /** Each row's weighted second derivative with respect to margins `k` and `l`, where `k <= l`. */
  curvatures(rows: Scored, k: number, l: number): Float64Array;
}

function softplus(offset: number, sharpness: number): Loss {
  return {
    outputs: 1,
    evaluate: ({ margins, labels, weights, slopes }) =>
      kernel.exports.softplus(
        margins.byteOffset,
        labels.byteOffset,
        weights.byteOffset,
        labels.length,
        offset,
        sharpness,
        slopes.byteOffset,
      ),
    curvatures({ weights, slopes }) {
      const result = doublesToFill(weights.length);
      Operands.for((operands) => {
        const rows = [operands.input(slopes), operands.input(weights), result.length] as const;
        kernel.exports.softplusCurvatures(...rows, sharpness, operands.output(result));
      });
      return result;
    },
  };
}

/** The negative log likelihood of labels 0 and 1, where the margin is the log odds of 1. */
export const logisticLoss: Loss = softplus(0, 1);

/** The hinge loss of labels 0 and 1, with its corner smoothed over about `width` of the margin. */
export function smoothHingeLoss(width: number): Loss {
  return softplus(1, 1 / width);
}

/** The negative log likelihood of class labels, where probabilities are proportional to the exponentials of the margins. */
export function softmaxLoss(classes: number): Loss {
  return {
    outputs: classes,
    evaluate: ({ margins, labels, weights, slopes }) =>
      Operands.for((operands) => {
        const rows = [margins.byteOffset, labels.byteOffset, weights.byteOffset, labels.length] as const;
        return kernel.exports.softmax(...rows, classes, slopes.byteOffset, operands.scratch(8 * labels.length));
      }),
    curvatures({ labels, weights, slopes }, k, l) {
      const rows = labels.length;
      const result = newDoubles(rows);
      for (let row = 0; row < rows; row++) {
        const weight = weights[row];
        if (weight === 0) continue;
        const first = slopes[k * rows + row] + (labels[row] === k ? weight : 0);
        const second = slopes[l * rows + row] + (labels[row] === l ? weight : 0);
        result[row] = first * ((k === l ? 1 : 0) - second / weight);
      }
      return result;
    },
  };
}

/** Half the squared error. */
export const squaredLoss: Loss = {
  outputs: 1,
  evaluate({ margins, labels, weights, slopes }) {
    let total = 0;
    for (let row = 0; row < labels.length; row++) {
      const error = margins[row] - labels[row];
      slopes[row] = weights[row] * error;
      total += slopes[row] * error;
    }
    return total / 2;
  },
  curvatures: ({ weights }) => weights,
};

/** An outlier's loss has zero curvature. It gets this fraction of the curvature of an upper bound, so that the Newton step exists. */
const OUTLIER_CURVATURE = 0.02;

/**
 * Huber's loss with a fitted scale (Owen, 2007): `(s + s H(error / s)) / 2`, where H(z) is z^2 up to `epsilon` and is
 * linear beyond it. The first margin is the prediction, and the second is the scale s.
 */
export function huberLoss(epsilon: number): Loss {
  return {
    outputs: 2,
    evaluate({ margins, labels, weights, slopes }) {
      const rows = labels.length;
      let total = 0;
      for (let row = 0; row < rows; row++) {
        const scale = margins[rows + row];
        const error = margins[row] - labels[row];
        const z = Math.max(-epsilon, Math.min(epsilon, error / scale));
        slopes[row] = weights[row] * z;
        slopes[rows + row] = (weights[row] * (1 - z * z)) / 2;
        total += slopes[row] * error + slopes[rows + row] * scale;
      }
      return total;
    },
    curvatures({ margins, labels, weights }, k, l) {
      const rows = labels.length;
      return weights.map((weight, row) => {
        const scale = margins[rows + row];
        const z = (labels[row] - margins[row]) / scale;
        if (Math.abs(z) <= epsilon) return (weight * (k === 1 ? z : 1) * (l === 1 ? z : 1)) / scale;
        return k === l ? (OUTLIER_CURVATURE * weight * epsilon) / Math.abs(z * scale) : 0;
      });
    },
  };
}
