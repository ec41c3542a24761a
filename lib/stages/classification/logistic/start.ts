/** The starting point of logistic regression: the model that predicts the class priors. */
import { addInto, sum } from "../../../math/linalg/arrays.js";
import type { Evaluation } from "../../../math/optim/descent.js";
import { outputPairs } from "../../../math/optim/pass.js";
import { evaluationIn } from "../../../math/optim/standard-space.js";
import type { ClassSums } from "../../../math/stats/class-sums.js";
import type { Design } from "../../linear/design.js";

/** The score of each class when all coefficients are 0, with mean 0. A class with no rows counts as very rare. */
export function priorScores(classWeights: readonly number[], fitIntercept: boolean): number[] {
  const minWeight = 1e-9 * sum(classWeights);
  const scores = classWeights.map((weight) => (fitIntercept ? Math.log(weight || minWeight) : 0));
  const mean = sum(scores) / scores.length;
  return scores.map((score) => score - mean);
}

/**
 * Computes the loss and its derivatives at the priors. All rows then have the same probabilities, so the gradient
 * follows from the per-class sums, and the Hessian from the scatter `matrix`. A binomial model has only the last class
 * as an output.
 */
export function evaluationAtPrior(
  design: Design,
  matrix: Float64Array,
  { classes }: ClassSums,
  scores: readonly number[],
): Evaluation {
  const { mean, weight } = design.featureSummary;
  const size = mean.length;
  const outputs = design.diagonal.length / (size + 1);
  const first = scores.length - outputs;
  const total = sum(scores.map(Math.exp));
  const shares = scores.map((score) => Math.exp(score) / total);
  const value = -sum(shares.map((share, k) => (classes.get(k)?.weight ?? 0) * Math.log(share)));
  // The sums are those of centered features.
  const gradient = new Float64Array(outputs * (size + 1));
  for (let k = 0; k < outputs; k++) {
    const own = classes.get(first + k);
    if (own) addInto(addInto(gradient.subarray(k * (size + 1)), mean, own.weight), own.sums, -1);
    gradient[k * (size + 1) + size] = shares[first + k] * weight - (own?.weight ?? 0);
  }
  const hessian = outputPairs(outputs).map(([k, l]) => {
    const curvature = shares[first + k] * ((k === l ? 1 : 0) - shares[first + l]);
    return { gram: matrix.map((each) => curvature * each), edge: new Float64Array(size), corner: curvature * weight };
  });
  const origins = addInto(design.space.origins.slice(), mean, -1);
  return evaluationIn({ ...design.space, origins }, { value, gradient, hessian }, weight);
}
