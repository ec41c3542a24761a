/**
 * Saved tables that hold only numbers, lists of numbers and structs of those, as whole columns. A table with millions of
 * rows, such as the nodes of an ensemble, then needs no object for each row.
 */
import { type Batch, type Column, listColumn, numberColumn, type StructColumn } from "../../columns/column.js";
import { toBatch, toColumn } from "../../columns/from-values.js";
import { type DataType, type Schema, typeName } from "../../columns/schema.js";
import { toRows } from "../../columns/values.js";
import { type Cells, cell, type RowOf } from "./cells.js";

/** A list for each row. `offsets` runs from 0 to the number of values. */
export interface NumberLists {
  readonly offsets: Int32Array;
  readonly values: Float64Array;
}

type ColumnOf<T> = [T] extends [number | undefined]
  ? Float64Array
  : [T] extends [Float64Array]
    ? NumberLists
    : { readonly [Name in keyof T]: ColumnOf<T[Name]> };

/** The columns of a table with these cells. An optional number that is missing is read as NaN. */
export type NumberTable<C extends Cells> = { readonly [Name in keyof C]: ColumnOf<RowOf<C>[Name]> };

type Members = Readonly<Record<string, unknown>>;

/** Converts a table to the batch that is saved. Its numbers must fit their cells. */
export function numberTableToBatch<C extends Cells>(cells: C, table: NumberTable<C>): Batch {
  const { length, children } = toStruct(table, cell.struct(cells).type.fields);
  return { length, columns: children };
}

function toStruct(members: Members, fields: Schema): StructColumn {
  const children = fields.map(({ name, type }): Column => {
    const member = members[name];
    if (member instanceof Float64Array) return type === "long" ? toColumn(member, type) : numberColumn(member);
    if (typeof type !== "string" && type.kind === "struct") return toStruct(member as Members, type.fields);
    const { offsets, values } = member as NumberLists;
    return listColumn(offsets, numberColumn(values));
  });
  return { layout: "struct", length: children[0].length, valid: null, children };
}

/**
 * Returns a batch that was read, with exactly the columns and types of the cells. Any other than pipefit and a current
 * Spark write is checked row by row, so the errors are those of any table.
 */
export function conformBatch(cells: Cells, batch: Batch, schema: Schema): Batch {
  const { type, read, write } = cell.struct(cells);
  if (typeName({ kind: "struct", fields: schema }) === typeName(type) && !batch.columns.some(hasNulls)) return batch;
  return toBatch(toRows(batch, schema).map((row) => write(read(row))) as Members[], type.fields);
}

function hasNulls(column: Column): boolean {
  if (column.valid?.includes(0)) return true;
  return column.layout === "struct"
    ? column.children.some(hasNulls)
    : column.layout === "list" && hasNulls(column.items);
}

/** Joins batches that conform to the cells. */
export function joinNumberTable<C extends Cells>(cells: C, batches: readonly Batch[]): NumberTable<C> {
  const structs = batches.map(
    ({ length, columns }): Column => ({ layout: "struct", length, valid: null, children: columns }),
  );
  return joinColumns(structs, cell.struct(cells).type) as NumberTable<C>;
}

function joinColumns(columns: readonly Column[], type: DataType): unknown {
  if (typeof type === "string") return joinNumbers(columns);
  if (type.kind === "struct") {
    const member = (k: number): Column[] => columns.map((column) => (column as StructColumn).children[k]);
    return Object.fromEntries(type.fields.map((field, k) => [field.name, joinColumns(member(k), field.type)]));
  }
  const lists = columns.filter((column) => column.layout === "list");
  const offsets = new Int32Array(1 + countRows(lists));
  let first = 0;
  for (const list of lists) {
    for (let row = 1; row <= list.length; row++) offsets[first + row] = offsets[first] + list.offsets[row];
    first += list.length;
  }
  return { offsets, values: joinNumbers(lists.map(({ items }) => items)) } satisfies NumberLists;
}

function joinNumbers(columns: readonly Column[]): Float64Array {
  const joined = new Float64Array(countRows(columns));
  let first = 0;
  for (const column of columns) {
    const { length, valid } = column;
    if (column.layout === "number") joined.set(column.values, first);
    if (column.layout === "long") {
      const words = new Int32Array(column.values.buffer, column.values.byteOffset, 2 * length);
      for (let row = 0; row < length; row++)
        joined[first + row] = 2 ** 32 * words[2 * row + 1] + (words[2 * row] >>> 0);
    }
    for (let row = 0; valid && row < length; row++) if (valid[row] === 0) joined[first + row] = Number.NaN;
    first += length;
  }
  return joined;
}

function countRows(columns: readonly Column[]): number {
  return columns.reduce((total, { length }) => total + length, 0);
}
