/** One pass of a linear model over rows: its loss, gradient and, when asked, Hessian. */
import type { VectorColumn } from "../../columns/column.js";
import { addInto } from "../linalg/arrays.js";
import { addOuterProducts, mergeOuterProducts, noOuterProducts, type OuterProducts } from "../linalg/outer-products.js";
import { BLOCK_ROWS, blockFor, copyPadded, kernel } from "../linalg/row-blocks.js";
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
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  readonly weights: Float64Array;
}

/** Adds a batch to the sums, for the model with these `terms`. */
export function addDerivatives(total: Derivatives, loss: Loss, terms: Float64Array, examples: Examples): Derivatives {
  if (total.hessian.length === 0) {
    addGradient(total, loss, terms, examples);
    return total;
  }
  const cells = loss.outputs * examples.labels.length;
  const scored = { ...examples, margins: new Float64Array(cells), slopes: new Float64Array(cells) };
  addGradient(total, loss, terms, examples, scored);
  for (const [index, [k, l]] of outputPairs(loss.outputs).entries()) {
    addOuterProducts(total.hessian[index], examples.features, loss.curvatures(scored, k, l));
  }
  return total;
}

/** Takes each block from its margins to its gradient while it is in the processor's cache. */
function addGradient(total: Derivatives, loss: Loss, terms: Float64Array, examples: Examples, kept?: Scored): void {
  const { outputs } = loss;
  const { length, size } = examples.features;
  const width = size + 1;
  const perRow = [1, 1, outputs, outputs];
  const block = blockFor(examples.features, [terms.length, terms.length, ...perRow.map((each) => each * BLOCK_ROWS)]);
  const { rows, regions } = block;
  const [betaAt, gradientAt, ...rest] = regions;
  const [labels, weights, margins, slopes] = rest.map((address, index) =>
    kernel.doubles(address, perRow[index] * rows),
  );
  const scored = { labels, weights, margins, slopes };
  const beta = kernel.doubles(betaAt, terms.length);
  const gradient = kernel.doubles(gradientAt, terms.length).fill(0);
  // In the kernel, an intercept's place is padding: zero in `beta`, and of no meaning in `gradient`.
  beta.set(terms);
  for (let k = 0; k < outputs; k++) beta[k * width + size] = 0;
  for (let start = 0; start < length; start += rows) {
    block.load(start);
    copyPadded(examples.labels, start, labels);
    copyPadded(examples.weights, start, weights);
    for (let k = 0; k < outputs; k++) {
      block.margins(betaAt + 8 * k * width, terms[k * width + size], margins.byteOffset + 8 * k * rows);
    }
    total.value += loss.evaluate(scored);
    for (let k = 0; k < outputs; k++) {
      total.gradient[k * width + size] += block.addRows(slopes.byteOffset + 8 * k * rows, gradientAt + 8 * k * width);
      const end = k * rows + Math.min(rows, length - start);
      kept?.margins.set(margins.subarray(k * rows, end), k * length + start);
      kept?.slopes.set(slopes.subarray(k * rows, end), k * length + start);
    }
  }
  for (let k = 0; k < outputs; k++) gradient[k * width + size] = 0;
  addInto(total.gradient, gradient);
}
