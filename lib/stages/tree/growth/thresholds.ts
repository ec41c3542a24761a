/** Where a continuous feature may be split: between its distinct values or, if it has too many, at their quantiles. */

import type { VectorColumn } from "../../../columns/column.js";
import { doublesToFill } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { sum } from "../../../math/linalg/arrays.js";
import { sortDoubles } from "../../../math/sorted.js";
import { rankOf } from "../../../math/trees/ranks.js";
import { countRuns, cutAtQuantiles } from "../../../math/trees/samples.js";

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
  /** Undefined if every weight is 1. */
  private readonly weights: Float64Array | undefined;

  constructor(parts: readonly SampledRows[], size: number) {
    const starts = new Int32Array(size + 1);
    for (const { vectors } of parts) countEntries(vectors, starts.subarray(1));
    for (let feature = 0; feature < size; feature++) starts[feature + 1] += starts[feature];
    const weighted = parts.some(({ weights }) => weights.some((weight) => weight !== 1));
    this.rows = sum(parts.map((part) => part.weights.length));
    this.weight = sum(parts.map((part) => sum(part.weights)));
    this.starts = starts;
    this.values = new Float64Array(starts[size]);
    this.weights = weighted ? new Float64Array(starts[size]) : undefined;
    const next = starts.slice();
    for (const part of parts) copyEntries(part, next, this.values, this.weights);
  }

  /** Returns the number of rows in which a feature is nonzero. */
  entries(feature: number): number {
    return this.starts[feature + 1] - this.starts[feature];
  }

  /** The ascending thresholds that cut a feature into at most `bins` bins, as Spark chooses them. */
  thresholds(feature: number, bins: number): number[] {
    if (this.entries(feature) === 0) return [];
    return Lifetime.during(() => {
      const { values, weights } = this.distinct(feature);
      return cutAtQuantiles(values, weights, bins, this.weight / bins);
    });
  }

  /** A feature's distinct values in order, and the weight of each. */
  private distinct(feature: number): { values: Float64Array; weights: Float64Array } {
    const [start, end] = [this.starts[feature], this.starts[feature + 1]];
    const own = this.weights?.subarray(start, end);
    const zeroWeight = this.weight - (own ? sum(own) : end - start);
    const hasZero = end - start < this.rows && zeroWeight > this.weight * this.rows * Number.EPSILON;
    const sorted = doublesToFill(end - start + Number(hasZero));
    sorted.set(this.values.subarray(start, end));
    if (hasZero) sorted[end - start] = 0;
    const { values, weights } = countRuns(sortDoubles(sorted));
    if (own) {
      weights.fill(0);
      for (let k = 0; k < own.length; k++) weights[rankOf(this.values[start + k], values, 0, values.length)] += own[k];
    }
    if (hasZero) weights[rankOf(0, values, 0, values.length)] = zeroWeight;
    return { values, weights };
  }
}

function countEntries(vectors: VectorColumn, counts: Int32Array): void {
  const { size, values } = vectors;
  const indices = vectors.layout === "sparse" ? vectors.indices : undefined;
  for (let k = 0, feature = 0; k < values.length; k++) {
    if (values[k] !== 0) counts[indices ? indices[k] : feature]++;
    if (++feature === size) feature = 0;
  }
}

/** Writes each nonzero value, and its row's weight, at its feature's `next` position. */
function copyEntries(part: SampledRows, next: Int32Array, toValues: Float64Array, toWeights?: Float64Array): void {
  const { vectors, weights } = part;
  const { length, size, values } = vectors;
  const sparse = vectors.layout === "sparse" ? vectors : undefined;
  for (let row = 0, k = 0; row < length; row++) {
    for (const end = sparse ? sparse.offsets[row + 1] : k + size; k < end; k++) {
      if (values[k] === 0) continue;
      const place = next[sparse ? sparse.indices[k] : k - row * size]++;
      toValues[place] = values[k];
      if (toWeights) toWeights[place] = weights[row];
    }
  }
}
