/**
 * The symmetric QR algorithm, for large matrices: Householder reflections make the matrix tridiagonal, and shifted QR
 * steps make it diagonal. Both are recorded and then applied only to the requested eigenvectors, which is most of the
 * saving over ml-matrix.
 */
import { dot } from "./arrays.js";

/** Eigenvalues in descending order, and the eigenvectors of the first `count` of them. */
export interface Eigensystem {
  readonly values: Float64Array;
  /** Unit vectors as the columns of a size x count matrix. */
  readonly vectors: Float64Array;
}

/** The reflection `I - v v'` of the last `v.length` coordinates. */
type Reflection = Float64Array;

/** The cosines and sines of one QR step's rotations, which rotate coordinates `first` and `first + 1`, then the next pair, and so on. */
interface Sweep {
  readonly first: number;
  readonly rotations: Float64Array;
}

/** Reads only the upper triangle of `matrix`, which must be finite. The signs of the eigenvectors are arbitrary. */
export function eigensystemByQr(matrix: Float64Array, size: number, count: number): Eigensystem {
  const { diagonal, offDiagonal, reflections } = tridiagonalize(matrix.slice(), size);
  const sweeps = diagonalize(diagonal, offDiagonal);
  const order = [...diagonal.keys()].sort((a, b) => diagonal[b] - diagonal[a]);
  const vectors = new Float64Array(size * count);
  for (let column = 0; column < count; column++) vectors[order[column] * count + column] = 1;
  for (const sweep of sweeps.reverse()) rotate(vectors, count, sweep);
  for (const reflection of reflections.reverse()) reflect(vectors, count, reflection);
  return { values: Float64Array.from(order, (index) => diagonal[index]), vectors };
}

function tridiagonalize(
  matrix: Float64Array,
  size: number,
): { diagonal: Float64Array; offDiagonal: Float64Array; reflections: Reflection[] } {
  const [diagonal, offDiagonal] = [new Float64Array(size), new Float64Array(size)];
  const reflections: Reflection[] = [];
  for (let k = 0; k < size; k++) {
    diagonal[k] = matrix[k * size + k];
    const row = matrix.subarray(k * size + k + 1, (k + 1) * size);
    const scale = row.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
    if (scale === 0) continue;
    const v = row.map((value) => value / scale);
    const norm = Math.sqrt(dot(v, v)) * (v[0] < 0 ? -1 : 1);
    offDiagonal[k] = -norm * scale;
    v[0] += norm;
    const factor = 1 / Math.sqrt(norm * v[0]);
    for (let i = 0; i < v.length; i++) v[i] *= factor;
    reflectCorner(matrix, size, v);
    reflections.push(v);
  }
  return { diagonal, offDiagonal, reflections };
}

/** Reflects the lower right corner A from both sides: subtracts `v w' + w v'`, where `w = A v - (v'A v / 2) v`. */
function reflectCorner(matrix: Float64Array, size: number, v: Reflection): void {
  const { length } = v;
  const corner = (size - length) * (size + 1);
  const w = new Float64Array(length);
  for (let i = 0, row = corner; i < length; i++, row += size) {
    const vi = v[i];
    let total = matrix[row + i] * vi;
    for (let j = i + 1; j < length; j++) {
      total += matrix[row + j] * v[j];
      w[j] += matrix[row + j] * vi;
    }
    w[i] += total;
  }
  const half = dot(v, w) / 2;
  for (let i = 0; i < length; i++) w[i] -= half * v[i];
  for (let i = 0, row = corner; i < length; i++, row += size) {
    const [vi, wi] = [v[i], w[i]];
    for (let j = i; j < length; j++) matrix[row + j] -= vi * w[j] + wi * v[j];
  }
}

function diagonalize(diagonal: Float64Array, offDiagonal: Float64Array): Sweep[] {
  const norm = diagonal.reduce((max, value, k) => Math.max(max, Math.abs(value) + Math.abs(offDiagonal[k])), 0);
  const negligible = (k: number): boolean =>
    !(Math.abs(offDiagonal[k]) > Number.EPSILON * (Math.abs(diagonal[k]) + Math.abs(diagonal[k + 1]) + 1e-8 * norm));
  const sweeps: Sweep[] = [];
  for (let last = diagonal.length - 1; last > 0; ) {
    let first = last;
    while (first > 0 && !negligible(first - 1)) first--;
    if (first === last) last--;
    else sweeps.push(qrStep(diagonal, offDiagonal, first, last));
    if (sweeps.length > 100 * diagonal.length) throw new Error("the eigenvalues do not converge");
  }
  return sweeps;
}

/** One step with Wilkinson's shift. The first rotation makes a bulge next to the band, and the others chase it out. */
function qrStep(diagonal: Float64Array, offDiagonal: Float64Array, first: number, last: number): Sweep {
  const delta = (diagonal[last - 1] - diagonal[last]) / 2;
  const coupling = offDiagonal[last - 1];
  const shift = diagonal[last] - coupling * (coupling / (delta + (delta < 0 ? -1 : 1) * Math.hypot(delta, coupling)));
  const rotations = new Float64Array(2 * (last - first));
  let lead = diagonal[first] - shift;
  let bulge = offDiagonal[first];
  for (let k = first; k < last; k++) {
    const length = Math.hypot(lead, bulge);
    const cos = length === 0 ? 1 : lead / length;
    const sin = length === 0 ? 0 : bulge / length;
    if (k > first) offDiagonal[k - 1] = length;
    const mixed = sin * (diagonal[k + 1] - diagonal[k]) + 2 * cos * offDiagonal[k];
    diagonal[k] += sin * mixed;
    diagonal[k + 1] -= sin * mixed;
    offDiagonal[k] = cos * mixed - offDiagonal[k];
    lead = offDiagonal[k];
    if (k + 1 < last) {
      bulge = sin * offDiagonal[k + 1];
      offDiagonal[k + 1] *= cos;
    }
    rotations[2 * (k - first)] = cos;
    rotations[2 * (k - first) + 1] = sin;
  }
  return { first, rotations };
}

function rotate(vectors: Float64Array, count: number, { first, rotations }: Sweep): void {
  for (let index = rotations.length / 2 - 1; index >= 0; index--) {
    const cos = rotations[2 * index];
    const sin = rotations[2 * index + 1];
    for (let at = (first + index) * count, end = at + count; at < end; at++) {
      const upper = vectors[at];
      const lower = vectors[at + count];
      vectors[at] = cos * upper - sin * lower;
      vectors[at + count] = sin * upper + cos * lower;
    }
  }
}

function reflect(vectors: Float64Array, count: number, v: Reflection): void {
  const start = vectors.length - v.length * count;
  const projections = new Float64Array(count);
  for (let i = 0, at = start; i < v.length; i++) for (let c = 0; c < count; c++) projections[c] += v[i] * vectors[at++];
  for (let i = 0, at = start; i < v.length; i++) for (let c = 0; c < count; c++) vectors[at++] -= v[i] * projections[c];
}
