/**
 * A Hessian only steers the solver, so on a large table it is estimated from a sample of the rows, while the loss and
 * the gradient stay exact. A uniform sample would miss rare categories, outliers and the few rows near the decision
 * boundary. So a row is drawn in proportion to the trace of its own term: its curvature times its squared norm.
 */

import { asAssembled, type Features } from "../../columns/assembled.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { takeRows } from "../../columns/rows.js";
import { Operands } from "../../kernels/operands.js";
import { addInto } from "../linalg/arrays.js";
import { kernel } from "../linalg/linear-kernel.js";
import type { Loss, Scored } from "./losses.js";

/** A small batch gets more than its fraction of the draws, which might otherwise round down to none. */
const MIN_DRAWS = 32;

/** How to sample a batch. */
export interface HessianSampling {
  /** The expected fraction of the rows. */
  readonly fraction: number;
  /** Each row's squared norm, with the features standardized. */
  readonly squaredNorms: Float64Array;
}

/** Some of a batch's rows. */
export interface WeightedRows {
  readonly features: Features;
  readonly scored: Scored;
  /** Each row's chance to be drawn, if the rows are a sample. */
  readonly chances?: Float64Array;
}

/** A systematic sample, which needs no random numbers: a row is drawn whenever the sum of the chances passes a whole number. */
export function sampleRows({ features, scored }: WeightedRows, loss: Loss, sampling: HessianSampling): WeightedRows {
  const { length } = features;
  const { fraction, squaredNorms } = sampling;
  let curvatures = loss.curvatures(scored, 0, 0);
  if (loss.outputs > 1) curvatures = curvatures.slice();
  for (let k = 1; k < loss.outputs; k++) addInto(curvatures, loss.curvatures(scored, k, k));
  const [rows, chances] = [intsToFill(length), doublesToFill(length)];
  const count = Operands.for((operands) => {
    const traces = [operands.input(curvatures), operands.input(squaredNorms), length] as const;
    const draws = Math.max(MIN_DRAWS, fraction * length);
    return kernel.exports.drawRows(...traces, draws, operands.output(rows), operands.output(chances));
  });
  const drawn = rows.subarray(0, count);
  const take = (values: Float64Array): Float64Array => takeFromEach(values, length, drawn);
  const { labels, weights, margins, slopes } = scored;
  return {
    features: takeRows(asAssembled(features), drawn),
    scored: { labels: take(labels), weights: take(weights), margins: take(margins), slopes: take(slopes) },
    chances: chances.subarray(0, count),
  };
}

/** The given rows of each of the columns of `length` rows that lie one after another in `values`. */
function takeFromEach(values: Float64Array, length: number, rows: Int32Array): Float64Array {
  const taken = doublesToFill((values.length / length) * rows.length);
  for (let start = 0, at = 0; start < values.length; start += length) {
    for (let k = 0; k < rows.length; k++) taken[at++] = values[start + rows[k]];
  }
  return taken;
}
