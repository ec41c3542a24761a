/** The input columns of stages, with a checked type and a known layout. Each keeps its column's name and metadata. */

import {
  type Column,
  firstNull,
  type ListColumn,
  type NumberColumn,
  type TextColumn,
  toDoubles,
  type VectorColumn,
} from "../columns/column.js";
import { PipefitError, quote, RowError } from "../columns/errors.js";
import { type RowVector, rowVectorSize } from "../columns/row-values.js";
import { type Field, isNumeric, typeName, vectorSize, wrongType } from "../columns/schema.js";
import { checkSize, wrongSize } from "../columns/vector.js";
import { quoteName } from "../sql/builder.js";
import type { Frame } from "./frame.js";
import type { Ref } from "./graph.js";

/** The advice for an array of numbers, such as an embedding, which no stage accepts directly. */
function arrayRemedy({ name, type }: Field): string | undefined {
  if (typeof type === "string" || type.kind !== "array" || !isNumeric(type.element)) return undefined;
  const column = /^[a-z_]\w*$/i.test(name) ? name : quoteName(name);
  return `Make a vector of it with array_to_vector(${column}), in withColumn or a SQLTransformer.`;
}

function vectorRemedy({ type }: Field): string {
  if (type === "string")
    return "If it contains vectors, give it the type vector with the option types. Encode other text first, such as with a StringIndexer or HashingTF.";
  if (typeName(type) === "array<string>") return "Count its words with a CountVectorizer or HashingTF.";
  return "Build one with a VectorAssembler.";
}

/** A numeric column as doubles. It may hold nulls. */
export function numberInput(frame: Frame, name: string, { orBoolean = false } = {}): Ref<NumberColumn> {
  const ref = frame.column(name);
  const { type } = ref.field;
  if (!isNumeric(type) && !(orBoolean && type === "boolean")) {
    const remedy =
      type === "string"
        ? "Index it with a StringIndexer, or cast it. If it is a CSV column of numbers in which text such as n/a marks " +
          "a missing value, set the option nullValue to that text."
        : "Cast it, or use another column.";
    throw wrongType(ref.field, "numeric", arrayRemedy(ref.field) ?? remedy);
  }
  if (typeof type === "string" && type !== "long") return ref as Ref<NumberColumn>;
  return frame.deriveShared(
    "to double",
    { ...ref.field, type: "double" },
    [ref],
    ([column]) => toDoubles(column, type),
    ([value]) => value,
  );
}

/** A string column. It may hold nulls. */
export function textInput(frame: Frame, name: string): Ref<TextColumn> {
  const ref = frame.column(name);
  if (ref.field.type !== "string") throw wrongType(ref.field, "a string", "Cast it, or use another column.");
  return ref as Ref<TextColumn>;
}

/** A column of lists of strings. It may hold nulls, and so may its lists. */
export function tokensInput(frame: Frame, name: string): Ref<ListColumn<TextColumn>> {
  const ref = frame.column(name);
  if (typeName(ref.field.type) !== "array<string>")
    throw wrongType(ref.field, "a list of strings", "Split text with a Tokenizer first.");
  return ref as Ref<ListColumn<TextColumn>>;
}

/** A vector column without further checks: it may hold nulls, and vectors of different sizes. */
export function uncheckedVectorInput(frame: Frame, name: string): Ref<VectorColumn> {
  const ref = frame.column(name);
  if (ref.field.type !== "vector")
    throw wrongType(ref.field, "a vector", arrayRemedy(ref.field) ?? vectorRemedy(ref.field));
  return ref as Ref<VectorColumn>;
}

/** A vector column with no nulls, whose vectors all have one size: `size` if given, or else the schema's. */
export function vectorInput(frame: Frame, name: string, size?: number): Ref<VectorColumn> {
  const ref = uncheckedVectorInput(frame, name);
  const known = vectorSize(ref.field);
  const declared = ref.field.size ?? ref.field.attributes?.length;
  if (size !== undefined && declared !== undefined && size !== declared) {
    throw new PipefitError(wrongSize(quote(name), size, declared));
  }
  const expected = size ?? known;
  const quoted = quote(name);
  return frame.deriveShared(
    `size ${expected}`,
    { ...ref.field, size: expected },
    [notNull(frame, ref)],
    ([column]) => {
      checkSize(column, quoted, expected);
      return column;
    },
    ([vector]) => ifOfSize(vector, expected),
  );
}

/** A single row's vector, if it has the expected size or none is expected. */
export function ifOfSize(vector: RowVector, size: number | undefined): RowVector | undefined {
  return size === undefined || rowVectorSize(vector) === size ? vector : undefined;
}

/** The same column, with a check that throws on a null. */
export function notNull<C extends Column>(frame: Frame, ref: Ref<C>, remedy?: string): Ref<C> {
  return frame.deriveShared(
    "not null",
    ref.field,
    [ref as Ref],
    ([column]) => {
      checkNoNull(column, ref.field.name, remedy);
      return column as C;
    },
    ([value]) => value ?? undefined,
  );
}

/** Refuses a batch that has a null. */
export function checkNoNull(column: Column, name: string, remedy = "Drop such rows with dropna, or fill them."): void {
  const row = firstNull(column);
  if (row >= 0) throw new RowError(row, `column ${quote(name)} is null. ${remedy}`);
}
