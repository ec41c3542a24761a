/**
 * Symmetric matrices, of which only the upper triangles are kept: in a square array, or packed, with each row beginning
 * at its diagonal entry. The length of the array tells which.
 */
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

type Strip = [diagonal: number, width: number];

const kernel = new Kernel<{
  addToTriangle(
    ...args: [size: number, first: number, end: number, ...Strip, ...Strip, left: number, right: number]
  ): void;
}>("matrices");

/** A large matrix is copied to the kernel in strips of about this many doubles, so that it takes no more memory. */
const STRIP_DOUBLES = 65_536;

/** The number of entries in a packed triangle. */
export function packedLength(size: number): number {
  return (size * (size + 1)) / 2;
}

/** The number of doubles in a row, or 0 if the triangle is packed. */
function rowWidth({ length }: Float64Array, size: number): number {
  return length < size * size ? 0 : Math.sqrt(length);
}

/** The position of row `i`'s diagonal entry. */
export function diagonalIndex(triangle: Float64Array, size: number, i: number): number {
  const width = rowWidth(triangle, size);
  return width === 0 ? i * size - (i * (i - 1)) / 2 : i * (width + 1);
}

/** Adds `source + left right'` to a triangle. `source` may be the corner of a larger square. */
export function addToTriangle(
  size: number,
  target: Float64Array,
  source?: Float64Array,
  left?: Float64Array,
  right?: Float64Array,
): void {
  const step = Math.ceil(STRIP_DOUBLES / size);
  for (let first = 0; first < size; first += step) {
    const end = Math.min(size, first + step);
    const strip = (triangle: Float64Array): Float64Array =>
      triangle.subarray(diagonalIndex(triangle, size, first), diagonalIndex(triangle, size, end));
    Operands.for((operands) => {
      const to: Strip = [operands.update(strip(target)), rowWidth(target, size)];
      const from: Strip = source ? [operands.input(strip(source)), rowWidth(source, size)] : [0, 0];
      kernel.exports.addToTriangle(size, first, end, ...to, ...from, operands.input(left), operands.input(right));
    });
  }
}
