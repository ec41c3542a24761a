/**
 * Eigenvectors of a symmetric matrix: Householder reflections make it tridiagonal, and shifted QR steps diagonal. Both
 * are recorded and then applied to just the vectors that are wanted, which is most of the saving over a general library.
 */
import { dot } from "./arrays.js";

/** Eigenvalues in descending order, and the vectors of the first few. */
export interface Eigensystem {
  readonly values: Float64Array;
  /** Unit vectors as the columns of a size x count matrix. The entry of greatest magnitude in each is positive. */
  readonly vectors: Float64Array;
}

/** The reflection `I - v v'` of the last `v.length` coordinates. */
type Reflection = Float64Array;

/** The cosines and sines of one QR step's rotations, which turn coordinates `first` and `first + 1`, then the next pair, and so on. */
interface Sweep {
  readonly first: number;
  readonly turns: Float64Array;
}

/** Reads only the upper triangle of `matrix`, which must be finite. */
export function eigensystem(matrix: Float64Array, size: number, count: number = size): Eigensystem {
  const { diagonal, beside, reflections } = tridiagonal(matrix.slice(), size);
  const sweeps = diagonalise(diagonal, beside);
  const order = [...diagonal.keys()].sort((a, b) => diagonal[b] - diagonal[a]);
  const vectors = new Float64Array(size * count);
  for (let column = 0; column < count; column++) vectors[order[column] * count + column] = 1;
  for (const sweep of sweeps.reverse()) rotate(vectors, count, sweep);
  for (const reflection of reflections.reverse()) reflect(vectors, count, reflection);
  orient(vectors, count);
  return { values: Float64Array.from(order, (index) => diagonal[index]), vectors };
}

function tridiagonal(
  matrix: Float64Array,
  size: number,
): { diagonal: Float64Array; beside: Float64Array; reflections: Reflection[] } {
  const [diagonal, beside] = [new Float64Array(size), new Float64Array(size)];
  const reflections: Reflection[] = [];
  for (let k = 0; k < size; k++) {
    diagonal[k] = matrix[k * size + k];
    const row = matrix.subarray(k * size + k + 1, (k + 1) * size);
    const scale = row.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    if (scale === 0) continue;
    const v = row.map((value) => value / scale);
    const norm = Math.sqrt(dot(v, v)) * (v[0] < 0 ? -1 : 1);
    beside[k] = -norm * scale;
    v[0] += norm;
    const factor = 1 / Math.sqrt(norm * v[0]);
    for (let i = 0; i < v.length; i++) v[i] *= factor;
    reflectCorner(matrix, size, v);
    reflections.push(v);
  }
  return { diagonal, beside, reflections };
}

/** Reflects the lower right corner A from both sides: it loses `v w' + w v'`, where `w = A v - (v'A v / 2) v`. */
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

function diagonalise(diagonal: Float64Array, beside: Float64Array): Sweep[] {
  const norm = diagonal.reduce((most, value, k) => Math.max(most, Math.abs(value) + Math.abs(beside[k])), 0);
  const negligible = (k: number): boolean =>
    !(Math.abs(beside[k]) > Number.EPSILON * (Math.abs(diagonal[k]) + Math.abs(diagonal[k + 1]) + 1e-8 * norm));
  const sweeps: Sweep[] = [];
  for (let last = diagonal.length - 1; last > 0; ) {
    let first = last;
    while (first > 0 && !negligible(first - 1)) first--;
    if (first === last) last--;
    else sweeps.push(qrStep(diagonal, beside, first, last));
    if (sweeps.length > 100 * diagonal.length) throw new Error("the eigenvalues do not converge");
  }
  return sweeps;
}

/** One step with Wilkinson's shift. The first rotation makes a bulge beside the band, and the others chase it out. */
function qrStep(diagonal: Float64Array, beside: Float64Array, first: number, last: number): Sweep {
  const gap = (diagonal[last - 1] - diagonal[last]) / 2;
  const link = beside[last - 1];
  const shift = diagonal[last] - link * (link / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, link)));
  const turns = new Float64Array(2 * (last - first));
  let lead = diagonal[first] - shift;
  let bulge = beside[first];
  for (let k = first; k < last; k++) {
    const length = Math.hypot(lead, bulge);
    const cos = length === 0 ? 1 : lead / length;
    const sin = length === 0 ? 0 : bulge / length;
    if (k > first) beside[k - 1] = length;
    const mixed = sin * (diagonal[k + 1] - diagonal[k]) + 2 * cos * beside[k];
    diagonal[k] += sin * mixed;
    diagonal[k + 1] -= sin * mixed;
    beside[k] = cos * mixed - beside[k];
    lead = beside[k];
    if (k + 1 < last) {
      bulge = sin * beside[k + 1];
      beside[k + 1] *= cos;
    }
    turns[2 * (k - first)] = cos;
    turns[2 * (k - first) + 1] = sin;
  }
  return { first, turns };
}

function rotate(vectors: Float64Array, count: number, { first, turns }: Sweep): void {
  for (let turn = turns.length / 2 - 1; turn >= 0; turn--) {
    const cos = turns[2 * turn];
    const sin = turns[2 * turn + 1];
    for (let at = (first + turn) * count, end = at + count; at < end; at++) {
      const upper = vectors[at];
      const lower = vectors[at + count];
      vectors[at] = cos * upper - sin * lower;
      vectors[at + count] = sin * upper + cos * lower;
    }
  }
}

function reflect(vectors: Float64Array, count: number, v: Reflection): void {
  const start = vectors.length - v.length * count;
  const along = new Float64Array(count);
  for (let i = 0, at = start; i < v.length; i++) for (let c = 0; c < count; c++) along[c] += v[i] * vectors[at++];
  for (let i = 0, at = start; i < v.length; i++) for (let c = 0; c < count; c++) vectors[at++] -= v[i] * along[c];
}

function orient(vectors: Float64Array, count: number): void {
  for (let column = 0; column < count; column++) {
    let greatest = 0;
    for (let at = column; at < vectors.length; at += count) {
      // Entries that differ only by rounding count as equal, or the sign would depend on the order of the rows.
      if (Math.abs(vectors[at]) > (1 + 1e-9) * Math.abs(greatest)) greatest = vectors[at];
    }
    if (greatest < 0) for (let at = column; at < vectors.length; at += count) vectors[at] = 0 - vectors[at];
  }
}
