/** Where a continuous feature may be split: between its distinct values or, if it has too many, at their quantiles. */

import { doublesToFill } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { sum } from "../../../math/linalg/arrays.js";
import { sortDoubles } from "../../../math/sorted.js";
import { rankOf } from "../../../math/trees/ranks.js";
import { countRuns, cutAtQuantiles, groupByFeature, type SampledRows } from "../../../math/trees/samples.js";

/** The nonzero values of a sample, grouped by feature, each with its row's weight. */
export class FeatureSample {
  readonly rows: number;
  private readonly weight: number;
  private readonly starts: Int32Array;
  private readonly values: Float64Array;
  /** Undefined if every weight is 1. */
  private readonly weights: Float64Array | undefined;

  constructor(parts: readonly SampledRows[], size: number) {
    const { starts, values, weights } = groupByFeature(parts, size);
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
