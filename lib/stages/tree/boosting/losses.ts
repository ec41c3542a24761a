import { doublesAt } from "../../../kernels/kernel.js";
import { Scratch } from "../../../kernels/scratch.js";
import { kernel } from "../../../math/linalg/linear-kernel.js";
/** The losses of boosting, scaled as Spark scales them, since that scale is part of every step. */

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

const scratch = new Scratch();

/** 2 log(1 + exp(-2 y margin)), with y = -1 for class 0 and +1 for class 1: four times the kernel's softplus. */
const logistic: Loss = {
  firstTargets: (labels) => labels.map((label) => 2 * label - 1),
  measure(margins, labels, weights, targets) {
    const { length } = margins;
    const even = length + (length % 2);
    const at = scratch.reserve(8 * even, 8 * even, 8 * even, 8 * even);
    const [ownMargins, ownLabels, ownWeights, slopes] = at.map((address) => doublesAt(address, even));
    ownMargins.fill(0, length).set(margins);
    ownLabels.fill(0, length).set(labels);
    const evaluate = (): number => 4 * kernel.exports.softplus(at[0], at[1], at[2], even, 0, 2, at[3]);
    // The kernel weights its gradients, but here the weights are applied later, in the histograms.
    ownWeights.fill(0, length).fill(1, 0, length);
    const unweighted = evaluate();
    for (let row = 0; row < length; row++) targets[row] = -4 * slopes[row];
    if (!weights) return unweighted;
    ownWeights.set(weights);
    return evaluate();
  },
};

/** The loss for each value of `lossType`. */
export const LOSSES = { squared, absolute, logistic };
