/** Type inference for JavaScript values. */
import { PipefitError, quote, within } from "./errors.js";
import { isRecord } from "./from-values.js";
import { arrayOf, type DataType, type Schema, typeName } from "./schema.js";

/** The schema that holds every row: numbers are doubles, bigints longs, and arrays of numbers vectors. */
export function inferSchema(rows: readonly Readonly<Record<string, unknown>>[]): Schema {
  const names = new Set(rows.flatMap((row) => Object.keys(row)));
  return [...names].map((name) => {
    const values = rows.map((row) => (Object.hasOwn(row, name) ? row[name] : null));
    return { name, type: within(`column ${quote(name)}`, () => inferType(values)) };
  });
}

function inferType(all: readonly unknown[]): DataType {
  const values = all.filter((value) => value !== null && value !== undefined);
  if (values.length === 0) return "void";
  const odd = values.find((value) => value instanceof Map || value instanceof Set);
  if (odd)
    throw new PipefitError(`a ${odd.constructor.name} cannot be a value. Convert it to an array or a plain object.`);
  const lists = values.filter((value) => Array.isArray(value));
  const items = lists.flat();
  const vectors = values.filter(isVector).length;
  if (vectors + lists.length === values.length) {
    const numeric = items.every((item) => typeof item === "number") && items.length + vectors > 0;
    if (numeric || vectors > 0) return "vector";
    return arrayOf(items.length === 0 ? "string" : inferType(items));
  }
  if (values.every((value) => isRecord(value) && !(value instanceof Date))) {
    return { kind: "struct", fields: inferSchema(values.filter(isRecord)) };
  }
  const types = new Map(values.map(scalarType).map((type) => [typeName(type), type]));
  if (types.size === 1) return [...types.values()][0];
  if (values.every((value) => typeof value === "bigint" || Number.isSafeInteger(value))) return "long";
  throw new PipefitError(
    `its values mix ${[...types.keys()].join(" and ")}. Convert them to one type, or pass a schema.`,
  );
}

function isVector(value: unknown): boolean {
  if (value instanceof Float64Array || value instanceof Float32Array) return true;
  return isRecord(value) && Object.keys(value).sort().join() === "indices,size,values";
}

function scalarType(value: unknown): DataType {
  if (typeof value === "number") return "double";
  if (typeof value === "bigint") return "long";
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "boolean";
  if (value instanceof Uint8Array) return "binary";
  if (value instanceof Date) return { kind: "timestamp", unit: "us", utc: true };
  const kind = Array.isArray(value) ? "list" : isRecord(value) ? "object" : undefined;
  if (kind) throw new PipefitError(`its values mix ${kind}s with other types. Convert them to one type.`);
  throw new PipefitError(`a value of class ${Object(value).constructor.name} has no column type. Convert it first.`);
}
