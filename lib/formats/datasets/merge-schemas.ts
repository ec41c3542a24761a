/**
 * Merges the schemas of files. Columns are matched by name, ordered by first appearance, and widened to a common type.
 */
import { quote } from "../../columns/errors.js";
import { arrayOf, type DataType, type Field, kindOf, type Schema, typeName } from "../../columns/schema.js";

/** The maximum number of decimal digits of each integer type, smallest first. */
const DIGITS: Partial<Record<string, number>> = { byte: 3, short: 5, integer: 10, long: 19 };

/**
 * Returns the index in `schema` of each field of `wanted`, or -1. Case is ignored, as in Spark, unless that would be
 * ambiguous.
 */
export function matchFields(schema: Schema, wanted: Schema): number[] {
  const exact = new Map(schema.map(({ name }, at) => [name, at]));
  const taken = new Set(wanted.map(({ name }) => name));
  const spare = new Map<string, number>();
  for (const [name, at] of exact) if (!taken.has(name)) spare.set(name.toLowerCase(), at);
  return wanted.map(({ name }) => {
    const place = exact.get(name) ?? spare.get(name.toLowerCase()) ?? -1;
    if (!exact.has(name)) spare.delete(name.toLowerCase());
    return place;
  });
}

function asDecimal(type: DataType): { whole: number; scale: number } | undefined {
  if (typeof type !== "string")
    return type.kind === "decimal" ? { whole: type.precision - type.scale, scale: type.scale } : undefined;
  const whole = DIGITS[type];
  return whole === undefined ? undefined : { whole, scale: 0 };
}

/** The narrowest type that holds the values of both, if there is one. A long in a double is checked as it is read. */
function widerType(a: DataType, b: DataType): DataType | undefined {
  if (a === "void" || kindOf(b) === "unsupported") return b;
  if (b === "void" || kindOf(a) === "unsupported" || a === b) return a;
  const [x, y] = [asDecimal(a), asDecimal(b)];
  if (typeof a === "string" && typeof b === "string") {
    if (x && y) return x.whole > y.whole ? a : b;
    return [a, b].every((type) => type === "float" || type === "double" || type in DIGITS) ? "double" : undefined;
  }
  if (x && y) {
    const scale = Math.max(x.scale, y.scale);
    return { kind: "decimal", precision: Math.max(x.whole, y.whole) + scale, scale };
  }
  if (typeof a === "string" || typeof b === "string") return undefined;
  if (a.kind === "timestamp" && b.kind === "timestamp") return a.utc !== b.utc ? undefined : a.unit === "ns" ? a : b;
  if (a.kind === "array" && b.kind === "array") {
    const element = widerType(a.element, b.element);
    return element && arrayOf(element);
  }
  if (a.kind === "map" && b.kind === "map") {
    const [key, value] = [widerType(a.key, b.key), widerType(a.value, b.value)];
    return key && value && { kind: "map", key, value };
  }
  if (a.kind !== "struct" || b.kind !== "struct") return undefined;
  const places = matchFields(b.fields, a.fields);
  const shared = a.fields.map(({ name, type }, at) => ({
    name,
    type: widerType(type, b.fields[places[at]]?.type ?? "void"),
  }));
  if (!shared.every((field): field is Field => field.type !== undefined)) return undefined;
  const matched = new Set(places);
  return { kind: "struct", fields: [...shared, ...b.fields.filter((_, at) => !matched.has(at))] };
}

/** A file and its columns. */
export interface FileSchema {
  readonly file: { readonly uri: string };
  readonly schema: Schema;
}

interface Merged {
  field: Field;
  /** The column as each kind of file has it. */
  readonly seen: { readonly uri: string; readonly type: DataType }[];
  /** A file that lacks it. */
  lacking?: string;
}

function unreadable(name: string, reason: string): Field {
  return { name, type: { kind: "unsupported", reason } };
}

function withoutRepeats({ file, schema }: FileSchema): Schema {
  const fields = new Map<string, Field>();
  for (const field of schema) {
    const { name } = field;
    fields.set(name, fields.has(name) ? unreadable(name, `${file.uri} has two columns of that name`) : field);
  }
  return [...fields.values()];
}

function mergeField({ field, seen }: Merged, other: Field, uri: string): Field {
  const { name } = field;
  const type = widerType(field.type, other.type);
  if (type === undefined) {
    const conflicting = seen.find((each) => !widerType(each.type, other.type)) ?? seen[0];
    return unreadable(
      name,
      `it is ${typeName(conflicting.type)} in ${conflicting.uri}, but ${typeName(other.type)} in ${uri}`,
    );
  }
  // ML metadata describes the table only if every file has the same.
  const metadataOf = (each: Field): string => JSON.stringify({ ...each, name: null, type: null });
  return metadataOf(field) === metadataOf(other) ? { ...field, type } : { name, type };
}

/** Merges schemas. A column with conflicting types becomes unsupported, so it is an error only if it is used. */
export function mergeSchemas(files: readonly FileSchema[]): { schema: Schema; warnings: string[] } {
  const columns: Merged[] = [];
  const done = new Set<Schema>();
  for (const each of files) {
    if (done.has(each.schema)) continue;
    const { uri } = each.file;
    const schema = withoutRepeats(each);
    const places = matchFields(
      schema,
      columns.map(({ field }) => field),
    );
    for (const [at, column] of columns.entries()) {
      const other = schema[places[at]];
      if (!other) column.lacking ??= uri;
      else {
        column.field = mergeField(column, other, uri);
        column.seen.push({ uri, type: other.type });
      }
    }
    const matched = new Set(places);
    const lacking = done.size > 0 ? files[0].file.uri : undefined;
    for (const [at, field] of schema.entries()) {
      if (!matched.has(at)) columns.push({ field, seen: [{ uri, type: field.type }], lacking });
    }
    done.add(each.schema);
  }
  const partial = columns.filter(({ lacking }) => lacking !== undefined);
  const names = partial.slice(0, 5).map(({ field }) => quote(field.name));
  const more = partial.length > names.length ? ` and ${partial.length - names.length} more` : "";
  const warning = `not every file has ${names.join(", ")}${more}: a file that lacks a column, as ${partial[0]?.lacking} does, gives nulls.`;
  return { schema: columns.map(({ field }) => field), warnings: partial.length > 0 ? [warning] : [] };
}
