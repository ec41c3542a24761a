/** The losses of boosting, scaled as Spark scales them, since that scale is part of every step. */

/** What boosting lowers. */
export interface Loss {
  /** What the first tree is fitted to. */
  firstTargets(labels: Float64Array): Float64Array;
  /** The weighted sum of the rows' losses. Writes to `targets` each row's negative derivative by its margin. */
  measure(margins: Float64Array, labels: Float64Array, weights: Float64Array, targets: Float64Array): number;
}

const squared: Loss = {
  firstTargets: (labels) => labels.slice(),
  measure(margins, labels, weights, targets) {
    let total = 0;
    for (let row = 0; row < margins.length; row++) {
      const error = labels[row] - margins[row];
      total += weights[row] * error * error;
      targets[row] = 2 * error;
    }
    return total;
  },
};

const absolute: Loss = {
  firstTargets: (labels) => labels.slice(),
  measure(margins, labels, weights, targets) {
    let total = 0;
    for (let row = 0; row < margins.length; row++) {
      const error = labels[row] - margins[row];
      total += weights[row] * Math.abs(error);
      targets[row] = error < 0 ? -1 : 1;
    }
    return total;
  },
};

/** 2 log(1 + exp(-2 y margin)), with y = -1 for class 0 and +1 for class 1. */
const logistic: Loss = {
  firstTargets: (labels) => labels.map((label) => 2 * label - 1),
  measure(margins, labels, weights, targets) {
    let total = 0;
    for (let row = 0; row < margins.length; row++) {
      const y = 2 * labels[row] - 1;
      const z = 2 * y * margins[row];
      total += weights[row] * 2 * (Math.max(-z, 0) + Math.log1p(Math.exp(-Math.abs(z))));
      targets[row] = (4 * y) / (1 + Math.exp(z));
    }
    return total;
  },
};

/** By the values of `lossType`. */
export const LOSSES = { squared, absolute, logistic };
