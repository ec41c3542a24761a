/** Finding each row's nearest center. A row's result depends only on it and the centers: see kernels/assembly/centers. */

import { bytesOf } from "../../columns/bytes.js";
import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { bytesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { addInto, dot } from "../linalg/arrays.js";

type Rows = [rows: number, length: number];
type Scaling = [scale: number, shrink: number, normLimit: number];
type SparseRows = [offsets: number, indices: number, values: number, length: number, size: number];

interface CenterExports {
  setCenters(...args: [centers: number, count: number, size: number, panels: number, origin: number, ...Scaling]): void;
  assignDense(
    ...args: [...Rows, drifts: number, work: number, places: number, bounds: number, distances: number]
  ): void;
  assignSparse(
    ...args: [
      ...SparseRows,
      matrix: number,
      norms: number,
      count: number,
      sums: number,
      places: number,
      distances: number,
    ]
  ): void;
  addToCells(...args: [...Rows, size: number, places: number, weights: number, sums: number]): void;
  addWeights(length: number, places: number, weights: number, distances: number, totals: number): number;
}

/** See kernels/assembly/centers.ts. */
export const centerKernel = new Kernel<CenterExports>("centers");
const scratch = new Scratch();

/** One call of a kernel takes about this many doubles of rows, which then stay in the processor's cache. */
const BLOCK_DOUBLES = 2 ** 14;
const MIN_BLOCK_ROWS = 64;
const SPARSE_BLOCK_ROWS = 256;

/** Scaled points have at most this squared norm, and the padding of the centers has a far higher score. */
const MAX_NORM = 1e30;
const PADDING_SCORE = 1e38;

/** For each row, the first of its nearest centers, and its squared distance from that. */
export interface Nearest {
  readonly places: Int32Array;
  readonly distances: Float64Array;
}

/** What one iteration learned about some dense rows, which spares the next most of its comparisons. */
export interface Bounds {
  readonly places: Int32Array;
  /** A lower bound on each row's distance from all centers but its own. */
  readonly lower: Float64Array;
}

/** The options of a search for the nearest centers of dense rows. */
export interface Search {
  /** They are updated. */
  readonly bounds?: Bounds;
  /** Set if the bounds are valid: for each center, the farthest that any other has moved since they were. */
  readonly drifts?: Float64Array;
  /** Each row times its weight is added to its center's row of `sums`. */
  readonly totals?: { readonly weights: Float64Array; readonly sums: Float64Array };
}

/** The centers as a kernel takes them, and the bytes of working space that it needs. */
interface Layout {
  readonly arrays: readonly ArrayBufferView[];
  readonly workBytes: number;
}

/** Points of one size that rows are assigned to. */
export class Centers {
  readonly count: number;
  readonly size: number;
  private dense?: Layout & { readonly scaling: Scaling };
  private sparse?: Layout;

  constructor(private readonly points: readonly Float64Array[]) {
    this.count = points.length;
    this.size = points[0].length;
  }

  /** Each row's nearest center. `search` is only for dense rows. */
  nearest(rows: VectorColumn, search: Search = {}): Nearest {
    const nearest = { places: search.bounds?.places ?? intsToFill(rows.length), distances: doublesToFill(rows.length) };
    if (rows.layout === "dense") this.assignDense(rows, nearest, search);
    else this.assignSparse(rows, nearest);
    return nearest;
  }

  private assignDense({ length, values }: DenseColumn, nearest: Nearest, { bounds, drifts, totals }: Search): void {
    const { count, size } = this;
    this.dense ??= denseLayout(this.points);
    const [work, centers, panels, origin] = place(this.dense);
    const { setCenters, assignDense, addToCells } = centerKernel.exports;
    setCenters(centers, count, size, panels, origin, ...this.dense.scaling);
    Operands.for((operands) => {
      const [rows, driftsAt, weights] = [
        operands.input(values),
        operands.input(drifts),
        operands.input(totals?.weights),
      ];
      const [places, distances] = [operands.update(nearest.places), operands.output(nearest.distances)];
      const lower = bounds ? operands.update(bounds.lower) : operands.scratch(8 * length);
      const sums = totals ? operands.update(totals.sums) : 0;
      const block = Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_DOUBLES / (size + 1)));
      for (let start = 0; start < length; start += block) {
        const [first, taken] = [rows + 8 * start * size, Math.min(block, length - start)];
        assignDense(first, taken, driftsAt, work, places + 4 * start, lower + 8 * start, distances + 8 * start);
        if (totals) addToCells(first, taken, size, places + 4 * start, weights + 8 * start, sums);
      }
    });
  }

  private assignSparse(rows: SparseColumn, nearest: Nearest): void {
    const { count, size } = this;
    this.sparse ??= sparseLayout(this.points);
    const [work, matrix, norms] = place(this.sparse);
    Operands.for((operands) => {
      const [offsets, indices, values] = [rows.offsets, rows.indices, rows.values].map((array) =>
        operands.input(array),
      );
      const [places, distances] = [operands.output(nearest.places), operands.output(nearest.distances)];
      for (let start = 0; start < rows.length; start += SPARSE_BLOCK_ROWS) {
        const block = [
          offsets + 4 * start,
          indices,
          values,
          Math.min(SPARSE_BLOCK_ROWS, rows.length - start),
          size,
        ] as const;
        centerKernel.exports.assignSparse(
          ...block,
          matrix,
          norms,
          count,
          work,
          places + 4 * start,
          distances + 8 * start,
        );
      }
    });
  }
}

/** The addresses of the working space and of the arrays, which are copied to the arena unless they are still there. */
function place({ arrays, workBytes }: Layout): readonly number[] {
  const held = scratch.contents as { readonly arrays: Layout["arrays"]; readonly addresses: number[] } | undefined;
  if (held?.arrays === arrays) return held.addresses;
  const addresses = scratch.reserve(workBytes, ...arrays.map(({ byteLength }) => byteLength));
  for (const [index, array] of arrays.entries()) bytesAt(addresses[index + 1], array.byteLength).set(bytesOf(array));
  scratch.contents = { arrays, addresses };
  return addresses;
}

function sparseLayout(points: readonly Float64Array[]): Layout {
  const width = 8 * Math.ceil(points.length / 8);
  const matrix = new Float64Array(points[0].length * width);
  for (let first = 0; first < width; first += 8) {
    const group = points.slice(first, first + 8);
    for (let j = 0, at = first; at < matrix.length; j++, at += width) {
      for (let k = 0; k < group.length; k++) matrix[at + k] = group[k][j];
    }
  }
  return { arrays: [matrix, Float64Array.from(points, (point) => dot(point, point))], workBytes: 8 * width };
}

function denseLayout(points: readonly Float64Array[]): Layout & { readonly scaling: Scaling } {
  const [count, size] = [points.length, points[0].length];
  const origin = findMiddle(points);
  const spread = Math.sqrt(points.reduce((max, point) => Math.max(max, squaredDistance(point, origin)), 0));
  const scale = spread > 1e-100 && spread < 1e100 ? 1 / spread : 1;
  // A score has one rounding for each position, and a few more for converting both points.
  const shrink = 1 - Math.expm1((size + 8) * 2 ** -24);
  const centers = new Float64Array(count * size);
  const panels = new Float32Array(8 * Math.ceil(count / 8) * (size + 1));
  panels.fill(PADDING_SCORE, panels.length - 8);
  for (const [center, point] of points.entries()) {
    centers.set(point, center * size);
    const first = (center & ~7) * (size + 1) + (center & 7);
    for (let j = 0; j < size; j++) panels[first + 8 * j] = -2 * scale * (point[j] - origin[j]);
    panels[first + 8 * size] = shrink * scale * scale * squaredDistance(point, origin);
  }
  const scaling: Scaling = [scale, shrink, spread < 1e100 ? MAX_NORM : 0];
  return { arrays: [centers, panels, origin], workBytes: 4 * 32 * (size + count + 16), scaling };
}

/** The point nearest to their mean. Floats are most precise around it, and an outlier does not pull it away. */
function findMiddle(points: readonly Float64Array[]): Float64Array {
  const mean = new Float64Array(points[0].length);
  for (const point of points) addInto(mean, point, 1 / points.length);
  const distances = points.map((point) => squaredDistance(point, mean));
  return points[distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0)];
}

/** The squared Euclidean distance between two points. */
export function squaredDistance(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let j = 0; j < a.length; j++) total += (a[j] - b[j]) * (a[j] - b[j]);
  return total;
}
