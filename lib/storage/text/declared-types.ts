/** The `types` option: types for some columns, spelt as in Spark SQL and in printed schemas. */
import { PipefitError, quote, suggest, within } from "../../table/errors.js";
import { isRecord } from "../../table/from-values.js";
import { arrayOf, type DataType, type Field, requireField, type Schema, typeName } from "../../table/schema.js";
import type { Kind } from "./options.js";

/** Types by column name: `{ zip: "string" }`, `"zip string, price decimal(9,2)"`, or another table's schema. */
export type DeclaredTypes = Readonly<Record<string, string | DataType>> | string | Schema;

const PLAIN = ["boolean", "byte", "short", "integer", "long", "float", "double", "string", "binary", "date"] as const;
const NAMED = new Map<string, DataType>([
  ...[...PLAIN, "vector" as const, "matrix" as const, "void" as const].map((name) => [name, name] as const),
  ["tinyint", "byte"],
  ["smallint", "short"],
  ["int", "integer"],
  ["bigint", "long"],
  ["timestamp", { kind: "timestamp", unit: "us", utc: true }],
  ["timestamp(9)", { kind: "timestamp", unit: "ns", utc: true }],
  ["timestamp_ntz", { kind: "timestamp", unit: "us", utc: false }],
  ["timestamp_ntz(9)", { kind: "timestamp", unit: "ns", utc: false }],
]);

/** Splits at the commas that are inside no brackets or backticks. */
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

function parseType(spelt: string): DataType {
  const named = NAMED.get(spelt.toLowerCase());
  if (named) return named;
  const [, kind = "", inner = ""] = /^(\w+)\s*[<(](.*)[>)]$/s.exec(spelt) ?? [];
  const parts = splitList(inner);
  const form = `${kind.toLowerCase()}/${parts.length}`;
  if (form === "array/1") return arrayOf(parseType(parts[0]));
  if (form === "map/2") return { kind: "map", key: parseType(parts[0]), value: parseType(parts[1]) };
  if (form.startsWith("struct/")) return { kind: "struct", fields: parts.map(parseField) };
  if (form === "decimal/2" && parts.every((part) => /^\d+$/.test(part))) {
    const [precision, scale] = parts.map(Number);
    if (precision >= 1 && precision <= 38 && scale <= precision) return { kind: "decimal", precision, scale };
  }
  const known = [...NAMED.keys(), "decimal(9,2)", "array<string>"];
  throw new PipefitError(`${quote(spelt)} is not a type. ${suggest(spelt, known)}`);
}

function parseField(spelt: string): Field {
  const match = /^(?:`([^`]*)`[\s:]*|([^`<:]*[^`<:\s])[\s:]+)(\w+(?:\s*[<(].*)?)$/s.exec(spelt);
  if (!match) throw new PipefitError(`${quote(spelt)} must be a column's name and its type, such as "zip string".`);
  return { name: match[1] ?? match[2], type: parseType(match[3]) };
}

function parseTypes(value: unknown): Schema | undefined {
  if (typeof value === "string") return splitList(value).map(parseField);
  const named = (field: unknown): unknown[] => (isRecord(field) ? [field.name, field.type] : []);
  const entries = Array.isArray(value) ? value.map(named) : isRecord(value) ? Object.entries(value) : undefined;
  return entries?.map(([name, type]) => {
    const spelt = isRecord(type) ? typeName(type as DataType) : type;
    return { name: String(name), type: parseType(String(spelt).trim()) };
  });
}

export const declaredTypes: Kind<Schema> = {
  expected: 'types by column name, such as "zip string, age double"',
  parse: (value) => within("the option types", () => parseTypes(value)),
};

/** The type that is declared for a column, if any. Case does not matter, but an exact match wins. */
export function declaredType(declared: Schema, name: string): DataType | undefined {
  const exact = declared.find((field) => field.name === name);
  return (exact ?? declared.find((field) => field.name.toLowerCase() === name.toLowerCase()))?.type;
}

/** Refuses a type for a column that the table does not have. */
export function checkDeclared(declared: Schema, names: readonly string[]): void {
  const schema = names.map((name) => ({ name, type: "void" as const }));
  for (const { name } of declared) within("the option types", () => requireField(schema, name));
}
