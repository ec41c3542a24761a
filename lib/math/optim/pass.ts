/** One pass of a linear model over rows: its loss, gradient and, when asked, Hessian. */

import { type AssembledColumn, asAssembled, countValues, type Features } from "../../columns/assembled.js";
import { bytesOf } from "../../columns/bytes.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { bytesAt, doublesAt } from "../../kernels/kernel.js";
import { copyBytes, Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { addInto, zeros } from "../linalg/arrays.js";
import { kernel } from "../linalg/linear-kernel.js";
import { addOuterProducts, mergeOuterProducts, noOuterProducts, type OuterProducts } from "../linalg/outer-products.js";
import { FeatureMatrix } from "../linalg/products.js";
import { weightsOperand } from "../linalg/weights.js";
import { type HessianSampling, sampleRows, takeFromEach, weighSample } from "./hessian-sample.js";
import type { Loss, Scored } from "./losses.js";

/** Weighted sums over rows. Like a model's terms, `gradient` holds for each output its features, then its intercept. */
export interface Derivatives {
  value: number;
  readonly gradient: Float64Array;
  /**
   * One part for each of `outputPairs`, or none. If several outputs have only one part, it is that of a loss whose
   * curvature is 1 everywhere.
   */
  readonly hessian: readonly OuterProducts[];
}

/** The pairs of outputs whose parts make up a symmetric Hessian. */
export function outputPairs(outputs: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let k = 0; k < outputs; k++) for (let l = k; l < outputs; l++) pairs.push([k, l]);
  return pairs;
}

/** The sums over no rows, with a Hessian for `hessianOutputs`: 0, 1 or all of them. They belong to the active lifetime. */
export function noDerivatives(outputs: number, size: number, hessianOutputs: number): Derivatives {
  return {
    value: 0,
    gradient: zeros(outputs * (size + 1)),
    hessian: outputPairs(hessianOutputs).map(() => noOuterProducts(size)),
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

/** Rows to learn from. The features have no shifts and no factors. */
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
  const features = asAssembled(examples.features);
  const { outputs } = loss;
  const { hessian } = total;
  const needsCurvatures = hessian.length >= outputs;
  // The loss takes two rows at a time, so an odd batch is padded with a row that has no weight.
  const length = features.length + (features.length % 2);
  const blockRows = needsCurvatures ? length : Math.min(length, blockRowsFor(features, outputs));
  Operands.for((operands) => {
    const [labels, weights] = [examples.labels, examples.weights].map((values) => padded(operands, values, length));
    const margins = doublesAt(operands.scratch(8 * outputs * blockRows), outputs * blockRows);
    const slopes = doublesAt(operands.scratch(8 * outputs * blockRows), outputs * blockRows);
    const scored = { labels, weights, margins, slopes };
    addGradient(operands, total, loss, terms, features, scored);
    if (hessian.length === 0) return;
    Lifetime.during(() => {
      if (hessian.length > 1) addHessians(hessian, loss, features, scored, sampling);
      else addHessian(hessian[0], features, needsCurvatures ? loss.curvatures(scored, 0, 0) : weights, sampling);
    });
  });
  return total;
}

/** The values in the arena, with zeros up to `length`. */
function padded(operands: Operands, values: Float64Array, length: number): Float64Array {
  if (values.length === length) return doublesAt(weightsOperand(operands, values), length);
  const result = doublesAt(operands.scratch(8 * length), length);
  copyBytes(bytesOf(result), bytesAt(weightsOperand(operands, values), values.byteLength));
  return result.fill(0, values.length);
}

function addHessian(
  total: OuterProducts,
  features: AssembledColumn,
  curvatures: Float64Array,
  sampling?: HessianSampling,
): void {
  const sample = sampling && sampleRows(curvatures, sampling);
  const weights = sample
    ? weighSample(curvatures, sample.chances, sample.rows)
    : curvatures.subarray(0, features.length);
  if (weights.length > 0) addOuterProducts(total, features, weights, sample?.rows);
}

/** The parts for several outputs share one sample. */
function addHessians(
  totals: readonly OuterProducts[],
  loss: Loss,
  features: AssembledColumn,
  all: Scored,
  sampling?: HessianSampling,
): void {
  const sample = sampling && sampleRows(sumCurvatures(loss, all), sampling);
  if (sample?.rows.length === 0) return;
  const take = (values: Float64Array): Float64Array =>
    sample ? takeFromEach(values, all.labels.length, sample.rows) : values;
  const [labels, weights, margins, slopes] = [all.labels, all.weights, all.margins, all.slopes].map(take);
  for (const [index, [k, l]] of outputPairs(loss.outputs).entries()) {
    Lifetime.during(() => {
      const curvatures = loss.curvatures({ labels, weights, margins, slopes }, k, l);
      const own = sample ? weighSample(curvatures, sample.chances) : curvatures.subarray(0, features.length);
      addOuterProducts(totals[index], features, own, sample?.rows);
    });
  }
}

/** Each row's sum of the second derivatives with respect to each of its margins. */
function sumCurvatures(loss: Loss, scored: Scored): Float64Array {
  const sums = doublesToFill(scored.labels.length).fill(0);
  for (let k = 0; k < loss.outputs; k++) Lifetime.during(() => addInto(sums, loss.curvatures(scored, k, k)));
  return sums;
}

/** With several outputs, a block is read many times, and so has few enough values to stay in the processor's second cache. */
const BLOCK_VALUES = 49_152;
const MIN_BLOCK_ROWS = 128;
/** With one output it is read only twice, and it matters more that memory is read in long stretches. */
const SINGLE_OUTPUT_BLOCK_ROWS = 4096;

function blockRowsFor(features: AssembledColumn, outputs: number): number {
  if (outputs === 1) return SINGLE_OUTPUT_BLOCK_ROWS;
  const rows = Math.max(MIN_BLOCK_ROWS, BLOCK_VALUES / (countValues(features) / features.length + 2 * outputs));
  // An odd number of cache lines keeps the margins of the outputs from evicting each other.
  return 16 * Math.floor(rows / 16) + 8;
}

/** The terms of a wide model are copied to the arena once for all the batches of a round. */
const heldTerms = new Scratch();
let heldTermsAt = 0;
const MIN_HELD_TERMS = 4096;

function termsOperand(operands: Operands, terms: Float64Array): number {
  if (terms.length < MIN_HELD_TERMS) return operands.input(terms);
  if (heldTerms.contents !== terms) {
    [heldTermsAt] = heldTerms.reserve(terms.byteLength);
    bytesAt(heldTermsAt, terms.byteLength).set(bytesOf(terms));
    heldTerms.contents = terms;
  }
  return heldTermsAt;
}

/** Takes each block of rows from its margins to its gradient. `scored` has margins and slopes for one block. */
function addGradient(
  operands: Operands,
  total: Derivatives,
  loss: Loss,
  terms: Float64Array,
  features: AssembledColumn,
  scored: Scored,
): void {
  const { length, size } = features;
  const { outputs } = loss;
  const { margins, slopes } = scored;
  const [width, blockRows] = [size + 1, margins.length / outputs];
  const matrix = new FeatureMatrix(operands, features);
  const termsAt = termsOperand(operands, terms);
  const gradient = doublesAt(operands.update(total.gradient), terms.length);
  const { fill } = kernel.exports;
  for (let start = 0; start < length; start += blockRows) {
    const rows = Math.min(blockRows, length - start);
    const stride = rows + (rows % 2);
    for (let k = 0; k < outputs; k++) {
      const [own, intercept] = [margins.byteOffset + 8 * k * stride, terms[k * width + size]];
      fill(own, stride, intercept);
      matrix.addProducts(start, rows, termsAt + 8 * k * width, own);
      if (rows < stride) margins[k * stride + rows] = intercept;
    }
    const [labels, weights] = [
      scored.labels.subarray(start, start + stride),
      scored.weights.subarray(start, start + stride),
    ];
    total.value += loss.evaluate({ labels, weights, margins, slopes });
    for (let k = 0; k < outputs; k++) {
      const slope = matrix.addWeightedSums(
        start,
        rows,
        slopes.byteOffset + 8 * k * stride,
        gradient.byteOffset + 8 * k * width,
      );
      gradient[k * width + size] += slope;
    }
  }
}
