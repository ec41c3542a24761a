/** Where a continuous feature may be split: between its distinct values or, if it has too many, at their quantiles. */

import type { VectorColumn } from "../../../columns/column.js";
import { sum } from "../../../math/linalg/arrays.js";
import { sortDoubles } from "../../../math/sorted.js";
import { rankOf } from "../../../math/trees/ranks.js";

/** Some sampled rows. */
export interface SampledRows {
  readonly vectors: VectorColumn;
  readonly weights: Float64Array;
}

/** The nonzero values of a sample, grouped by feature, each with its row's weight. */
export class FeatureSample {
  readonly rows: number;
  private readonly weight: number;
  private readonly starts: Int32Array;
  private readonly values: Float64Array;
  private readonly weights: Float64Array;

  constructor(parts: readonly SampledRows[], size: number) {
    const starts = new Int32Array(size + 1);
    forEachEntry(parts, (feature) => starts[feature + 1]++);
    for (let feature = 0; feature < size; feature++) starts[feature + 1] += starts[feature];
    const [values, weights] = [new Float64Array(starts[size]), new Float64Array(starts[size])];
    const next = starts.slice();
    forEachEntry(parts, (feature, value, weight) => {
      values[next[feature]] = value;
      weights[next[feature]++] = weight;
    });
    this.rows = sum(parts.map((part) => part.weights.length));
    this.weight = sum(parts.map((part) => sum(part.weights)));
    this.starts = starts;
    this.values = values;
    this.weights = weights;
  }

  /** Returns the number of rows in which a feature is nonzero. */
  entries(feature: number): number {
    return this.starts[feature + 1] - this.starts[feature];
  }

  /** The ascending thresholds that cut a feature into at most `bins` bins, as Spark chooses them. */
  thresholds(feature: number, bins: number): number[] {
    if (this.entries(feature) === 0) return [];
    const { values, weights } = this.distinct(feature);
    const stride = this.weight / bins;
    const thresholds: number[] = [];
    let [below, target] = [0, stride];
    for (let k = 1; k < values.length; k++) {
      below += weights[k - 1];
      // A quantile falls here if including the next value would move the cumulative weight further from the target.
      if (values.length <= bins || Math.abs(below - target) < Math.abs(below + weights[k] - target)) {
        thresholds.push(values[k - 1] / 2 + values[k] / 2);
        target += stride;
      }
    }
    return thresholds;
  }

  /** A feature's distinct values in order, and the weight of each. */
  private distinct(feature: number): { values: Float64Array; weights: Float64Array } {
    const [start, end] = [this.starts[feature], this.starts[feature + 1]];
    const own = this.weights.subarray(start, end);
    const zeroWeight = this.weight - sum(own);
    const hasZero = own.length < this.rows && zeroWeight > this.weight * this.rows * Number.EPSILON;
    const sorted = new Float64Array(own.length + Number(hasZero));
    sorted.set(this.values.subarray(start, end));
    sortDoubles(sorted);
    const even = own.every((weight) => weight === 1);
    const weights = new Float64Array(sorted.length);
    let count = 0;
    for (let k = 0; k < sorted.length; k++) {
      if (count === 0 || sorted[k] !== sorted[count - 1]) sorted[count++] = sorted[k];
      if (even) weights[count - 1]++;
    }
    if (!even) for (let k = start; k < end; k++) weights[rankOf(this.values[k], sorted, 0, count)] += this.weights[k];
    if (hasZero) weights[rankOf(0, sorted, 0, count)] = zeroWeight;
    return { values: sorted.subarray(0, count), weights };
  }
}

function forEachEntry(
  parts: readonly SampledRows[],
  visit: (feature: number, value: number, weight: number) => void,
): void {
  for (const { vectors, weights } of parts) {
    const { length, size, values } = vectors;
    const sparse = vectors.layout === "sparse" ? vectors : undefined;
    for (let row = 0, k = 0; row < length; row++) {
      for (const end = sparse ? sparse.offsets[row + 1] : k + size; k < end; k++) {
        if (values[k] !== 0) visit(sparse ? sparse.indices[k] : k - row * size, values[k], weights[row]);
      }
    }
  }
}
