/** Runs a user's function of one row over columns. */
import { type Column, isNull, type VectorColumn } from "../../columns/column.js";
import { messageOf, PipefitError, quote, RowError } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { arrayOf, type DataType, wrongType } from "../../columns/schema.js";
import { type SparseVector, toValues, valueAt } from "../../columns/values.js";
import { toSparse } from "../../columns/vector.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { numberInput, textInput, tokensInput, uncheckedVectorInput } from "../../plan/inputs.js";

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

/** A stage's inputs by name. A row with a null in one of them is skipped, unless its kind ends in `?`. */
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

/** Rejects a declaration that has an unknown kind, or lacks one of its `functions`. */
export function checkDeclaration<D extends { readonly name: string; readonly inputs: Inputs; readonly output: Kind }>(
  declared: D,
  functions: readonly (keyof D & string)[],
): void {
  const { name, inputs, output } = declared;
  if (!isRecord(inputs))
    throw new PipefitError(`${name}: inputs must give each input's kind, as in { text: "string" }.`);
  const kinds = [...Object.values(inputs).map((kind) => kindOf(String(kind))), String(output)];
  const unknown = kinds.find((kind) => !Object.hasOwn(KIND_TYPES, kind));
  if (unknown !== undefined) {
    throw new PipefitError(
      `${name}: there is no kind ${quote(unknown)}. Choose from: ${Object.keys(KIND_TYPES).join(", ")}.`,
    );
  }
  const missing = functions.find((key) => typeof declared[key] !== "function");
  if (missing) throw new PipefitError(`${name}: it needs a function ${missing}.`);
}

/** The columns that the params name for these inputs, checked against their kinds. */
export function inputRefs(frame: Frame, inputs: Inputs, params: Readonly<Record<string, unknown>>): Ref[] {
  return Object.entries(inputs).map(([name, kind]) => READERS[kindOf(kind)](frame, String(params[`${name}Col`])));
}

function withZeros({ size, indices, values }: SparseVector): number[] {
  const dense = new Array<number>(size).fill(0);
  for (const [k, index] of indices.entries()) dense[index] = values[k];
  return dense;
}

/**
 * Returns a function that reads a row's value. Vectors are created one at a time, because a dense batch of wide ones
 * might not fit in memory.
 */
function createReader(column: Column, kind: Kind): (row: number) => unknown {
  if (kind === "vector") {
    return (row) => {
      const vector = valueAt(column, "vector", row);
      return isRecord(vector) ? withZeros(vector as SparseVector) : vector;
    };
  }
  if (kind !== "sparse") {
    const values = toValues(column, KIND_TYPES[kind]);
    return (row) => values[row];
  }
  const { size, sizes, offsets, indices, values } = toSparse(column as VectorColumn);
  const part = (source: Int32Array | Float64Array, row: number): number[] => [
    ...source.subarray(offsets[row], offsets[row + 1]),
  ];
  return (row) =>
    isNull(column, row) ? null : { size: sizes?.[row] ?? size, indices: part(indices, row), values: part(values, row) };
}

/**
 * Calls `visit` with each of `length` rows, and returns null for a skipped row. An error from `visit` is reported with
 * its row.
 */
export function mapRows<I extends Inputs, T>(
  inputs: I,
  length: number,
  columns: readonly Column[],
  visit: (row: InputRow<I>) => T,
): (T | null)[] {
  const declared = Object.entries(inputs);
  const readers = declared.map(([, kind], index) => createReader(columns[index], kindOf(kind)));
  return Array.from({ length }, (_, row) => {
    if (declared.some(([, kind], index) => isNull(columns[index], row) && !kind.endsWith("?"))) return null;
    try {
      return visit(Object.fromEntries(declared.map(([name], index) => [name, readers[index](row)])) as InputRow<I>);
    } catch (error) {
      throw new RowError(row, messageOf(error));
    }
  });
}
