/** Solving symmetric positive definite systems. Matrices are flat arrays in row-major order. */

import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { buildSymmetric, loadMlMatrix } from "./ml-matrix.js";

const kernel = new Kernel<{
  forwardEight(lower: number, size: number, first: number, end: number, x: number): void;
  factorizeEight(lower: number, size: number, top: number, damping: number, floor: number, panel: number): number;
  solveFactored(lower: number, size: number, x: number): void;
  multiplyRows(matrix: number, size: number, vector: number, product: number): void;
}>("matrices");
/** Its contents are the last triangle, which stays at `heldAt` for further solves. */
const scratch = new Scratch();
let heldAt = 0;

/** How many vectors the kernel solves for at once. */
const PANEL = 8;

/** A copy of a triangle in the kernel's memory, with a panel for the interleaved vectors that the kernel solves for. */
function workspace(triangle: Float64Array, size: number): { lower: Float64Array; panel: Float64Array } {
  const [lowerAt, panelAt] = scratch.reserve(8 * size * size, 8 * PANEL * size);
  const lower = doublesAt(lowerAt, size * size);
  lower.set(triangle);
  [scratch.contents, heldAt] = [triangle, lowerAt];
  return { lower, panel: doublesAt(panelAt, PANEL * size) };
}

/** Above this size, our solver saves more than a tenth of a fit: see docs/libraries.md. */
const MAX_ML_MATRIX_SIZE = 64;

/** The Cholesky decomposition `L L' = matrix + damping I`. */
export interface Factorization {
  /** Solves `matrix x = b` for x. */
  solve(b: Float64Array): Float64Array;
  /** The diagonal of the matrix's inverse, which standard errors are computed from. */
  inverseDiagonal(): Float64Array;
}

/** How to treat a matrix that is singular or nearly so. */
export interface CholeskyOptions {
  /** Added to the diagonal. */
  readonly damping?: number;
  /** A pivot must exceed this fraction of its diagonal entry. */
  readonly floor?: number;
}

/** Reads only the lower triangle of `matrix`. Returns undefined if the matrix is numerically singular. */
export function factorize(matrix: Float64Array, options: CholeskyOptions = {}): Factorization | undefined {
  const isSmall = matrix.length > 0 && matrix.length <= MAX_ML_MATRIX_SIZE ** 2;
  return isSmall ? factorizeByMlMatrix(matrix, options) : Cholesky.of(matrix, options);
}

/** Like `factorize`, but uses ml-matrix at any size. */
export function factorizeByMlMatrix(
  matrix: Float64Array,
  { damping = 0, floor = 0 }: CholeskyOptions = {},
): Factorization | undefined {
  const { CholeskyDecomposition, Matrix } = loadMlMatrix();
  const size = Math.sqrt(matrix.length) | 0;
  const damped = buildSymmetric(size, (i, j) => matrix[j * size + i] + (i === j ? damping : 0));
  // ml-matrix would throw on a NaN, which makes a matrix unequal to its transpose.
  if (!damped.isSymmetric()) return undefined;
  const decomposition = new CholeskyDecomposition(damped);
  const roots = decomposition.lowerTriangularMatrix.diag();
  if (!roots.every((root, i) => root > 0 && root * root > floor * matrix[i * size + i])) return undefined;
  return {
    solve: (b) => Float64Array.from(decomposition.solve(Matrix.columnVector(b)).getColumn(0)),
    inverseDiagonal: () => Float64Array.from(decomposition.solve(Matrix.eye(size)).diag()),
  };
}

/** A SIMD Cholesky decomposition, for large matrices and for ALS, which solves one system per user and item. */
export class Cholesky implements Factorization {
  constructor(
    readonly lower: Float64Array,
    readonly size: number,
  ) {}

  /** Undefined if a pivot is not above `floor` times its diagonal entry: the matrix is numerically singular. */
  static of(matrix: Float64Array, { damping = 0, floor = 0 }: CholeskyOptions = {}): Cholesky | undefined {
    const size = Math.sqrt(matrix.length) | 0;
    const { lower, panel } = workspace(matrix, size);
    scratch.contents = undefined;
    for (let top = 0; top < size; top += PANEL) {
      if (!kernel.exports.factorizeEight(lower.byteOffset, size, top, damping, floor, panel.byteOffset))
        return undefined;
    }
    const factor = lower.slice();
    scratch.contents = factor;
    return new Cholesky(factor, size);
  }

  /** Solves `matrix x = b` for x. */
  solve(b: Float64Array): Float64Array {
    const { lower, size } = this;
    const x = b.slice();
    const held = scratch.contents === lower ? heldAt : workspace(lower, size).lower.byteOffset;
    Operands.for((operands) => kernel.exports.solveFactored(held, size, operands.update(x)));
    return x;
  }

  /** The diagonal of the matrix's inverse: the squared norms of the columns of L's inverse. */
  inverseDiagonal(): Float64Array {
    const { size } = this;
    const { lower, panel } = workspace(this.lower, size);
    const diagonal = new Float64Array(size);
    for (let top = 0; top < size; top += PANEL) {
      const end = Math.min(size, top + PANEL);
      panel.fill(0);
      for (let j = top; j < end; j++) panel[PANEL * j + j - top] = 1;
      kernel.exports.forwardEight(lower.byteOffset, size, top, size, panel.byteOffset);
      for (let j = top; j < end; j++)
        for (let k = PANEL * j + j - top; k < panel.length; k += PANEL) diagonal[j] += panel[k] * panel[k];
    }
    return diagonal;
  }
}

/** The rows and columns `kept` of a square matrix. */
export function submatrix(matrix: Float64Array, kept: readonly number[]): Float64Array {
  const size = Math.sqrt(matrix.length) | 0;
  const result = new Float64Array(kept.length * kept.length);
  for (let a = 0, k = 0; a < kept.length; a++) {
    for (let b = 0; b < kept.length; b++) result[k++] = matrix[kept[a] * size + kept[b]];
  }
  return result;
}

/** The product of a square matrix and a vector. */
export function times(matrix: Float64Array, vector: Float64Array): Float64Array {
  const product = new Float64Array(vector.length);
  Operands.for((operands) => {
    kernel.exports.multiplyRows(
      operands.input(matrix),
      vector.length,
      operands.input(vector),
      operands.output(product),
    );
  });
  return product;
}
