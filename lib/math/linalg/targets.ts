/** Inner products and distances between every row of a batch and each of some fixed vectors. */

import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { arena } from "../../columns/memory/arena.js";
import { toDense } from "../../columns/vector.js";
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Scratch } from "../../kernels/scratch.js";

type Measure = "products" | "distances";
type PairsExports = Record<
  Measure,
  (rows: number, length: number, size: number, targets: number, width: number, sums: number) => void
> & {
  subtract(rows: number, length: number, size: number, origin: number): void;
};

const kernel = new Kernel<PairsExports>("pairs");
const scratch = new Scratch();

/** About this many doubles of rows and their sums make a block, which then stays in the processor's cache. */
const BLOCK_DOUBLES = 8192;
/** For fewer rows than this, copying the targets to the kernel costs more than it saves. */
const MIN_KERNEL_ROWS = 4;
/** A squared distance below this fraction of the squared norms loses too much precision when computed from them. */
const CLOSE = 1e-6;

/** Takes the sums of `length` rows from row `start` on. A row's sums begin every `width` doubles. It must not use Targets itself. */
export type BlockVisitor = (start: number, length: number, sums: Float64Array) => void;

/** Vectors that rows are compared with. A row's results do not depend on the rows around it. */
export class Targets {
  /** `count`, rounded up for the kernel. */
  readonly width: number;
  /** How many rows the kernel takes at once. */
  private readonly block: number;
  private readonly matrix: Float64Array;
  private readonly squaredNorms: Float64Array;

  constructor(
    readonly count: number,
    readonly size: number,
    entry: (target: number, position: number) => number,
  ) {
    this.width = 4 * Math.ceil(count / 4);
    this.block = 4 * Math.ceil(BLOCK_DOUBLES / 4 / (size + this.width));
    this.matrix = new Float64Array(size * this.width);
    this.squaredNorms = new Float64Array(this.width);
    for (let position = 0; position < size; position++) {
      for (let target = 0; target < count; target++) {
        const value = entry(target, position);
        this.matrix[position * this.width + target] = value;
        this.squaredNorms[target] += value * value;
      }
    }
  }

  static of(vectors: readonly Float64Array[]): Targets {
    return new Targets(vectors.length, vectors[0].length, (target, position) => vectors[target][position]);
  }

  /** The columns of a matrix in row-major order. */
  static ofColumns(matrix: Float64Array, size: number, count: number): Targets {
    return new Targets(count, size, (target, position) => matrix[position * count + target]);
  }

  /** The inner products with each row, or with each row minus `origin`. */
  products(rows: VectorColumn, visit: BlockVisitor, origin?: Float64Array): void {
    if (rows.layout === "sparse" && !origin) this.sparse(rows, "products", visit);
    else this.dense(toDense(rows), "products", visit, origin);
  }

  /** The squared Euclidean distances from each row. */
  distances(rows: VectorColumn, visit: BlockVisitor): void {
    if (rows.layout === "sparse") this.sparse(rows, "distances", visit);
    else this.dense(rows, "distances", visit);
  }

  private dense(rows: DenseColumn, measure: Measure, visit: BlockVisitor, origin?: Float64Array): void {
    const { size, width, block } = this;
    if (rows.length < MIN_KERNEL_ROWS) {
      visit(0, rows.length, this.fewDense(rows, measure, origin));
      return;
    }
    const [space, matrixAt, sumsAt, originAt] = this.layOut();
    if (origin) doublesAt(originAt, size).set(origin);
    const sums = doublesAt(sumsAt, block * width);
    this.eachBlock(
      rows,
      space,
      (rowsAt, start, length) => {
        if (origin) kernel.exports.subtract(rowsAt, length, size, originAt);
        kernel.exports[measure](rowsAt, 4 * Math.ceil(length / 4), size, matrixAt, width, sumsAt);
        visit(start, length, sums);
      },
      origin !== undefined,
    );
  }

  /** Copies the targets to the kernel. Returns the addresses of a block's rows, of the targets, of its sums, and of an origin. */
  private layOut(): number[] {
    const { size, width, block, matrix } = this;
    const addresses = scratch.reserve(8 * block * size, 8 * matrix.length, 8 * block * width, 8 * size);
    doublesAt(addresses[1], matrix.length).set(matrix);
    return addresses;
  }

  /** Gives `work` the address of each block's rows. The kernel takes 4 rows at a time, so the last block is copied to `space`. */
  private eachBlock(
    rows: DenseColumn,
    space: number,
    work: (rowsAt: number, start: number, length: number) => void,
    alwaysCopy: boolean,
  ): void {
    const { size, block } = this;
    const inPlace = !alwaysCopy && arena().contains(rows.values);
    for (let start = 0; start < rows.length; start += block) {
      const length = Math.min(block, rows.length - start);
      if (inPlace && length % 4 === 0) work(rows.values.byteOffset + 8 * start * size, start, length);
      else {
        doublesAt(space, block * size).set(rows.values.subarray(start * size, (start + length) * size));
        work(space, start, length);
      }
    }
  }

  private fewDense({ length, values }: DenseColumn, measure: Measure, origin?: Float64Array): Float64Array {
    const { count, size, width, matrix } = this;
    const sums = new Float64Array(length * width);
    for (let row = 0; row < length; row++) {
      for (let j = 0; j < size; j++) {
        const x = values[row * size + j] - (origin ? origin[j] : 0);
        for (let target = 0; target < count; target++) {
          const y = matrix[j * width + target];
          sums[row * width + target] += measure === "products" ? x * y : (x - y) * (x - y);
        }
      }
    }
    return sums;
  }

  private sparse(rows: SparseColumn, measure: Measure, visit: BlockVisitor): void {
    const { count, width, matrix, squaredNorms } = this;
    const { length, offsets, indices, values } = rows;
    const sums = new Float64Array(width);
    for (let row = 0; row < length; row++) {
      let squares = 0;
      for (let target = 0; target < count; target++) sums[target] = 0;
      for (let k = offsets[row]; k < offsets[row + 1]; k++) {
        const x = values[k];
        squares += x * x;
        for (let target = 0, at = indices[k] * width; target < count; target++) sums[target] += x * matrix[at++];
      }
      for (let target = 0; measure === "distances" && target < count; target++) {
        // |x|^2 + |y|^2 - 2 x'y costs only the row's entries, but loses precision when x and y are close.
        const both = squares + squaredNorms[target];
        const quick = both - 2 * sums[target];
        sums[target] = quick >= CLOSE * both ? quick : this.slowDistance(rows, row, target);
      }
      visit(row, 1, sums);
    }
  }

  private slowDistance({ offsets, indices, values }: SparseColumn, row: number, target: number): number {
    let total = 0;
    for (let j = 0, k = offsets[row]; j < this.size; j++) {
      const difference =
        (k < offsets[row + 1] && indices[k] === j ? values[k++] : 0) - this.matrix[j * this.width + target];
      total += difference * difference;
    }
    return total;
  }
}
