import type { DenseColumn, SparseColumn, VectorColumn } from "./column.js";
import { PipefitError, RowError } from "./errors.js";
import { newDoubles } from "./memory/allocation.js";

/** Maximum number of doubles in a batch of dense vectors (2 GB). */
const MAX_DENSE = 2 ** 28;

/** Refuses a batch of dense vectors that would not fit in memory. */
export function checkDenseSize(length: number, size: number): void {
  if (length * size <= MAX_DENSE) return;
  throw new PipefitError(
    `a batch of ${length} dense vectors of size ${size} would take more than 2 GB. Keep them sparse, or use fewer features.`,
  );
}

function denseZeros(length: number, size: number): Float64Array {
  checkDenseSize(length, size);
  return newDoubles(length * size);
}

/** Wraps `length` vectors of equal size, in row-major order, as a column. */
export function denseColumn(
  length: number,
  size: number,
  values: Float64Array = denseZeros(length, size),
): DenseColumn {
  return { layout: "dense", length, valid: null, size, values };
}

/** Wraps compressed sparse rows as a column. Unused capacity in `indices` and `values` is trimmed. */
export function sparseColumn(
  size: number,
  offsets: Int32Array,
  indices: Int32Array,
  values: Float64Array,
): SparseColumn {
  const length = offsets.length - 1;
  const used = offsets[length];
  return {
    layout: "sparse",
    length,
    valid: null,
    size,
    offsets,
    indices: indices.length === used ? indices : indices.slice(0, used),
    values: values.length === used ? values : values.slice(0, used),
  };
}

/** Builds a sparse column entry by entry, when the number of entries is not known in advance. */
export class SparseBuilder {
  private readonly offsets: Int32Array;
  private indices: Int32Array;
  private values: Float64Array;
  private rows = 0;
  private used = 0;

  constructor(length: number, capacity: number = 4 * length) {
    this.offsets = new Int32Array(length + 1);
    this.indices = new Int32Array(capacity + 1);
    this.values = new Float64Array(capacity + 1);
  }

  /** Adds an entry to the current row. Indices must ascend. */
  push(index: number, value: number): void {
    if (this.used === this.indices.length) this.grow();
    this.indices[this.used] = index;
    this.values[this.used++] = value;
  }

  endRow(): void {
    this.offsets[++this.rows] = this.used;
  }

  finish(size: number): SparseColumn {
    return sparseColumn(size, this.offsets, this.indices, this.values);
  }

  private grow(): void {
    const { indices, values } = this;
    this.indices = new Int32Array(2 * indices.length);
    this.values = new Float64Array(2 * values.length);
    this.indices.set(indices);
    this.values.set(values);
  }
}

/** Converts vectors to the dense layout. */
export function toDense(column: VectorColumn): DenseColumn {
  if (column.layout === "dense") return column;
  const { length, size, offsets, indices, valid } = column;
  const values = denseZeros(length, size);
  for (let row = 0; row < length; row++) {
    for (let k = offsets[row]; k < offsets[row + 1]; k++) values[row * size + indices[k]] = column.values[k];
  }
  return { layout: "dense", length, valid, size, values };
}

/** Converts vectors to the sparse layout. A dense column loses its zeros, and a sparse one is returned unchanged. */
export function toSparse(column: VectorColumn): SparseColumn {
  if (column.layout === "sparse") return column;
  const { length, size, values, valid } = column;
  const sparse = new SparseBuilder(length, values.length);
  for (let row = 0; row < length; row++) {
    for (let index = 0; index < size; index++) {
      const value = values[row * size + index];
      if (value !== 0) sparse.push(index, value);
    }
    sparse.endRow();
  }
  return { ...sparse.finish(size), valid };
}

/** The row to which `column.values[entry]` belongs. */
export function rowOfEntry(column: VectorColumn, entry: number): number {
  if (column.layout === "dense") return Math.floor(entry / column.size);
  return column.offsets.findIndex((offset) => offset > entry) - 1;
}

/** Where a row's entries start in `column.values`. They end where the next row's start. */
export function entryStart(column: VectorColumn, row: number): number {
  return column.layout === "dense" ? row * column.size : column.offsets[row];
}

/** The error message for a vector whose size differs from that of the model or of the other rows. */
export function wrongSize(column: string, expected: number, actual: number): string {
  return (
    `column ${column} must hold vectors of size ${expected}, but has size ${actual}. ` +
    "Build the vectors the same way for all rows; for a LIBSVM file, set the option numFeatures."
  );
}

/** Rejects a batch whose vectors differ in size from each other, or from `size` when that is given. */
export function checkSize(column: VectorColumn, name: string, size?: number): void {
  const sizes = column.layout === "sparse" ? column.sizes : undefined;
  const expected = size ?? sizes?.[0] ?? column.size;
  if (sizes) {
    const row = sizes.findIndex((actual) => actual !== expected);
    if (row >= 0) throw new RowError(row, wrongSize(name, expected, sizes[row]));
  } else if (column.length > 0 && column.size !== expected) {
    throw new RowError(0, wrongSize(name, expected, column.size));
  }
}

/** Throws if partial results come from vectors of two sizes, which is possible when a column declares no size. */
export function checkSameSize(earlier: number, later: number): void {
  if (earlier === later) return;
  throw new PipefitError(
    `some vectors have size ${earlier}, and others ${later}. Build the vectors the same way for all rows.`,
  );
}
