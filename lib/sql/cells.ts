/** Columns as the values that functions of one row work on, and back. */
import {
  type Column,
  isNull,
  itemType,
  listColumn,
  longColumn,
  memberFields,
  numberColumn,
} from "../columns/column.js";
import { offsetsOf, toColumn } from "../columns/from-values.js";
import { type DataType, kindOf } from "../columns/schema.js";
import { textColumn, toStrings } from "../columns/text.js";
import { type SparseVector, toValues } from "../columns/values.js";

/**
 * A value as its column holds it: a boolean or a date is a number, and a long, a timestamp or an unscaled decimal a
 * bigint. A struct is the list of its members, and a map a list of such pairs.
 */
export type Cell = null | number | bigint | string | Uint8Array | SparseVector | readonly Cell[];

/** Every row of a column as a cell. */
export function toCells(column: Column, type: DataType): Cell[] {
  if (column.layout === "text" && type === "string") return toStrings(column);
  const read = cellReader(column, type);
  const cells = new Array<Cell>(column.length);
  for (let row = 0; row < cells.length; row++) cells[row] = isNull(column, row) ? null : read(row);
  return cells;
}

function cellReader(column: Column, type: DataType): (row: number) => Cell {
  switch (column.layout) {
    case "number":
    case "long":
    case "decimal":
      return (row) => column.values[row];
    case "list": {
      const items = toCells(column.items, itemType(type));
      return (row) => items.slice(column.offsets[row], column.offsets[row + 1]);
    }
    case "struct": {
      const members = memberFields(type).map((field, index) => toCells(column.children[index], field.type));
      return (row) => members.map((cells) => cells[row]);
    }
    default: {
      const values = toValues(column, type);
      return (row) => values[row] as Cell;
    }
  }
}

/** Cells, which must be of this type, as a column. */
export function cellsToColumn(cells: readonly Cell[], type: DataType): Column {
  const { length } = cells;
  let valid: Uint8Array | null = null;
  if (cells.includes(null)) {
    valid = new Uint8Array(length);
    for (let row = 0; row < length; row++) valid[row] = cells[row] === null ? 0 : 1;
  }
  switch (kindOf(type)) {
    case "string":
      return textColumn(cells as readonly (string | null)[]);
    case "binary":
    case "vector":
    case "unsupported":
      return toColumn(cells, type);
    case "long":
    case "timestamp": {
      const values = new BigInt64Array(length);
      for (let row = 0; row < length; row++) values[row] = (cells[row] as bigint | null) ?? 0n;
      return longColumn(values, valid);
    }
    case "decimal":
      return { layout: "decimal", length, valid, values: cells.map((cell) => (cell as bigint | null) ?? 0n) };
    case "array":
    case "map": {
      const lists = cells.map((cell) => (cell as readonly Cell[] | null) ?? []);
      return listColumn(offsetsOf(lists), cellsToColumn(lists.flat(), itemType(type)), valid);
    }
    case "struct":
    case "matrix": {
      const member = (index: number): Cell[] => cells.map((cell) => (cell as readonly Cell[] | null)?.[index] ?? null);
      const children = memberFields(type).map((field, index) => cellsToColumn(member(index), field.type));
      return { layout: "struct", length, valid, children };
    }
    default: {
      const values = new Float64Array(length);
      for (let row = 0; row < length; row++) values[row] = (cells[row] as number | null) ?? 0;
      return numberColumn(values, valid);
    }
  }
}

/** Spark's order of doubles: NaN equals itself and is the largest, and the two zeros are equal. */
export function compareNumbers(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : a === b ? 0 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

/** Strings by code point, as their UTF-8 bytes sort. JavaScript's own order puts emoji before U+E000. */
function compareStrings(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Orders two cells of one type, nulls first. Maps and vectors have no order. */
export function compareCells(a: Cell, b: Cell): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (typeof a === "number") return compareNumbers(a, b as number);
  if (typeof a === "string") return compareStrings(a, b as string);
  if (typeof a === "bigint") return a < (b as bigint) ? -1 : a === b ? 0 : 1;
  const [left, right] = [a, b] as ArrayLike<Cell>[];
  for (let index = 0; index < left.length && index < right.length; index++) {
    const order = compareCells(left[index], right[index]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

/** Whether `compareCells` can order values of the type. */
export function isOrdered(type: DataType): boolean {
  if (typeof type === "string") return type !== "vector" && type !== "matrix";
  if (type.kind === "array") return isOrdered(type.element);
  return type.kind === "struct" ? type.fields.every((field) => isOrdered(field.type)) : type.kind !== "map";
}
