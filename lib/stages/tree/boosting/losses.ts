/** The losses of boosting, scaled as Spark scales them, since that scale is part of every step. */
import { doublesAt } from "../../../kernels/kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { kernel } from "../../../math/linalg/linear-kernel.js";

/** A loss function that boosting minimizes. */
export interface Loss {
  /** Returns the targets of the first tree. */
  firstTargets(labels: Float64Array): Float64Array;
  /**
   * Returns the weighted sum of the rows' losses, and writes each row's negative gradient with respect to its margin to
   * `targets`.
   */
  measure(
    margins: Float64Array,
    labels: Float64Array,
    weights: Float64Array | undefined,
    targets: Float64Array,
  ): number;
}

const squared: Loss = {
  firstTargets: (labels) => labels,
  measure(margins, labels, weights, targets) {
    let total = 0;
    for (let row = 0; row < margins.length; row++) {
      const error = labels[row] - margins[row];
      total += (weights?.[row] ?? 1) * error * error;
      targets[row] = 2 * error;
    }
    return total;
  },
};

const absolute: Loss = {
  firstTargets: (labels) => labels,
  measure(margins, labels, weights, targets) {
    let total = 0;
    for (let row = 0; row < margins.length; row++) {
      const error = labels[row] - margins[row];
      total += (weights?.[row] ?? 1) * Math.abs(error);
      targets[row] = error < 0 ? -1 : 1;
    }
    return total;
  },
};

/**
 * 2 log(1 + exp(-2 y margin)), with y = -1 for class 0 and +1 for class 1: four times the kernel's softplus. The kernel
 * multiplies losses and gradients by weights, so with weights of -4 it writes the targets.
 */
const logistic: Loss = {
  firstTargets(labels) {
    const signs = new Float64Array(labels.length);
    for (let row = 0; row < labels.length; row++) signs[row] = 2 * labels[row] - 1;
    return signs;
  },
  measure(margins, labels, weights, targets) {
    const weighted = weights && softplus(margins, labels, weights, targets);
    const unweighted = Operands.for((operands) => {
      const factors = doublesAt(operands.scratch(margins.byteLength), margins.length).fill(-4);
      return -softplus(margins, labels, factors, targets);
    });
    return weighted === undefined ? unweighted : 4 * weighted;
  },
};

/** The kernel takes rows in pairs, so an odd last row is paired with one of weight 0. */
function softplus(margins: Float64Array, labels: Float64Array, weights: Float64Array, slopes: Float64Array): number {
  const even = margins.length - (margins.length % 2);
  const total = Operands.for((operands) => {
    const [marginsAt, labelsAt, weightsAt] = [margins, labels, weights].map((array) => operands.input(array));
    return kernel.exports.softplus(marginsAt, labelsAt, weightsAt, even, 0, 2, operands.output(slopes));
  });
  if (even === margins.length) return total;
  const [margin, label, weight, slope] = [margins, labels, weights, slopes].map((array) =>
    Float64Array.of(array[even], 0),
  );
  const last = softplus(margin, label, weight, slope);
  slopes[even] = slope[0];
  return total + last;
}

/** The loss for each value of `lossType`. */
export const LOSSES = { squared, absolute, logistic };
