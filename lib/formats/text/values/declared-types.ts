/** The `types` option: types for some columns, written as in Spark SQL and in printed schemas. */
import { PipefitError, quote, within } from "../../../columns/errors.js";
import { isRecord } from "../../../columns/from-values.js";
import {
  arrayOf,
  type DataType,
  type Field,
  positionsByName,
  requireField,
  type Schema,
  typeName,
} from "../../../columns/schema.js";
import { typeNamed } from "../../../sql/syntax.js";
import type { OptionParser } from "../options.js";

/** Types by column name: `{ zip: "string" }`, `"zip string, price decimal(9,2)"`, or another table's schema. */
export type DeclaredTypes = Readonly<Record<string, string | DataType>> | string | Schema;

/** The types that files can hold, but that SQL has no name for. */
const BEYOND_SQL = new Map<string, DataType>([
  ...(["vector", "matrix", "void"] as const).map((name) => [name, name] as const),
  ["timestamp(9)", { kind: "timestamp", unit: "ns", utc: true }],
  ["timestamp_ntz(9)", { kind: "timestamp", unit: "ns", utc: false }],
]);

/** Splits at the commas that are outside brackets and backticks. */
function splitList(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const token of list.match(/`[^`]*`|./gs) ?? []) {
    if (token === "<" || token === "(") depth++;
    if (token === ">" || token === ")") depth--;
    if (token === "," && depth === 0) items.push("");
    else items[items.length - 1] += token;
  }
  return items.map((item) => item.trim());
}

function parseType(text: string): DataType {
  const named = BEYOND_SQL.get(text.toLowerCase());
  if (named) return named;
  const [, kind = "", inner = ""] = /^(\w+)\s*[<(](.*)[>)]$/s.exec(text) ?? [];
  const parts = splitList(inner);
  const form = `${kind.toLowerCase()}/${parts.length}`;
  if (form === "array/1") return arrayOf(parseType(parts[0]));
  if (form === "map/2") return { kind: "map", key: parseType(parts[0]), value: parseType(parts[1]) };
  if (form.startsWith("struct/")) return { kind: "struct", fields: parts.map(parseField) };
  if (!kind) return typeNamed(text);
  if (parts.every((part) => /^\d+$/.test(part))) return typeNamed(kind, parts.map(Number));
  throw new PipefitError(`${quote(text)} is not a type. Examples are double, decimal(9,2) and array<string>.`);
}

function parseField(text: string): Field {
  const match = /^(?:`([^`]*)`[\s:]*|([^`<:]*[^`<:\s])[\s:]+)(\w+(?:\s*[<(].*)?)$/s.exec(text);
  if (!match) throw new PipefitError(`${quote(text)} must be a column's name and its type, such as "zip string".`);
  return { name: match[1] ?? match[2], type: parseType(match[3]) };
}

function parseTypes(value: unknown): Schema | undefined {
  if (typeof value === "string") return splitList(value).map(parseField);
  const named = (field: unknown): unknown[] => (isRecord(field) ? [field.name, field.type] : []);
  const entries = Array.isArray(value) ? value.map(named) : isRecord(value) ? Object.entries(value) : undefined;
  return entries?.map(([name, type]) => {
    const text = isRecord(type) ? typeName(type as DataType) : type;
    return { name: String(name), type: parseType(String(text).trim()) };
  });
}

export const declaredTypes: OptionParser<Schema> = {
  expected: 'types by column name, such as "zip string, age double"',
  parse: (value) => within("the option types", () => parseTypes(value)),
};

/** The type that is declared for a column, if any. Case does not matter, but an exact match wins. */
export function declaredType(declared: Schema, name: string): DataType | undefined {
  const matches = positionsByName(declared)
    .get(name.toLowerCase())
    ?.map((position) => declared[position]);
  return (matches?.find((field) => field.name === name) ?? matches?.[0])?.type;
}

/** Refuses a type for a column that the table does not have. */
export function checkDeclared(declared: Schema, names: readonly string[]): void {
  const schema = names.map((name) => ({ name, type: "void" as const }));
  for (const { name } of declared) within("the option types", () => requireField(schema, name));
}
