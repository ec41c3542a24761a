/** Running a user's function of one row over columns. */
import { type Column, isNull, type VectorColumn } from "../../table/column.js";
import { messageOf, RowError } from "../../table/errors.js";
import { arrayOf, type DataType, wrongType } from "../../table/schema.js";
import { type SparseVector, valuesOf } from "../../table/values.js";
import { toDense, toSparse } from "../../table/vector.js";
import type { Frame } from "../frame.js";
import type { Ref } from "../graph.js";
import { numberInput, textInput, tokensInput, uncheckedVectorInput } from "../inputs.js";

/** The kinds of column that a custom stage reads and writes, with their values. `double` reads any numeric column. */
export interface KindValues {
  double: number;
  boolean: boolean;
  string: string;
  tokens: string[];
  vector: number[];
  sparse: SparseVector;
}

/** A kind of column. */
export type Kind = keyof KindValues;

/** A stage's inputs by name. A row with a null in one of them is passed over, unless its kind ends in `?`. */
export type Inputs = Readonly<Record<string, Kind | `${Kind}?`>>;

/** One row of those inputs. */
export type InputRow<I extends Inputs> = {
  readonly [Name in keyof I]: I[Name] extends `${infer K extends Kind}?`
    ? KindValues[K] | null
    : KindValues[I[Name] & Kind];
};

/** The column type of each kind. */
export const KIND_TYPES: Readonly<Record<Kind, DataType>> = {
  double: "double",
  boolean: "boolean",
  string: "string",
  tokens: arrayOf("string"),
  vector: "vector",
  sparse: "vector",
};

const READERS: Readonly<Record<Kind, (frame: Frame, name: string) => Ref>> = {
  double: numberInput,
  string: textInput,
  tokens: tokensInput,
  vector: uncheckedVectorInput,
  sparse: uncheckedVectorInput,
  boolean(frame, name) {
    const ref = frame.column(name);
    if (ref.field.type !== "boolean") throw wrongType(ref.field, "a boolean", "Cast it, or use another column.");
    return ref;
  },
};

/** The kind of a declared input. */
export const kindOf = (declared: string): Kind => declared.replace("?", "") as Kind;

/** The columns that the params name for these inputs, checked against their kinds. */
export function inputRefs(frame: Frame, inputs: Inputs, params: Readonly<Record<string, unknown>>): Ref[] {
  return Object.entries(inputs).map(([name, kind]) => READERS[kindOf(kind)](frame, String(params[`${name}Col`])));
}

function cellsOf(column: Column, kind: Kind): unknown[] {
  if (kind !== "sparse")
    return valuesOf(kind === "vector" ? toDense(column as VectorColumn) : column, KIND_TYPES[kind]);
  const { length, size, sizes, offsets, indices, values } = toSparse(column as VectorColumn);
  const part = (source: Int32Array | Float64Array, row: number): number[] => [
    ...source.subarray(offsets[row], offsets[row + 1]),
  ];
  return Array.from({ length }, (_, row) =>
    isNull(column, row) ? null : { size: sizes?.[row] ?? size, indices: part(indices, row), values: part(values, row) },
  );
}

/** Calls `visit` with each of `length` rows, and gives null for one that is passed over. What it throws is placed at its row. */
export function mapRows<I extends Inputs, T>(
  inputs: I,
  length: number,
  columns: readonly Column[],
  visit: (row: InputRow<I>) => T,
): (T | null)[] {
  const declared = Object.entries(inputs);
  const cells = declared.map(([, kind], index) => cellsOf(columns[index], kindOf(kind)));
  return Array.from({ length }, (_, row) => {
    if (declared.some(([, kind], index) => cells[index][row] === null && !kind.endsWith("?"))) return null;
    try {
      return visit(Object.fromEntries(declared.map(([name], index) => [name, cells[index][row]])) as InputRow<I>);
    } catch (error) {
      throw new RowError(row, messageOf(error));
    }
  });
}
