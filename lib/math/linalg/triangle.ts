/** Sums of symmetric matrices, of which only the upper triangles are kept. */
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

type Rows = [target: number, size: number, first: number, end: number];

const kernel = new Kernel<{
  addToTriangle(...args: [...Rows, source: number, width: number, left: number, right: number]): void;
}>("matrices");

/** A large matrix is copied to the kernel in strips of about this many doubles, so that it takes no more memory. */
const STRIP_DOUBLES = 16_384;

/** Adds `source + left right'` to the upper triangle of a square matrix. `source` may be a larger square. */
export function addToTriangle(
  target: Float64Array,
  source?: Float64Array,
  left?: Float64Array,
  right?: Float64Array,
): void {
  const size = Math.sqrt(target.length) | 0;
  const width = Math.sqrt(source?.length ?? 0) | 0;
  const step = Math.ceil(STRIP_DOUBLES / size);
  Operands.for((vectors) => {
    const [leftAt, rightAt] = [vectors.input(left), vectors.input(right)];
    for (let first = 0; first < size; first += step) {
      const end = Math.min(size, first + step);
      Operands.for((strips) => {
        const targetAt = strips.update(target.subarray(first * size, end * size));
        const sourceAt = strips.input(source?.subarray(first * width, end * width));
        kernel.exports.addToTriangle(targetAt, size, first, end, sourceAt, width, leftAt, rightAt);
      });
    }
  });
}
