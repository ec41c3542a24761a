import type { DenseColumn } from "../../columns/column.js";
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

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

const kernel = new Kernel<GramExports>("matrices");

/** Rows in a block: few enough that both copies of a narrow one stay in the processor's first cache. */
const BLOCK_ROWS = 64;

/** Adds the sum over rows of `weight * (x - centre)(x - centre)'` to the upper triangle of `gram` (size x size). */
export function addGram(rows: DenseColumn, weights: Float64Array, centre: Float64Array, gram: Float64Array): void {
  const { length, size, values } = rows;
  const width = Math.ceil(size / 4) * 4;
  const block = 8 * BLOCK_ROWS * width;
  Operands.for((operands) => {
    const [source, weightsAt, centreAt] = [values, weights, centre].map((array) => operands.input(array));
    const [plain, weighted, sumsAt] = [block, block, 8 * width * width].map((bytes) => operands.zeros(bytes));
    const { spread, addProduct } = kernel.exports;
    for (let start = 0; start < length; start += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, length - start);
      spread(source + 8 * start * size, count, size, width, centreAt, weightsAt + 8 * start, plain, weighted);
      addProduct(weighted, plain, count, width, sumsAt);
    }
    const sums = doublesAt(sumsAt, width * width);
    for (let i = 0; i < size; i++) for (let j = i; j < size; j++) gram[i * size + j] += sums[i * width + j];
  });
}
