/** Columns as the JavaScript values that users see. */
import { type Batch, type Column, isNull, itemType, memberFields, type VectorColumn } from "./column.js";
import { sliceColumn } from "./rows.js";
import { type DataType, kindOf, type Schema } from "./schema.js";
import { dateText, decimalText, timestampText } from "./spelling.js";
import { entryOf, toStrings } from "./text.js";

/** A sparse vector as a value. A dense one is an array of numbers. */
export type SparseVector = { size: number; indices: number[]; values: number[] };

/**
 * One cell. A long is a number if that is exact, and otherwise a bigint. Dates, timestamps and decimals are strings,
 * which lose nothing. A map is a list of `{ key, value }`.
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | Value[] | { [name: string]: Value };

/** One row, by column name. */
export type Row = Record<string, Value>;

/** A 64-bit integer as a number if that is exact. */
export function narrowLong(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** Every row of a column as a value. */
export function toValues(column: Column, type: DataType): Value[] {
  if (column.valid === null && column.layout === "number" && type === "double")
    return copyToArray(column.values, 0, column.length);
  const read = valueReader(column, type);
  const values = new Array<Value>(column.length);
  for (let row = 0; row < column.length; row++) values[row] = isNull(column, row) ? null : read(row);
  return values;
}

/** One row of a column as a value. */
export function valueAt(column: Column, type: DataType, row: number): Value {
  if (isNull(column, row)) return null;
  if (column.layout === "dense" || column.layout === "sparse") return vectorAt(column, row);
  if (column.layout === "number" && type === "double") return column.values[row];
  // A reader may decode its whole column.
  return valueReader(sliceColumn(column, row, row + 1), type)(0);
}

/** Every row of a batch as an object. */
export function toRows(batch: Batch, schema: Schema): Row[] {
  const columns = batch.columns.map((column, index) => toValues(column, schema[index].type));
  return Array.from({ length: batch.length }, (_, row) =>
    Object.fromEntries(schema.map((field, index) => [field.name, columns[index][row]])),
  );
}

/** Reads a long from its two halves, so that no bigint is made for one that a number holds exactly. */
function longReader(values: BigInt64Array): (row: number) => Value {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  return (row) => {
    const number = words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);
    return Number.isSafeInteger(number) ? number : values[row];
  };
}

function valueReader(column: Column, type: DataType): (row: number) => Value {
  switch (column.layout) {
    case "number":
      if (type === "boolean") return (row) => column.values[row] !== 0;
      return type === "date" ? (row) => dateText(column.values[row]) : (row) => column.values[row];
    case "long":
      if (typeof type !== "string" && type.kind === "timestamp")
        return (row) => timestampText(column.values[row], type);
      return longReader(column.values);
    case "decimal":
      if (typeof type === "string" || type.kind !== "decimal") throw new TypeError(`${kindOf(type)} is not a decimal`);
      return (row) => decimalText(column.values[row], type.scale);
    case "text": {
      const { bytes, starts, ends } = column;
      if (type === "binary") {
        return (row) => Uint8Array.from(bytes.subarray(starts[entryOf(column, row)], ends[entryOf(column, row)]));
      }
      const strings = toStrings(column);
      return (row) => strings[row];
    }
    case "list": {
      const items = toValues(column.items, itemType(type));
      return (row) => items.slice(column.offsets[row], column.offsets[row + 1]);
    }
    case "struct": {
      const rows = toRows({ length: column.length, columns: column.children }, memberFields(type));
      return (row) => rows[row];
    }
    case "dense":
    case "sparse":
      return (row) => vectorAt(column, row);
  }
}

/** One row of a vector column. */
function vectorAt(column: VectorColumn, row: number): number[] | SparseVector {
  if (column.layout === "dense") return copyToArray(column.values, row * column.size, (row + 1) * column.size);
  const [start, end] = [column.offsets[row], column.offsets[row + 1]];
  const size = column.sizes?.[row] ?? column.size;
  const values = copyToArray(column.values, start, end);
  return end - start === size ? values : { size, indices: copyToArray(column.indices, start, end), values };
}

/** A range of a typed array as an ordinary one. */
export function copyToArray(source: Float64Array | Int32Array, start: number, end: number): number[] {
  const target = new Array<number>(end - start);
  for (let k = start; k < end; k++) target[k - start] = source[k];
  return target;
}
