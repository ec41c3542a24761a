/** Products of a matrix of feature vectors with a vector, from either side. The features are read where they lie. */
import { type AssembledColumn, asAssembled, countValues, type Features } from "../../columns/assembled.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { zeros } from "./arrays.js";
import { factorsOperand, type PartsTable, partsTable, shiftsOperand } from "./parts.js";
import { weightsOperand } from "./weights.js";

type Rows = [...PartsTable, start: number, rows: number];

const products = new Kernel<{
  addProducts(
    ...args: [...Rows, shifts: number, factors: number, isScaled: boolean, coefficients: number, totals: number]
  ): void;
  addSquares(...args: [...PartsTable, rows: number, shifts: number, factors: number, totals: number]): void;
}>("products");

/** The kernel of weighted sums over rows. */
export const sumsKernel = new Kernel<{
  addWeightedSums(...args: [...Rows, weights: number, sums: number]): number;
  partMoments(
    ...args: [
      ...PartsTable,
      rows: number,
      weights: number,
      weight: number,
      pivot: number,
      shifts: number,
      factors: number,
      mean: number,
      scatter: number,
    ]
  ): void;
}>("weighted-sums");

/** For fewer rows than this, a plain loop is quicker than describing them to the kernel. */
const MIN_KERNEL_ROWS = 4;

/** Copying this many coefficients to the kernel takes as long as a plain loop takes for one product. */
const COPIES_PER_PRODUCT = 16;

/** The totals of this many rows stay in the processor's first cache while every part is added to them. */
const BLOCK_ROWS = 1024;

/** Features in the kernels' terms. Its arguments that stand for arrays are addresses. */
export class FeatureMatrix {
  private readonly table: number;
  private readonly count: number;
  private scaling?: readonly [shifts: number, factors: number];

  constructor(
    private readonly operands: Operands,
    private readonly column: AssembledColumn,
  ) {
    [this.table, this.count] = partsTable(operands, column);
  }

  /** Adds each row's inner product with the coefficients to its total. Up to 3 totals past the last are overwritten. */
  addProducts(start: number, rows: number, coefficients: number, totals: number): void {
    const { operands, column, table, count } = this;
    this.scaling ??= [shiftsOperand(operands, column), factorsOperand(operands, column, column.factors)];
    const [shifts, factors] = this.scaling;
    const isScaled = column.factors !== undefined || column.shifts !== undefined;
    products.exports.addProducts(table, count, start, rows, shifts, factors, isScaled, coefficients, totals);
  }

  /** Adds the rows, unscaled and each times its weight, to `target`. Returns the sum of the weights. */
  addWeightedSums(start: number, rows: number, weights: number, target: number): number {
    return sumsKernel.exports.addWeightedSums(this.table, this.count, start, rows, weights, target);
  }
}

/** Adds the rows, unscaled and each times its weight, to `target`. */
export function addWeightedRows(features: Features, weights: Float64Array, target: Float64Array): void {
  Operands.for((operands) => {
    const matrix = new FeatureMatrix(operands, asAssembled(features));
    matrix.addWeightedSums(0, features.length, weightsOperand(operands, weights), operands.update(target));
  });
}

/** Each row's inner product with `coefficients`. It is bit-identical to a plain loop over the row as `toVectors` writes it. */
export function rowProducts(features: Features, coefficients: Float64Array): Float64Array {
  const column = asAssembled(features);
  const { length } = column;
  const totals = zeros(length);
  if (length < MIN_KERNEL_ROWS || countValues(column) < coefficients.length / COPIES_PER_PRODUCT) {
    for (let row = 0; row < length; row++) totals[row] = rowProduct(column, row, coefficients);
    return totals;
  }
  Operands.for((operands) => {
    const matrix = new FeatureMatrix(operands, column);
    const [coefficientsAt, totalsAt] = [operands.input(coefficients), operands.update(totals)];
    for (let start = 0; start < length; start += BLOCK_ROWS) {
      matrix.addProducts(start, Math.min(BLOCK_ROWS, length - start), coefficientsAt, totalsAt + 8 * start);
    }
  });
  return totals;
}

/**
 * Each row's squared norm, with each feature less its mean and times its scale. The features must have no shifts and no
 * factors of their own. Sparse and one-hot parts are not centered.
 */
export function standardizedSquaredNorms(features: Features, means: Float64Array, scales: Float64Array): Float64Array {
  const column = asAssembled(features);
  const { length } = column;
  const norms = zeros(length);
  Operands.for((operands) => {
    const scaling = [operands.input(means), operands.input(scales)] as const;
    products.exports.addSquares(...partsTable(operands, column), length, ...scaling, operands.update(norms));
  });
  return norms;
}

function rowProduct(
  { children, layouts, shifts, factors }: AssembledColumn,
  row: number,
  coefficients: Float64Array,
): number {
  let total = 0;
  for (let index = 0, first = 0; index < children.length; first += layouts[index++].width) {
    const part = children[index];
    const { values } = part;
    const { width, oneHot } = layouts[index];
    if (oneHot) {
      const j = first + (values[row] | 0);
      if (j < first + width) total += (factors ? factors[j] : 1) * coefficients[j];
    } else if (part.layout === "sparse") {
      for (let k = part.offsets[row]; k < part.offsets[row + 1]; k++) {
        const j = first + part.indices[k];
        total += values[k] * (factors ? factors[j] : 1) * coefficients[j];
      }
    } else {
      for (let j = first, k = row * width; j < first + width; j++, k++) {
        total += (values[k] - (shifts ? shifts[j] : 0)) * (factors ? factors[j] : 1) * coefficients[j];
      }
    }
  }
  return total;
}
