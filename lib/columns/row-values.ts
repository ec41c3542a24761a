/** The cells of a single row as plain values. Making a column for each would cost more than scoring the row. */
import { type AssembledColumn, asAssembled } from "./assembled.js";
import {
  type Column,
  type LongColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
  type VectorColumn,
} from "./column.js";
import { toColumn } from "./from-values.js";
import { doublesToFill, intsToFill } from "./memory/allocation.js";
import type { DataType } from "./schema.js";
import { textColumn } from "./text.js";
import { copyToArray, type SparseVector } from "./values.js";
import { denseColumn, sparseColumn } from "./vector.js";

/** One vector. Unlike a user's value, it stays sparse even if it stores every position. */
export type RowVector = number[] | SparseVector;

/**
 * One cell: the number of a number column, a long that is a safe integer, a string, a null of any of those, or a vector,
 * also for a column of parts. Any other cell exists only as a column.
 */
export type RowValue = number | string | null | RowVector;

/** The cell of a column with layout `C`. */
export type RowValueOf<C extends Column> = C extends NumberColumn | LongColumn
  ? number | null
  : C extends TextColumn
    ? string | null
    : C extends VectorColumn | AssembledColumn
      ? RowVector
      : RowValue;

/** The number of positions in a vector. */
export function rowVectorSize(vector: RowVector): number {
  return Array.isArray(vector) ? vector.length : vector.size;
}

/** The only cell of a column, if it is a number or a vector. */
export function toRowValue(column: Column): RowValue | undefined {
  if (column.layout === "number") return column.valid?.[0] === 0 ? null : column.values[0];
  if (column.valid?.[0] === 0) return undefined;
  if (column.layout === "dense") return copyToArray(column.values, 0, column.size);
  if (column.layout !== "sparse") return undefined;
  const [size, count] = [column.sizes?.[0] ?? column.size, column.offsets[1]];
  return { size, indices: copyToArray(column.indices, 0, count), values: copyToArray(column.values, 0, count) };
}

/** Makes columns of one row and one type. Each is valid until the next is made, as it may reuse the memory. */
export class CellColumns {
  private numbers?: NumberColumn;
  private nulls?: Column;
  private dense?: Float64Array;

  constructor(private readonly type: DataType) {}

  of(value: RowValue): Column {
    const { type } = this;
    if (typeof value === "number") {
      if (type === "long") return toColumn(Float64Array.of(value), type);
      this.numbers ??= numberColumn(new Float64Array(1));
      this.numbers.values[0] = value;
      return this.numbers;
    }
    if (typeof value === "string") return textColumn([value]);
    if (value === null) {
      this.nulls ??= toColumn([null], type);
      return this.nulls;
    }
    const vectors = Array.isArray(value) ? this.ofDense(value) : ofSparse(value);
    return type === "vector" ? vectors : asAssembled(vectors);
  }

  private ofDense(vector: readonly number[]): VectorColumn {
    if (this.dense?.length !== vector.length) this.dense = new Float64Array(vector.length);
    const { dense } = this;
    for (let k = 0; k < vector.length; k++) dense[k] = vector[k];
    return denseColumn(1, vector.length, dense);
  }
}

function ofSparse({ size, indices, values }: SparseVector): VectorColumn {
  const count = values.length;
  const [ownIndices, ownValues] = [intsToFill(count), doublesToFill(count)];
  for (let k = 0; k < count; k++) {
    ownIndices[k] = indices[k];
    ownValues[k] = values[k];
  }
  return sparseColumn(size, Int32Array.of(0, count), ownIndices, ownValues);
}
