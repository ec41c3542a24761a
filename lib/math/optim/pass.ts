/** One pass of a linear model over rows: its loss, gradient and, when asked, Hessian. */

import { type AssembledColumn, asAssembled, countValues, type Features } from "../../columns/assembled.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto } from "../linalg/arrays.js";
import { toVectors } from "../linalg/assembled.js";
import { addOuterProducts, mergeOuterProducts, noOuterProducts, type OuterProducts } from "../linalg/outer-products.js";
import { FeatureMatrix } from "../linalg/products.js";
import { type HessianSampling, sampleRows, type WeightedRows } from "./hessian-sample.js";
import type { Loss, Scored } from "./losses.js";

/** Weighted sums over rows. Like a model's terms, `gradient` holds for each output its features, then its intercept. */
export interface Derivatives {
  value: number;
  readonly gradient: Float64Array;
  /** One part for each of `outputPairs`, or none. */
  readonly hessian: readonly OuterProducts[];
}

/** The pairs of outputs whose parts make up a symmetric Hessian. */
export function outputPairs(outputs: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let k = 0; k < outputs; k++) for (let l = k; l < outputs; l++) pairs.push([k, l]);
  return pairs;
}

/** The sums over no rows. */
export function noDerivatives(outputs: number, size: number, withHessian: boolean): Derivatives {
  return {
    value: 0,
    gradient: new Float64Array(outputs * (size + 1)),
    hessian: withHessian ? outputPairs(outputs).map(() => noOuterProducts(size)) : [],
  };
}

/** The sums over both sets of rows. Reuses the arrays of `a`. */
export function mergeDerivatives(a: Derivatives, b: Derivatives): Derivatives {
  return {
    value: a.value + b.value,
    gradient: addInto(a.gradient, b.gradient),
    hessian: a.hessian.map((part, index) => mergeOuterProducts(part, b.hessian[index])),
  };
}

/** Rows to learn from. */
export interface Examples {
  readonly features: Features;
  readonly labels: Float64Array;
  readonly weights: Float64Array;
}

/** Adds a batch to the sums, for the model with these `terms`. */
export function addDerivatives(
  total: Derivatives,
  loss: Loss,
  terms: Float64Array,
  examples: Examples,
  sampling?: HessianSampling,
): Derivatives {
  if (total.hessian.length === 0) addGradient(total, loss, terms, examples);
  else {
    Lifetime.during(() => {
      const cells = loss.outputs * examples.labels.length;
      const scored = { ...examples, margins: doublesToFill(cells), slopes: doublesToFill(cells) };
      addGradient(total, loss, terms, examples, scored);
      const all = { features: examples.features, scored };
      addHessian(total, loss, sampling ? sampleRows(all, loss, sampling) : all);
    });
  }
  return total;
}

function addHessian(total: Derivatives, loss: Loss, { features, scored, chances }: WeightedRows): void {
  if (features.length === 0) return;
  const rows = toVectors(features);
  for (const [index, [k, l]] of outputPairs(loss.outputs).entries()) {
    Lifetime.during(() => {
      const curvatures = loss.curvatures(scored, k, l);
      addOuterProducts(total.hessian[index], rows, chances ? divided(curvatures, chances) : curvatures);
    });
  }
}

function divided(values: Float64Array, divisors: Float64Array): Float64Array {
  const quotients = doublesToFill(values.length);
  for (let row = 0; row < values.length; row++) quotients[row] = values[row] / divisors[row];
  return quotients;
}

/** A block has about this many values, so that it is still in the processor's second cache when it is read again. */
const BLOCK_VALUES = 32_768;
/** Shorter stretches of a column would defeat the prefetcher, and longer margins would leave the first cache. */
const [MIN_BLOCK_ROWS, MAX_BLOCK_ROWS] = [128, 1024];

function blockRowsFor(features: AssembledColumn): number {
  const { length } = features;
  const valuesPerRow = countValues(features) / length;
  const rows = Math.min(length, MAX_BLOCK_ROWS, Math.max(MIN_BLOCK_ROWS, BLOCK_VALUES / valuesPerRow));
  return 4 * Math.ceil(rows / 4);
}

/** Takes each block from its margins to its gradient while it is in the processor's cache. */
function addGradient(total: Derivatives, loss: Loss, terms: Float64Array, examples: Examples, kept?: Scored): void {
  const features = asAssembled(examples.features);
  const { length, size, factors } = features;
  const { outputs } = loss;
  const width = size + 1;
  const blockRows = blockRowsFor(features);
  Operands.for((operands) => {
    const space = (doubles: number): Float64Array => doublesAt(operands.zeros(8 * doubles), doubles);
    const matrix = new FeatureMatrix(operands, features);
    // Scaling folds into the coefficients, and then into the gradient.
    const coefficients = operands.input(factors ? scaledTerms(terms.slice(), factors) : terms);
    const gradient = factors ? space(terms.length) : doublesAt(operands.update(total.gradient), terms.length);
    const [margins, slopes] = [space(outputs * blockRows), space(outputs * blockRows)];
    const [labelsAt, weightsAt] = [operands.input(examples.labels), operands.input(examples.weights)];
    for (let start = 0; start < length; start += blockRows) {
      const rows = Math.min(blockRows, length - start);
      // The loss takes whole blocks, so the last is padded with rows that have no weight.
      const [labels, weights] = [labelsAt, weightsAt].map((address) => {
        const values = doublesAt(address + 8 * start, rows);
        if (rows === blockRows) return values;
        const padded = space(blockRows);
        padded.set(values);
        return padded;
      });
      for (let k = 0; k < outputs; k++) {
        const own = margins.subarray(k * blockRows, (k + 1) * blockRows).fill(terms[k * width + size]);
        matrix.addProducts(start, rows, coefficients + 8 * k * width, own.byteOffset);
        own.fill(terms[k * width + size], rows);
      }
      total.value += loss.evaluate({ labels, weights, margins, slopes });
      for (let k = 0, first = 0; k < outputs; k++, first += blockRows) {
        const sums = gradient.byteOffset + 8 * k * width;
        gradient[k * width + size] += matrix.addWeightedSums(start, rows, slopes.byteOffset + 8 * first, sums);
        kept?.margins.set(margins.subarray(first, first + rows), k * length + start);
        kept?.slopes.set(slopes.subarray(first, first + rows), k * length + start);
      }
    }
    if (factors) addInto(total.gradient, scaledTerms(gradient, factors));
  });
}

/** Multiplies each output's terms by the features' factors, in place. The intercepts stay. */
function scaledTerms(terms: Float64Array, factors: Float64Array): Float64Array {
  for (let start = 0; start < terms.length; start += factors.length + 1) {
    for (let j = 0; j < factors.length; j++) terms[start + j] *= factors[j];
  }
  return terms;
}
