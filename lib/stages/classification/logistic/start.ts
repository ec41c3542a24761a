/** The starting point of logistic regression: the model that predicts the class priors. */

import type { AssembledColumn } from "../../../columns/assembled.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { addInto, sum } from "../../../math/linalg/arrays.js";
import { addWeightedRows } from "../../../math/linalg/products.js";
import { diagonalIndex } from "../../../math/linalg/triangle.js";
import { keepClassWeights, largestLabel, spaceRows } from "../../../math/linalg/weights.js";
import type { Evaluation } from "../../../math/optim/descent.js";
import { outputPairs } from "../../../math/optim/pass.js";
import { evaluationIn } from "../../../math/optim/standard-space.js";
import { NARROW } from "../../../math/stats/occurring.js";
import {
  addToRunningScatter,
  mergeScatters,
  noScatter,
  type RunningScatter,
  type Scatter,
  settleScatter,
} from "../../../math/stats/scatter.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Training } from "../../linear/columns.js";
import type { Design } from "../../linear/design.js";

/** What the derivatives at the priors follow from. It depends on no param, so all points of a tuning grid share it. */
export interface PriorSums {
  /** For each class from 1 on, the weighted sum of its rows. It is null if there are too many classes. */
  readonly classes: Float64Array[] | null;
  /** Its matrix is packed. */
  readonly scatter: Scatter;
  /** If the scatter is that of a sample, about how many rows that has. */
  readonly sampled?: number;
}

interface Totals {
  classes: Float64Array[] | null;
  readonly running: RunningScatter;
}

/** Each class takes a pass over a batch, which for more than this many costs more than the round that it saves. */
const MAX_CLASSES = 32;

/** The scatter comes from all rows if that takes no more multiplications than this, and otherwise from a sample. */
const MAX_SCATTER_COST = 3e7;
const SAMPLE_ROWS = 20_000;

/** Sums the rows for `evaluationAtPrior`, in the same round as the weights of the classes, if the vectors are narrow. */
export function sumForPrior(frame: Frame, context: FitContext, training: Training): PriorSums | undefined {
  const { stored, size, inputs } = training;
  if (size > NARROW) return undefined;
  const rows = Math.max(SAMPLE_ROWS, MAX_SCATTER_COST / ((size * size) / 2 + 100));
  const fraction = 2 * rows < frame.span ? rows / frame.span : 1;
  return context.aggregate(
    frame,
    onePass({
      name: "prior sums",
      inputs: [stored, inputs[1], inputs[2]],
      shared: true,
      cache: true,
      zero: (): Totals => ({ classes: [], running: { settled: noScatter() } }),
      add(total, [features, { values: labels }, { values: weights }], { lifetime }) {
        Lifetime.during(() => {
          total.classes &&= addClassSums(total.classes, features, labels, weights);
          const sample = fraction < 1 ? spaceRows(weights, Math.ceil(fraction * weights.length)) : { weights };
          addToRunningScatter(total.running, features, sample, lifetime);
        });
        return total;
      },
      compact: ({ classes, running }) => ({ classes, running: { settled: settleScatter(running) } }),
      merge: (a, b) => ({
        classes: a.classes && b.classes && mergeClassSums(a.classes, b.classes),
        running: { settled: mergeScatters(settleScatter(a.running), settleScatter(b.running)) },
      }),
      finish: ({ classes, running }): PriorSums => ({
        classes,
        scatter: settleScatter(running),
        sampled: fraction < 1 ? rows : undefined,
      }),
    }),
  );
}

function addClassSums(
  sums: Float64Array[],
  features: AssembledColumn,
  labels: Float64Array,
  weights: Float64Array,
): Float64Array[] | null {
  const largest = largestLabel(labels);
  if (largest >= MAX_CLASSES) return null;
  for (let label = 1; label <= largest; label++) {
    const own = sums[label - 1] ?? new Float64Array(features.size);
    Lifetime.during(() => addWeightedRows(features, keepClassWeights(labels, weights, label), own));
    sums[label - 1] = own;
  }
  return sums;
}

function mergeClassSums(a: Float64Array[], b: Float64Array[]): Float64Array[] {
  const [longer, shorter] = a.length < b.length ? [b, a] : [a, b];
  for (const [k, sums] of shorter.entries()) addInto(longer[k], sums);
  return longer;
}

/** The score of each class when all coefficients are 0, with mean 0. A class with no rows counts as very rare. */
export function priorScores(classWeights: readonly number[], fitIntercept: boolean): number[] {
  const minWeight = 1e-9 * sum(classWeights);
  const scores = classWeights.map((weight) => (fitIntercept ? Math.log(weight || minWeight) : 0));
  const mean = sum(scores) / scores.length;
  return scores.map((score) => score - mean);
}

/** However rare a class is, its curvature is at least this fraction of the mean, since the fit makes it likely for some rows. */
const MIN_RELATIVE_CURVATURE = 1 / 64;

/** The loss's mean curvature at the priors. */
export function priorCurvature(classWeights: readonly number[]): number {
  const total = sum(classWeights);
  return (1 - sum(classWeights.map((weight) => (weight / total) ** 2))) / classWeights.length || 0.25;
}

/** The Hessian of the multinomial loss is `diag(p) - p p'`, which between centered vectors has the inverse `diag(1 / p)`. */
export function classCurvatures(scores: readonly number[]): number[] {
  const total = sum(scores.map(Math.exp));
  return scores.map((score) => Math.max(Math.exp(score) / total, MIN_RELATIVE_CURVATURE / scores.length));
}

/** A sample that has less than this share of some feature's variance has missed its rare values. */
const MIN_SAMPLED_VARIANCE = 0.4;
/** A combination of features is given at least the variance that it would have if this many rows of the sample showed it. */
const MIN_SAMPLED_ROWS = 10;

/** The scatter matrix of all rows, unless a sample is too unlike them to estimate it. */
function estimateScatter({ featureSummary }: Design, { scatter, sampled }: PriorSums): Float64Array | undefined {
  if (!sampled) return scatter.matrix;
  if (scatter.weight === 0) return undefined;
  const size = scatter.mean.length;
  const matrix = addInto(
    new Float64Array(scatter.matrix.length),
    scatter.matrix,
    featureSummary.weight / scatter.weight,
  );
  for (const [j, exact] of featureSummary.scatter.entries()) {
    const diagonal = diagonalIndex(matrix, size, j);
    if (matrix[diagonal] < MIN_SAMPLED_VARIANCE * exact) return undefined;
    matrix[diagonal] += (exact * MIN_SAMPLED_ROWS) / sampled;
  }
  return matrix;
}

/**
 * Computes the loss and its derivatives at the priors, if the sums suffice. All rows then have the same probabilities,
 * so the gradient follows from the per-class sums, and the Hessian from the scatter matrix. A binomial model has only
 * the last class as an output.
 */
export function evaluationAtPrior(
  design: Design,
  sums: PriorSums,
  classWeights: readonly number[],
  scores: readonly number[],
): Evaluation | undefined {
  const { mean, weight } = design.featureSummary;
  const isNewton = design.hessians !== "never";
  const matrix = isNewton ? estimateScatter(design, sums) : undefined;
  if (!sums.classes || (isNewton && !matrix)) return undefined;
  const size = mean.length;
  const outputs = design.diagonal.length / (size + 1);
  const first = scores.length - outputs;
  const total = sum(scores.map(Math.exp));
  const shares = scores.map((score) => Math.exp(score) / total);
  const value = -sum(shares.map((share, k) => classWeights[k] * Math.log(share)));
  // The sums are those of centered features, so over all classes they add up to 0.
  const gradient = new Float64Array(outputs * (size + 1));
  for (let label = first; label < scores.length; label++) {
    const own = gradient.subarray((label - first) * (size + 1), (label - first + 1) * (size + 1));
    own[size] = shares[label] * weight - classWeights[label];
    if (label === 0 || label > sums.classes.length) continue;
    addInto(addInto(own, mean, classWeights[label]), sums.classes[label - 1], -1);
    if (first === 0) addInto(gradient, own.subarray(0, size), -1);
  }
  const partFor = (curvature: number, scatter: Float64Array) => ({
    gram: addInto(new Float64Array(scatter.length), scatter, curvature),
    edge: new Float64Array(size),
    corner: curvature * weight,
  });
  const hessian = matrix
    ? outputPairs(outputs).map(([k, l]) => partFor(shares[first + k] * ((k === l ? 1 : 0) - shares[first + l]), matrix))
    : [];
  const origins = addInto(design.storedSpace.origins.slice(), mean, -1);
  return evaluationIn({ ...design.storedSpace, origins }, { value, gradient, hessian }, weight);
}
