/**
 * The memory layout of a batch of rows. Columns are plain, immutable data, so they can share buffers. The slot of a
 * null holds an arbitrary but readable value, so always check `valid`.
 */
import { type DataType, kindOf, type Schema, structOf } from "./schema.js";

interface Rows {
  readonly length: number;
  /** One byte per row, 0 for a null. It is null when the column has no nulls. */
  readonly valid: Uint8Array | null;
}

/** void, boolean (0 or 1), byte, short, integer, float, double, and date (days since 1970). */
export interface NumberColumn extends Rows {
  readonly layout: "number";
  readonly values: Float64Array;
}

/** long, and timestamp (in its unit, since 1970). */
export interface LongColumn extends Rows {
  readonly layout: "long";
  readonly values: BigInt64Array;
}

/** decimal, as unscaled digits. */
export interface DecimalColumn extends Rows {
  readonly layout: "decimal";
  readonly values: readonly bigint[];
}

/**
 * string (UTF-8) and binary. Entry `e` is `bytes[starts[e]..ends[e]]`; entries may overlap or leave gaps, so that a
 * field of a file or a token of a text needs no copy. Row `i` is entry `codes[i]`, or entry `i` without a dictionary.
 */
export interface TextColumn extends Rows {
  readonly layout: "text";
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly codes: Int32Array | null;
}

/** array, and map as a list of key and value structs. `offsets` runs from 0 to `items.length`. */
export interface ListColumn<Item extends Column = Column> extends Rows {
  readonly layout: "list";
  readonly offsets: Int32Array;
  readonly items: Item;
}

/** struct, and matrix as the struct that Spark stores. */
export interface StructColumn extends Rows {
  readonly layout: "struct";
  readonly children: readonly Column[];
}

/** Vectors of equal size, in row-major order. */
export interface DenseColumn extends Rows {
  readonly layout: "dense";
  readonly size: number;
  readonly values: Float64Array;
}

/** Vectors as compressed sparse rows. `offsets` runs from 0 to `values.length`; indices ascend within a row. */
export interface SparseColumn extends Rows {
  readonly layout: "sparse";
  readonly size: number;
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  /** The size of each row, present only when the sizes differ. `size` is then the largest. */
  readonly sizes?: Int32Array;
}

/** A column of vectors, in either layout. */
export type VectorColumn = DenseColumn | SparseColumn;

/** The values of one column for one batch of rows. */
export type Column = NumberColumn | LongColumn | DecimalColumn | TextColumn | ListOfAny | StructColumn | VectorColumn;

interface ListOfAny extends ListColumn<Column> {}

/** Some rows of a table: columns of equal length, in the order of a schema that is stored separately. */
export interface Batch {
  readonly length: number;
  readonly columns: readonly Column[];
}

/** The struct in which Spark stores a vector. `type` is 0 for sparse and 1 for dense. */
export const VECTOR_STRUCT = structOf({
  type: "byte",
  size: "integer",
  indices: { kind: "array", element: "integer" },
  values: { kind: "array", element: "double" },
});

/** The struct in which Spark stores a matrix. */
export const MATRIX_STRUCT = structOf({
  type: "byte",
  numRows: "integer",
  numCols: "integer",
  colPtrs: { kind: "array", element: "integer" },
  rowIndices: { kind: "array", element: "integer" },
  values: { kind: "array", element: "double" },
  isTransposed: "boolean",
});

/** The type of the items of a list column. */
export function itemType(type: DataType): DataType {
  if (typeof type !== "string" && type.kind === "array") return type.element;
  if (typeof type !== "string" && type.kind === "map") return structOf({ key: type.key, value: type.value });
  throw new TypeError(`${kindOf(type)} has no items`);
}

/** The fields of a struct column. */
export function memberFields(type: DataType): Schema {
  if (type === "matrix") return MATRIX_STRUCT.fields;
  if (typeof type !== "string" && type.kind === "struct") return type.fields;
  throw new TypeError(`${kindOf(type)} has no fields`);
}

/** Wraps numbers as a column. */
export function numberColumn(values: Float64Array, valid: Uint8Array | null = null): NumberColumn {
  return { layout: "number", length: values.length, valid, values };
}

/** Wraps 64-bit integers as a column. */
export function longColumn(values: BigInt64Array, valid: Uint8Array | null = null): LongColumn {
  return { layout: "long", length: values.length, valid, values };
}

/** Groups `items` into one list per row. */
export function listColumn<Item extends Column>(
  offsets: Int32Array,
  items: Item,
  valid: Uint8Array | null = null,
): ListColumn<Item> {
  return { layout: "list", length: offsets.length - 1, valid, offsets, items };
}

/** Whether a row holds a null. */
export function isNull(column: Rows, row: number): boolean {
  return column.valid !== null && column.valid[row] === 0;
}

/** The first row that holds a null, or -1. */
export function firstNull(column: Rows): number {
  return column.valid?.indexOf(0) ?? -1;
}

/** The validity mask in which a row is null if it is null in any of `columns`. */
export function allValid(columns: readonly Rows[]): Uint8Array | null {
  let all: Uint8Array | null = null;
  for (const { valid } of columns) {
    if (valid) all = all === null ? valid : all.map((flag: number, row: number) => flag & valid[row]);
  }
  return all;
}

/** Any numeric column as doubles. Digits past the 53rd bit are rounded, as in Spark's cast. */
export function toDoubles(column: Column, type: DataType): NumberColumn {
  if (column.layout === "number") return column;
  const values = new Float64Array(column.length);
  if (column.layout === "long") {
    const words = new Int32Array(column.values.buffer, column.values.byteOffset, 2 * column.length);
    for (let row = 0; row < values.length; row++) values[row] = words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);
  } else if (column.layout === "decimal" && typeof type !== "string" && type.kind === "decimal") {
    for (let row = 0; row < values.length; row++) values[row] = Number(`${column.values[row]}e${-type.scale}`);
  } else {
    throw new TypeError(`${kindOf(type)} is not numeric`);
  }
  return numberColumn(values, column.valid);
}
