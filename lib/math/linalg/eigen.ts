/** Eigenvalues and eigenvectors of a symmetric matrix. */
import { buildSymmetric, loadMlMatrix } from "./ml-matrix.js";
import { type Eigensystem, eigensystemByQr } from "./symmetric-qr.js";

/** Above this size, our solver saves more than a tenth of a fit: see docs/libraries.md. */
export const MAX_ML_MATRIX_SIZE = 64;

/**
 * Reads only the upper triangle of `matrix`, which must be finite. In each eigenvector, the entry of largest magnitude is
 * positive.
 */
export function eigensystem(matrix: Float64Array, size: number, count: number = size): Eigensystem {
  const solve = size > 0 && size <= MAX_ML_MATRIX_SIZE ? eigensystemByMlMatrix : eigensystemByQr;
  const result = solve(matrix, size, count);
  normalizeSigns(result.vectors, count);
  return result;
}

/** Reads only the upper triangle of `matrix`. The signs of the eigenvectors are arbitrary. */
export function eigensystemByMlMatrix(matrix: Float64Array, size: number, count: number): Eigensystem {
  const { EigenvalueDecomposition } = loadMlMatrix();
  // ml-matrix uses the QL algorithm, which keeps small eigenvalues accurate only if the diagonal ascends. Without this
  // permutation, a feature of small variance would be lost in the rounding errors of the others.
  const ascending = [...Array(size).keys()].sort((a, b) => matrix[a * size + a] - matrix[b * size + b]);
  const symmetric = buildSymmetric(size, (row, column) => {
    const [i, j] = [ascending[row], ascending[column]];
    return matrix[Math.min(i, j) * size + Math.max(i, j)];
  });
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, { assumeSymmetric: true });
  const order = [...realEigenvalues.keys()].sort((a, b) => realEigenvalues[b] - realEigenvalues[a]);
  const vectors = new Float64Array(size * count);
  for (const [row, original] of ascending.entries()) {
    // Adding 0 turns -0 into 0.
    for (let k = 0; k < count; k++) vectors[original * count + k] = eigenvectorMatrix.get(row, order[k]) + 0;
  }
  return { values: Float64Array.from(order, (index) => realEigenvalues[index]), vectors };
}

function normalizeSigns(vectors: Float64Array, count: number): void {
  for (let column = 0; column < count; column++) {
    let largest = 0;
    for (let at = column; at < vectors.length; at += count) {
      // Entries that differ only by rounding count as equal, or the sign would depend on the order of the rows.
      if (Math.abs(vectors[at]) > (1 + 1e-9) * Math.abs(largest)) largest = vectors[at];
    }
    if (largest < 0) for (let at = column; at < vectors.length; at += count) vectors[at] = 0 - vectors[at];
  }
}
