/**
 * The cells of the tables in a saved model. Each has a Spark type, and converts a model's value to and from that type.
 */
import { PipefitError } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { arrayOf, type DataType, type StructType } from "../../columns/schema.js";
import type { SparseVector, Value } from "../../columns/values.js";

/** How a `T` is stored. */
export interface Cell<T, Type extends DataType = DataType> {
  readonly type: Type;
  /** See `cell.mllib`. */
  readonly library?: "mllib";
  write(value: T): unknown;
  /** `value` is undefined when the file lacks the column. Throws a PipefitError if it is not a `T`. */
  read(value: Value | undefined): T;
}

/** Cells by name: the columns of a table, or the members of a struct. */
export type Cells = Readonly<Record<string, Cell<unknown>>>;

/** The values of a row with these cells. */
export type RowOf<C extends Cells> = { readonly [Name in keyof C]: ReturnType<C[Name]["read"]> };

/** A dense matrix in row-major order. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

/** The maximum number of values in a vector or matrix, which is held dense: 1 GiB. */
const MAX_VALUES = 2 ** 27;

/** The error for a value that may be valid, but exceeds a limit. */
export class TooLargeError extends PipefitError {}

function checkSize(values: number, description: string): void {
  if (values <= MAX_VALUES) return;
  throw new TooLargeError(`${description} is past the limit of ${MAX_VALUES} values. Fit a model with fewer features.`);
}

const isIndex = (index: number, size: number): boolean => Number.isInteger(index) && index >= 0 && index < size;
const isSize = (size: number): boolean => Number.isInteger(size) && size >= 0;

function expect<T extends Value>(value: Value | undefined, test: (value: Value) => boolean, expected: string): T {
  if (value === undefined || value === null) throw new PipefitError(`${expected} is missing`);
  if (!test(value)) throw new PipefitError(`expected ${expected}`);
  return value as T;
}

function scalar<T extends Value>(type: DataType, kind: "number" | "string" | "boolean"): Cell<T> {
  return { type, write: (value) => value, read: (value) => expect(value, (each) => typeof each === kind, `a ${kind}`) };
}

function isNumberList(list: Value): boolean {
  if (!Array.isArray(list)) return false;
  for (let k = 0; k < list.length; k++) if (typeof list[k] !== "number") return false;
  return true;
}

function numbers(value: Value | undefined): number[] {
  return expect(value, isNumberList, "a list of numbers");
}

function numberList(element: DataType): Cell<Float64Array> {
  return { type: arrayOf(element), write: (values) => values, read: (value) => new Float64Array(numbers(value)) };
}

function countNonZero(values: Float64Array): number {
  let count = 0;
  for (let index = 0; index < values.length; index++) count += Number(values[index] !== 0);
  return count;
}

/** A matrix with `count` non-zero values as compressed sparse rows, under the names that Spark gives them. */
function compressRows({ rows, columns, values: dense }: Matrix, count: number) {
  const [colPtrs, rowIndices, values] = [rows + 1, count, count].map((length) => new Float64Array(length));
  for (let row = 0, used = 0; row < rows; colPtrs[++row] = used) {
    for (let column = 0, at = row * columns; column < columns; column++, at++) {
      if (dense[at] === 0) continue;
      rowIndices[used] = column;
      values[used++] = dense[at];
    }
  }
  return { colPtrs, rowIndices, values };
}

const vector: Cell<Float64Array> = {
  type: "vector",
  write: (values) => values,
  read(value) {
    if (!isRecord(value)) return new Float64Array(numbers(value));
    const { size, indices, values } = expect<SparseVector>(value, () => typeof value.size === "number", "a vector");
    if (
      !isSize(size) ||
      numbers(indices).length !== numbers(values).length ||
      !indices.every((index) => isIndex(index, size))
    )
      throw new PipefitError(`the values do not fit a vector of size ${size}`);
    checkSize(size, `a vector of size ${size}`);
    const dense = new Float64Array(size);
    for (const [k, index] of numbers(indices).entries()) dense[index] = values[k];
    return dense;
  },
};

const matrix: Cell<Matrix> = {
  type: "matrix",
  write({ rows, columns, values }) {
    const shape = { numRows: rows, numCols: columns, isTransposed: true };
    const count = countNonZero(values);
    // This is Spark's rule for when the sparse form is the smaller one.
    if (1.5 * (count + 1) >= values.length) return { ...shape, type: 1, values };
    return { ...shape, type: 0, ...compressRows({ rows, columns, values }, count) };
  },
  read(value) {
    const stored = expect<Record<string, Value>>(value, isRecord, "a matrix");
    const [rows, columns] = numbers([stored.numRows, stored.numCols]);
    const entries = numbers(stored.values);
    // Spark stores by column, or by row when `isTransposed`.
    const [majors, minors, majorStep, minorStep] = stored.isTransposed
      ? [rows, columns, columns, 1]
      : [columns, rows, 1, columns];
    const shape = `a matrix of ${rows} by ${columns}`;
    const mismatch = (): PipefitError => new PipefitError(`the values do not fit ${shape}`);
    const dense = stored.type === 1;
    if (!isSize(rows) || !isSize(columns) || (dense && entries.length !== rows * columns)) throw mismatch();
    checkSize(Math.max(rows * columns, rows, columns), shape);
    if (entries.length === 0 && dense) return { rows, columns, values: new Float64Array(0) };
    const pointers = dense ? Array.from({ length: majors + 1 }, (_, major) => major * minors) : numbers(stored.colPtrs);
    const indices = dense ? undefined : numbers(stored.rowIndices);
    const ascending = pointers.every((pointer, major) => isSize(pointer) && pointer >= (pointers[major - 1] ?? 0));
    if (!ascending || pointers[majors] !== entries.length) throw mismatch();
    if (indices && (indices.length !== entries.length || !indices.every((index) => isIndex(index, minors))))
      throw mismatch();
    const values = new Float64Array(rows * columns);
    for (let major = 0; major < majors; major++) {
      for (let k = pointers[major]; k < pointers[major + 1]; k++) {
        values[major * majorStep + (indices ? indices[k] : k - pointers[major]) * minorStep] = entries[k];
      }
    }
    return { rows, columns, values };
  },
};

const denseMatrix: Cell<Matrix> = {
  ...matrix,
  write({ rows, columns, values }) {
    const byColumn = values.map((_, at) => values[(at % rows) * columns + Math.floor(at / rows)]);
    return { type: 1, numRows: rows, numCols: columns, values: byColumn, isTransposed: false };
  },
};

function struct<C extends Cells>(cells: C): Cell<RowOf<C>, StructType> {
  const each = <T>(convert: (name: string, member: Cell<unknown>) => T): Record<string, T> =>
    Object.fromEntries(Object.entries(cells).map(([name, member]) => [name, convert(name, member)]));
  return {
    type: {
      kind: "struct",
      fields: Object.entries(cells).map(([name, { type, library }]) => ({ name, type, ...(library && { library }) })),
    },
    write: (row) => each((name, member) => member.write(row[name])),
    read(value) {
      const row = expect<Record<string, Value>>(value, isRecord, "a struct");
      return each((name, member) => {
        try {
          return member.read(row[name]);
        } catch (error) {
          if (error instanceof PipefitError) error.message = `in ${name}, ${error.message}`;
          throw error;
        }
      }) as RowOf<C>;
    },
  };
}

/** Declares the cells of a saved table. */
export const cell = {
  boolean: scalar<boolean>("boolean", "boolean"),
  int: scalar<number>("integer", "number"),
  long: scalar<number>("long", "number"),
  float: scalar<number>("float", "number"),
  double: scalar<number>("double", "number"),
  string: scalar<string>("string", "string"),
  binary: {
    type: "binary",
    write: (bytes) => bytes,
    read: (value) => expect<Uint8Array>(value, (each) => each instanceof Uint8Array, "bytes"),
  } as Cell<Uint8Array>,
  ints: numberList("integer"),
  longs: numberList("long"),
  floats: numberList("float"),
  doubles: numberList("double"),
  vector,
  matrix,
  /** For a model whose reader in Spark accepts only a dense, column-major matrix. */
  denseMatrix,
  struct,
  array: <T>(item: Cell<T>): Cell<readonly T[]> => ({
    type: arrayOf(item.type),
    write: (values) => values.map(item.write),
    read: (value) => expect<Value[]>(value, Array.isArray, "a list").map(item.read),
  }),
  map: <K, V>(key: Cell<K>, value: Cell<V>): Cell<ReadonlyMap<K, V>> => {
    const entry = struct({ key, value });
    return {
      type: { kind: "map", key: key.type, value: value.type },
      write: (map) => [...map].map(([key, value]) => entry.write({ key, value })),
      read: (list) =>
        new Map(
          expect<Value[]>(list, Array.isArray, "a map")
            .map(entry.read)
            .map((each) => [each.key, each.value]),
        ),
    };
  },
  /** A column whose vectors or matrices Spark reads only as the types of its older library. */
  mllib: <T>(inner: Cell<T>): Cell<T> => ({ ...inner, library: "mllib" }),
  /** May be null, or absent from the files of an older Spark. */
  optional: <T>(inner: Cell<T>): Cell<T | undefined> => ({
    type: inner.type,
    write: (value) => (value === undefined ? null : inner.write(value)),
    read: (value) => (value === undefined || value === null ? undefined : inner.read(value)),
  }),
};
