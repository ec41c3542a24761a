/** Solving symmetric positive definite systems. Matrices are flat, row after row. */

/** The inner product of `count` entries from two places of an array. */
function overlap(values: Float64Array, a: number, b: number, count: number): number {
  let [even, odd, k] = [0, 0, 0];
  for (; k + 1 < count; k += 2) {
    even += values[a + k] * values[b + k];
    odd += values[a + k + 1] * values[b + k + 1];
  }
  return even + odd + (k < count ? values[a + k] * values[b + k] : 0);
}

/** The factor L of `L L' = matrix + damping I`. */
export class Cholesky {
  private constructor(
    private readonly lower: Float64Array,
    private readonly size: number,
  ) {}

  /** Undefined if a pivot is not above `floor` times its diagonal entry: the matrix is singular, or as good as. */
  static of(matrix: Float64Array, { damping = 0, floor = 0 } = {}): Cholesky | undefined {
    const size = Math.sqrt(matrix.length);
    const lower = new Float64Array(matrix.length);
    for (let i = 0, row = 0; i < size; i++, row += size) {
      for (let j = 0; j < i; j++) {
        lower[row + j] = (matrix[row + j] - overlap(lower, row, j * size, j)) / lower[j * size + j];
      }
      const pivot = matrix[row + i] + damping - overlap(lower, row, row, i);
      if (!(pivot > floor * matrix[row + i] && pivot > 0)) return undefined;
      lower[row + i] = Math.sqrt(pivot);
    }
    return new Cholesky(lower, size);
  }

  /** The x of `matrix x = b`. */
  solve(b: Float64Array): Float64Array {
    const { lower, size } = this;
    const x = this.forward(b);
    for (let i = size - 1; i >= 0; i--) {
      x[i] /= lower[i * size + i];
      for (let j = 0; j < i; j++) x[j] -= lower[i * size + j] * x[i];
    }
    return x;
  }

  /** `b' inverse(matrix) b`. */
  inverseForm(b: Float64Array): number {
    return overlap(this.forward(b), 0, 0, this.size);
  }

  private forward(b: Float64Array): Float64Array {
    const { lower, size } = this;
    const x = b.slice();
    let first = 0;
    while (first < size && b[first] === 0) first++;
    for (let i = first; i < size; i++) {
      let rest = x[i];
      for (let j = first; j < i; j++) rest -= lower[i * size + j] * x[j];
      x[i] = rest / lower[i * size + i];
    }
    return x;
  }
}

/** The rows and columns `kept` of a square matrix. */
export function submatrix(matrix: Float64Array, kept: readonly number[]): Float64Array {
  const size = Math.sqrt(matrix.length);
  const result = new Float64Array(kept.length * kept.length);
  for (let a = 0, k = 0; a < kept.length; a++) {
    for (let b = 0; b < kept.length; b++) result[k++] = matrix[kept[a] * size + kept[b]];
  }
  return result;
}

/** The product of a square matrix and a vector. */
export function times(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  return vector.map((_, i) => {
    let total = 0;
    for (let j = 0; j < size; j++) total += matrix[i * size + j] * vector[j];
    return total;
  });
}
