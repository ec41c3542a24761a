/** Builds columns from JavaScript values. A value that its type cannot represent exactly is rejected. */
import { type Batch, type Column, itemType, listColumn, longColumn, memberFields, numberColumn } from "./column.js";
import { PipefitError, quote, RowError, within } from "./errors.js";
import { withSizes } from "./rows.js";
import { type DataType, type Schema, typeName } from "./schema.js";
import { parseDate, parseDecimal, parseTimestamp } from "./spelling.js";
import { packedTextColumn, textColumn } from "./text.js";
import { denseColumn, SparseBuilder } from "./vector.js";

const BITS: Partial<Record<string, number>> = { byte: 8, short: 16, integer: 32 };
const NOT_FINITE: ReadonlySet<unknown> = new Set(["NaN", "Infinity", "-Infinity"]);

/** Whether a value is an object with named members, as a row or a parsed JSON object is. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** A number, also from a bigint or from the strings that JSON rows use for NaN and the infinities. */
export function asDouble(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "bigint" || NOT_FINITE.has(value) ? Number(value) : undefined;
}

/** Converts rows to a batch. A missing property becomes a null. */
export function toBatch(rows: readonly Readonly<Record<string, unknown>>[], schema: Schema): Batch {
  const columns = schema.map(({ name, type }) => {
    const values = rows.map((row) => (Object.hasOwn(row, name) ? row[name] : null));
    return within(`column ${quote(name)}`, () => toColumn(values, type));
  });
  return { length: rows.length, columns };
}

/** Converts values to a column. Throws a RowError at the first value that does not fit `type`. */
export function toColumn(values: ArrayLike<unknown>, type: DataType): Column {
  const whole = values instanceof Float64Array && convertDoubles(values, type);
  if (whole) return whole;
  const { length } = values;
  const flags = Uint8Array.from(values, (value) => (value === null || value === undefined ? 0 : 1));
  const valid = flags.includes(0) ? flags : null;
  const each = <T>(convert: (value: unknown) => T | undefined, filler: T): T[] =>
    Array.from(values, (value, row) => (flags[row] ? (convert(value) ?? rejectValue(value, row, type)) : filler));

  if (type === "string") return textColumn(each<string | null>((v) => (typeof v === "string" ? v : undefined), null));
  if (type === "long") return longColumn(BigInt64Array.from(each(asLong, 0n)), valid);
  if (type === "vector") return vectorColumn(each(asVector, { size: 0, values: [] }), valid);
  if (type === "binary") {
    const parts = each((value) => (value instanceof Uint8Array ? value : undefined), new Uint8Array(0));
    return packedTextColumn(Buffer.concat(parts), offsetsOf(parts), valid);
  }
  if (typeof type === "string" && type !== "matrix") {
    return numberColumn(Float64Array.from(each((value) => asNumber(value, type), 0)), valid);
  }
  if (type === "matrix" || type.kind === "struct") {
    const rows = each((value) => (isRecord(value) ? value : undefined), {});
    return { layout: "struct", length, valid, children: toBatch(rows, memberFields(type)).columns };
  }
  switch (type.kind) {
    case "timestamp":
      return longColumn(BigInt64Array.from(each((value) => parseTimestamp(asText(value), type.unit), 0n)), valid);
    case "decimal":
      return { layout: "decimal", length, valid, values: each((value) => parseDecimal(asText(value), type.scale), 0n) };
    case "array":
    case "map":
      return toListColumn(each(asList, []), itemType(type), valid);
    case "unsupported":
      throw new PipefitError(type.reason);
  }
}

/** Fast path for the long arrays of a model, which skips checking the type of each value. */
function convertDoubles(values: Float64Array, type: DataType): Column | undefined {
  if (type === "double") return numberColumn(values.slice());
  if (type === "float") return numberColumn(new Float64Array(new Float32Array(values)));
  if (type === "integer") return convertIntegers(values);
  if (type !== "long") return undefined;
  const words = new Int32Array(2 * values.length);
  for (let k = 0; k < values.length; k++) {
    if (!Number.isSafeInteger(values[k])) return undefined;
    words[2 * k] = values[k];
    words[2 * k + 1] = Math.floor(values[k] / 2 ** 32);
  }
  return longColumn(new BigInt64Array(words.buffer));
}

function convertIntegers(values: Float64Array): Column | undefined {
  const integers = new Int32Array(values);
  for (let k = 0; k < values.length; k++) if (integers[k] !== values[k]) return undefined;
  return numberColumn(new Float64Array(integers));
}

function rejectValue(value: unknown, row: number, type: DataType): never {
  const kind = Array.isArray(value) ? "a list" : typeof value === "object" ? "an object" : String(value);
  throw new RowError(row, `expected ${typeName(type)}, but found ${typeof value === "string" ? quote(value) : kind}.`);
}

function asText(value: unknown): string {
  return value instanceof Date && !Number.isNaN(value.getTime()) ? value.toISOString() : String(value);
}

function asNumber(value: unknown, type: string): number | undefined {
  if (type === "boolean") return typeof value === "boolean" ? Number(value) : undefined;
  if (type === "date") return parseDate(asText(value).replace("T00:00:00.000Z", ""));
  const number = type === "void" ? undefined : asDouble(value);
  if (number === undefined) return undefined;
  const bits = BITS[type];
  if (bits === undefined) return type === "float" ? Math.fround(number) : number;
  return Number.isInteger(number) && number >= -(2 ** (bits - 1)) && number < 2 ** (bits - 1) ? number + 0 : undefined;
}

function asLong(value: unknown): bigint | undefined {
  if (typeof value === "number") return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  return typeof value === "bigint" && BigInt.asIntN(64, value) === value ? value : undefined;
}

function asList(value: unknown): ArrayLike<unknown> | undefined {
  const typed = ArrayBuffer.isView(value) && "length" in value;
  return Array.isArray(value) || typed ? (value as ArrayLike<unknown>) : undefined;
}

function asDoubles(value: unknown): ArrayLike<number> | undefined {
  if (value instanceof Float64Array) return value;
  const list = asList(value);
  const numbers = list && Array.from(list, asDouble);
  return numbers?.every((number) => number !== undefined) ? numbers : undefined;
}

interface Entries {
  size: number;
  indices?: ArrayLike<number>;
  values: ArrayLike<number>;
}

function asVector(value: unknown): Entries | undefined {
  const values = asDoubles(isRecord(value) ? value.values : value);
  if (!values || !isRecord(value)) return values && { size: values.length, values };
  const size = asNumber(value.size, "integer");
  const indices = asDoubles(value.indices);
  if (size === undefined || size < 0 || indices?.length !== values.length) return undefined;
  for (let k = 0; k < indices.length; k++) {
    if (!Number.isInteger(indices[k]) || indices[k] <= (k > 0 ? indices[k - 1] : -1) || indices[k] >= size)
      return undefined;
  }
  return { size, indices, values };
}

function vectorColumn(vectors: readonly Entries[], valid: Uint8Array | null): Column {
  const present = vectors.filter((_, row) => valid?.[row] !== 0);
  const size = present[0]?.size ?? 0;
  if (present.every((vector) => !vector.indices && vector.size === size)) {
    const dense = denseColumn(vectors.length, size);
    for (const [row, vector] of vectors.entries()) dense.values.set(vector.values, row * size);
    return { ...dense, valid };
  }
  const sparse = new SparseBuilder(vectors.length);
  for (const { indices, values } of vectors) {
    for (let k = 0; k < values.length; k++) sparse.push(indices ? indices[k] : k, values[k]);
    sparse.endRow();
  }
  const sizes = Int32Array.from(vectors, (vector) => vector.size);
  return withSizes({ ...sparse.finish(size), valid }, sizes);
}

/** The start offset of each part when all are concatenated, followed by the total length. */
export function offsetsOf(parts: readonly ArrayLike<unknown>[]): Int32Array {
  const offsets = new Int32Array(parts.length + 1);
  for (const [row, part] of parts.entries()) offsets[row + 1] = offsets[row] + part.length;
  return offsets;
}

function toListColumn(lists: readonly ArrayLike<unknown>[], item: DataType, valid: Uint8Array | null): Column {
  const offsets = offsetsOf(lists);
  const typed = lists.every((list) => list instanceof Float64Array) && new Float64Array(offsets[lists.length]);
  if (typed) for (const [row, list] of lists.entries()) typed.set(list as Float64Array, offsets[row]);
  const items = typed || lists.flatMap((list) => Array.from(list));
  try {
    return listColumn(offsets, toColumn(items, item), valid);
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    throw new RowError(offsets.findIndex((offset) => offset > error.row) - 1, error.message);
  }
}
