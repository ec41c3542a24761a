/** Copies bins, a byte each, from the column-major batches where they are cached to the rows that are gathered. */
import { batch, int } from "./batch";

/** Writes the bins of the first `count` listed rows of the batch, column-major. */
export function gatherBins(count: usize, to: usize): void {
  const rows = batch.rows;
  for (let column: usize = 0; column < batch.columnCount; column++, to += count) {
    const own = batch.bins + column * batch.length;
    for (let k: usize = 0; k < count; k++) store<u8>(to + k, load<u8>(own + inline.always(int(rows, k))));
  }
}

/** Copies columns of `rows` bins each into columns that are `stride` apart. */
export function copyColumns(from: usize, rows: usize, columns: usize, to: usize, stride: usize): void {
  for (; columns > 0; columns--, from += rows, to += stride) {
    let row: usize = 0;
    for (; row + 16 <= rows; row += 16) v128.store(to + row, v128.load(from + row));
    for (; row < rows; row++) store<u8>(to + row, load<u8>(from + row));
  }
}

/** The rows that are written at a time stay in the cache until all their columns are there. */
const BLOCK_ROWS: usize = 256;

/** Copies columns of `rows` bins each into rows. */
export function transposeBins(from: usize, rows: usize, columns: usize, to: usize): void {
  for (let first: usize = 0; first < rows; first += BLOCK_ROWS) {
    const last = min(rows, first + BLOCK_ROWS);
    for (let column: usize = 0; column < columns; column += 4) {
      const own = from + column * rows;
      let row = first;
      for (; column + 4 <= columns && row + 4 <= last; row += 4) {
        inline.always(transposeFour(own + row, rows, to + row * columns + column, columns));
      }
      for (; row < last; row++) {
        for (let k: usize = 0; k < min<usize>(4, columns - column); k++) {
          store<u8>(to + row * columns + column + k, load<u8>(own + k * rows + row));
        }
      }
    }
  }
}

function transposeFour(from: usize, fromStride: usize, to: usize, toStride: usize): void {
  let square = v128.load32_zero(from);
  square = v128.load32_lane(from + fromStride, square, 1);
  square = v128.load32_lane(from + 2 * fromStride, square, 2);
  square = v128.load32_lane(from + 3 * fromStride, square, 3);
  square = i8x16.shuffle(square, square, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
  v128.store32_lane(to, square, 0);
  v128.store32_lane(to + toStride, square, 1);
  v128.store32_lane(to + 2 * toStride, square, 2);
  v128.store32_lane(to + 3 * toStride, square, 3);
}
