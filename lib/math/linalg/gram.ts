import type { DenseColumn } from "../../columns/column.js";
import { Kernel } from "../../kernels/kernel.js";

interface GramExports {
  addProduct(a: number, b: number, rows: number, width: number, gram: number): void;
  spread(
    source: number,
    rows: number,
    size: number,
    width: number,
    centre: number,
    weights: number,
    plain: number,
    weighted: number,
  ): void;
}

const kernel = new Kernel<GramExports>("gram");

/** Rows in a block: few enough that both copies of a narrow one stay in the processor's first cache. */
const BLOCK_ROWS = 64;

/** Adds the sum over rows of `weight * (x - centre)(x - centre)'` to the upper triangle of `gram` (size x size). */
export function addGram(rows: DenseColumn, weights: Float64Array, centre: Float64Array, gram: Float64Array): void {
  const { length, size, values } = rows;
  const width = Math.ceil(size / 4) * 4;
  const block = 8 * BLOCK_ROWS * width;
  const [source, plain, weighted, weightsAt, centreAt, sums] = kernel.reserve(
    ...[block, block, block, 8 * BLOCK_ROWS, 8 * width, 8 * width * width],
  );
  const memory = kernel.doubles(0, sums / 8 + width * width).fill(0, source / 8);
  memory.set(centre, centreAt / 8);
  for (let start = 0; start < length; start += BLOCK_ROWS) {
    const end = Math.min(length, start + BLOCK_ROWS);
    memory.set(values.subarray(start * size, end * size), source / 8);
    memory.set(weights.subarray(start, end), weightsAt / 8);
    kernel.exports.spread(source, end - start, size, width, centreAt, weightsAt, plain, weighted);
    kernel.exports.addProduct(weighted, plain, end - start, width, sums);
  }
  for (let i = 0; i < size; i++) {
    for (let j = i; j < size; j++) gram[i * size + j] += memory[sums / 8 + i * width + j];
  }
}
