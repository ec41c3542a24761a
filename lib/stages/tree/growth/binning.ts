/** Converts features to bins. Features that cannot be split are omitted, and the rest, in order, are the columns. */

import type { VectorColumn } from "../../../columns/column.js";
import { RowError } from "../../../columns/errors.js";
import { toSparse } from "../../../columns/vector.js";
import { type Limits, rankColumns, rankOf } from "../../../math/trees/ranks.js";
import type { BinArray, BinnedRows, Columns } from "../../../math/trees/shapes.js";
import type { FeatureSample } from "./thresholds.js";

/** How features become bins. */
export interface Binning extends Columns, Limits {
  readonly numFeatures: number;
  readonly sparse: boolean;
}

/** Rows are kept sparse when at most this fraction of their entries is not 0. Above it, dense bytes are faster. */
const MAX_SPARSE_DENSITY = 1 / 16;

/** Cuts continuous features into at most `bins` bins. `arities` has the number of categories of each other feature. */
export function chooseBinning(
  sample: FeatureSample,
  numFeatures: number,
  arities: ReadonlyMap<number, number>,
  bins: number,
): Binning {
  const [features, binCounts, zeroBins, starts, limits]: number[][] = [[], [], [], [], []];
  let entries = 0;
  for (let feature = 0; feature < numFeatures; feature++) {
    const thresholds = arities.has(feature) ? [] : sample.thresholds(feature, bins);
    const count = arities.get(feature) ?? thresholds.length + 1;
    if (count < 2) continue;
    features.push(feature);
    binCounts.push(count);
    zeroBins.push(thresholds.filter((threshold) => threshold < 0).length);
    starts.push(limits.length);
    for (const threshold of thresholds) limits.push(threshold);
    limits.push(Number.POSITIVE_INFINITY);
    entries += sample.entries(feature);
  }
  return {
    numFeatures,
    features: Int32Array.from(features),
    binCounts: Int32Array.from(binCounts),
    categorical: Uint8Array.from(features, (feature) => Number(arities.has(feature))),
    zeroBins: Int32Array.from(zeroBins),
    starts: Int32Array.from(starts),
    limits: Float64Array.from(limits),
    sparse: entries < MAX_SPARSE_DENSITY * sample.rows * features.length,
  };
}

/** Turns batches of vectors into bins. */
export class Binner {
  private readonly columnOf: Int32Array;
  private readonly Bins: new (
    length: number,
  ) => BinArray;

  /** `describe` names a feature in a message. */
  constructor(
    private readonly binning: Binning,
    private readonly describe: (feature: number) => string,
  ) {
    this.columnOf = new Int32Array(binning.numFeatures).fill(-1);
    for (const [column, feature] of binning.features.entries()) this.columnOf[feature] = column;
    const maxBinCount = binning.binCounts.reduce((a, b) => Math.max(a, b), 0);
    this.Bins = maxBinCount <= 2 ** 8 ? Uint8Array : maxBinCount <= 2 ** 16 ? Uint16Array : Uint32Array;
  }

  bin(vectors: VectorColumn): BinnedRows {
    return this.binning.sparse ? this.sparse(vectors) : this.dense(vectors);
  }

  private dense(vectors: VectorColumn): BinnedRows {
    const { features, zeroBins, categorical } = this.binning;
    const { length, size, values } = vectors;
    const bins = new this.Bins(length * features.length);
    if (vectors.layout === "dense") {
      const ranked = (column: number): boolean => bins instanceof Uint8Array && categorical[column] === 0;
      const columns = [...features.keys()];
      if (bins instanceof Uint8Array) rankColumns(vectors, this.binning, columns.filter(ranked), bins);
      for (const column of columns.filter((each) => !ranked(each))) {
        for (let row = 0; row < length; row++) {
          bins[column * length + row] = this.binOf(values[row * size + features[column]], column, row);
        }
      }
    } else {
      for (const [column, bin] of zeroBins.entries()) bins.fill(bin, column * length, (column + 1) * length);
      for (let row = 0; row < length; row++) {
        for (let k = vectors.offsets[row]; k < vectors.offsets[row + 1]; k++) {
          const column = this.columnOf[vectors.indices[k]];
          if (column >= 0) bins[column * length + row] = this.binOf(values[k], column, row);
        }
      }
    }
    return { sparse: false, length, bins };
  }

  private sparse(vectors: VectorColumn): BinnedRows {
    const { length, offsets: ends, indices, values } = toSparse(vectors);
    const offsets = new Int32Array(length + 1);
    const columns = new Int32Array(values.length);
    const bins = new this.Bins(values.length);
    let used = 0;
    for (let row = 0; row < length; row++) {
      for (let k = ends[row]; k < ends[row + 1]; k++) {
        const column = this.columnOf[indices[k]];
        if (column < 0) continue;
        columns[used] = column;
        bins[used] = this.binOf(values[k], column, row);
        if (bins[used] !== this.binning.zeroBins[column]) used++;
      }
      offsets[row + 1] = used;
    }
    return { sparse: true, length, offsets, columns: columns.slice(0, used), bins: bins.slice(0, used) };
  }

  private binOf(value: number, column: number, row: number): number {
    const { categorical, binCounts, starts, limits, features } = this.binning;
    if (categorical[column] === 0) return rankOf(value, limits, starts[column], binCounts[column]);
    if (value >= 0 && value < binCounts[column] && Number.isInteger(value)) return value;
    throw new RowError(
      row,
      `${this.describe(features[column])} holds ${value}, but its metadata says that it is a category from 0 to ` +
        `${binCounts[column] - 1}. Index the column again.`,
    );
  }
}
