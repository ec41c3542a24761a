/** Converts features to bins. Features that cannot be split are omitted, and the rest, in order, are the columns. */

import type { AssembledColumn, Features } from "../../../columns/assembled.js";
import type { SparseColumn, VectorColumn } from "../../../columns/column.js";
import { RowError } from "../../../columns/errors.js";
import { arrayToFill } from "../../../columns/memory/allocation.js";
import { toSparse } from "../../../columns/vector.js";
import { toVectors } from "../../../math/linalg/assembled.js";
import { type Limits, rankColumns, rankOf } from "../../../math/trees/ranks.js";
import type { BinArray, BinnedRows, Columns } from "../../../math/trees/shapes.js";
import { plainParts } from "../../../math/trees/sources.js";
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
  private readonly Bins: typeof Uint8Array | typeof Uint16Array | typeof Uint32Array;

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

  /** Dense bins are allocated in the active lifetime. */
  bin(features: Features): BinnedRows {
    if (this.binning.sparse) return this.sparse(toVectors(features));
    const { length } = features;
    const bins = arrayToFill<BinArray>(this.Bins, length * this.binning.features.length);
    const plain = plainParts(features);
    if (plain.layout === "sparse") this.fillFromSparse(plain, bins);
    else this.fillFromParts(plain, bins);
    return { sparse: false, length, bins };
  }

  private fillFromParts(parts: AssembledColumn, bins: BinArray): void {
    const { features, categorical } = this.binning;
    const { length, children, layouts } = parts;
    const ranked = (column: number): boolean => bins instanceof Uint8Array && categorical[column] === 0;
    if (bins instanceof Uint8Array) rankColumns(parts, this.binning, [...features.keys()].filter(ranked), bins);
    for (let column = 0, part = 0, first = 0; column < features.length; column++) {
      while (features[column] >= first + layouts[part].width) first += layouts[part++].width;
      if (ranked(column)) continue;
      const [{ values }, { width }, offset] = [children[part], layouts[part], features[column] - first];
      for (let row = 0; row < length; row++) {
        bins[column * length + row] = this.binOf(values[row * width + offset], column, row);
      }
    }
  }

  private fillFromSparse({ length, offsets, indices, values }: SparseColumn, bins: BinArray): void {
    for (const [column, bin] of this.binning.zeroBins.entries()) bins.fill(bin, column * length, (column + 1) * length);
    for (let row = 0; row < length; row++) {
      for (let k = offsets[row]; k < offsets[row + 1]; k++) {
        const column = this.columnOf[indices[k]];
        if (column >= 0) bins[column * length + row] = this.binOf(values[k], column, row);
      }
    }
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
