/**
 * A Hessian only steers the solver, so on a large table it is estimated from a sample of the rows, while the loss and
 * the gradient stay exact. A uniform sample would miss rare categories, outliers and the few rows near the decision
 * boundary. So a row is drawn in proportion to the trace of its own term: its curvature times its squared norm.
 */

import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { Operands } from "../../kernels/operands.js";
import { kernel } from "../linalg/linear-kernel.js";

/** A small batch gets more than its fraction of the draws, which might otherwise round down to none. */
const MIN_DRAWS = 32;

/** How to sample a batch. */
export interface HessianSampling {
  /** The expected fraction of the rows. */
  readonly fraction: number;
  /** Each row's squared norm, with the features standardized. */
  readonly squaredNorms: Float64Array;
}

/** Some of a batch's rows, each with its chance to be drawn. */
export interface Sample {
  readonly rows: Int32Array;
  readonly chances: Float64Array;
}

/**
 * A systematic sample, which needs no random numbers: a row is drawn whenever the sum of the chances passes a whole
 * number. The number of curvatures must be even.
 */
export function sampleRows(curvatures: Float64Array, { fraction, squaredNorms }: HessianSampling): Sample {
  const { length } = curvatures;
  const [rows, chances] = [intsToFill(length), doublesToFill(length)];
  const count = Operands.for((operands) => {
    const traces = [operands.input(curvatures), operands.input(squaredNorms), length] as const;
    const draws = Math.max(MIN_DRAWS, fraction * length);
    return kernel.exports.drawRows(...traces, draws, operands.output(rows), operands.output(chances));
  });
  return { rows: rows.subarray(0, count), chances: chances.subarray(0, count) };
}

/**
 * The weights with which the curvatures of a sample's rows stand for those of all rows. Without `rows`, the curvatures
 * are those of the sample alone.
 */
export function weighSample(curvatures: Float64Array, chances: Float64Array, rows?: Int32Array): Float64Array {
  const weights = doublesToFill(chances.length);
  Operands.for((operands) => {
    const sample = [operands.input(curvatures), operands.input(rows), operands.input(chances)] as const;
    kernel.exports.weighSample(...sample, chances.length, operands.output(weights));
  });
  return weights;
}

/** The given rows of each of the columns of `length` rows that lie one after another in `values`. */
export function takeFromEach(values: Float64Array, length: number, rows: Int32Array): Float64Array {
  const taken = doublesToFill((values.length / length) * rows.length);
  for (let start = 0, at = 0; start < values.length; start += length) {
    for (let k = 0; k < rows.length; k++) taken[at++] = values[start + rows[k]];
  }
  return taken;
}
