/** The decisions about a node that are the same however its tree is grown: its columns, and whether it stays open. */
import { streamKey, uniformAt } from "../../../math/random.js";
import type { Binning } from "./binning.js";
import type { Criterion } from "./criterion.js";
import type { SplitRules } from "./split-finder.js";

/** The params that control tree growth. */
export interface GrowthRules extends SplitRules {
  readonly maxDepth: number;
  readonly seed: number | bigint;
}

/** A node whose impurity is below this is considered pure. */
const PURE = Number.EPSILON / 2;

/** Applies the rules to the nodes of one training set. */
export class NodeRules {
  readonly allColumns: Int32Array;
  /** Whether each node considers its own subset of the columns. */
  readonly subsetting: boolean;
  private permutation?: Int32Array;
  private stream = { group: -1, key: 0 };

  constructor(
    readonly binning: Binning,
    readonly criterion: Criterion,
    readonly rules: GrowthRules,
  ) {
    this.allColumns = binning.features.map((_, column) => column).subarray(0, rules.maxDepth === 0 ? 0 : undefined);
    this.subsetting = rules.featuresPerNode < binning.numFeatures && rules.maxDepth > 0;
  }

  /** The number of doubles in the histogram of some columns. */
  histogramLength(columns: Int32Array): number {
    let cells = 1;
    for (let k = 0; k < columns.length; k++) cells += this.binning.binCounts[columns[k]];
    return cells * this.criterion.layout.width;
  }

  /** Whether a child with this cell may be split further. */
  isOpen(cell: Float64Array, depth: number): boolean {
    const { criterion, rules } = this;
    if (depth === rules.maxDepth || criterion.count(cell, 0) < 2 * rules.minInstancesPerNode) return false;
    return criterion.layout.classes === 0 || Math.abs(criterion.impurity(cell, 0)) >= PURE;
  }

  /**
   * Samples the features that a node considers. Those that cannot be split take part, as in Spark. Each tree's subset
   * is uniformly random, but consecutive trees take disjoint subsets of one random permutation. A small forest then
   * covers the features evenly, and depends less on its seed. Writes the columns to `chosen`, and returns their number.
   */
  drawColumns(tree: number, path: number, chosen: Int32Array): number {
    const { numFeatures, features } = this.binning;
    const { featuresPerNode, seed } = this.rules;
    const subsetCount = Math.floor(numFeatures / featuresPerNode);
    const group = Math.floor(tree / subsetCount);
    if (this.stream.group !== group) this.stream = { group, key: streamKey(seed, group, 1) };
    const first = (tree % subsetCount) * featuresPerNode;
    // Only the positions of the columns in the permutation matter, so the shuffle stops once they are known.
    this.permutation ??= new Int32Array(numFeatures);
    const places = this.permutation;
    for (let place = 0; place < numFeatures; place++) places[place] = place;
    let count = 0;
    for (let column = 0; column < features.length && count < featuresPerNode; column++) {
      const pick =
        column + Math.floor(uniformAt(this.stream.key, path * numFeatures + column) * (numFeatures - column));
      if (places[pick] >= first && places[pick] < first + featuresPerNode) chosen[count++] = column;
      places[pick] = places[column];
    }
    return count;
  }

  /** Fills in the cells that are omitted when rows are added: the totals for dense rows, or each column's bin of 0. */
  complete(histogram: Float64Array, columns: Int32Array): void {
    const { binCounts, zeroBins, sparse } = this.binning;
    const { width } = this.criterion.layout;
    const summed = sparse ? columns.length : Math.min(1, columns.length);
    for (let k = 0, cells = width; k < summed; cells += width * binCounts[columns[k++]]) {
      for (let lane = 0; lane < width; lane++) {
        let total = 0;
        for (let bin = 0; bin < binCounts[columns[k]]; bin++) total += histogram[cells + bin * width + lane];
        if (sparse) histogram[cells + zeroBins[columns[k]] * width + lane] = histogram[lane] - total;
        else histogram[lane] = total;
      }
    }
  }
}
