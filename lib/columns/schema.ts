import { PipefitError, quote, suggest } from "./errors.js";
import { findName } from "./names.js";

/** A column's type, under Spark SQL's names. `vector` and `matrix` are Spark ML's. */
export type DataType =
  | "void"
  | "boolean"
  | "byte"
  | "short"
  | "integer"
  | "long"
  | "float"
  | "double"
  | "string"
  | "binary"
  | "date"
  | "vector"
  | "matrix"
  | { readonly kind: "timestamp"; readonly unit: "us" | "ns"; readonly utc: boolean }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number }
  | { readonly kind: "array"; readonly element: DataType }
  | { readonly kind: "map"; readonly key: DataType; readonly value: DataType }
  | StructType
  /** Present in a file but not readable. It causes an error only when the column is used. */
  | { readonly kind: "unsupported"; readonly reason: string };

/** The type of a struct. */
export interface StructType {
  readonly kind: "struct";
  readonly fields: Schema;
}

/** Spark ML's metadata for one feature. A nominal feature holds indices into `values`, or below `count`. */
export interface Attribute {
  readonly kind: "numeric" | "nominal" | "binary";
  readonly name?: string;
  readonly values?: readonly string[];
  readonly count?: number;
  readonly ordinal?: boolean;
}

/** A column's type and its ML metadata. */
export interface Shape {
  readonly type: DataType;
  /** The attribute of a numeric column. */
  readonly attribute?: Attribute;
  /** The attributes of a vector column, one for each position. */
  readonly attributes?: readonly Attribute[];
  /** The feature names of a vector column to which Spark gives no attributes. Only reports use them. */
  readonly names?: readonly string[];
  /** The size of every vector in a vector column. */
  readonly size?: number;
  /** The size of the first vector, for a column whose file declares no size. Later rows may differ. */
  readonly firstSize?: number;
}

/** A named column of a schema. */
export interface Field extends Shape {
  readonly name: string;
  /** @internal Set where a saved model must give its vectors and matrices the types of Spark's older library. */
  readonly library?: "mllib";
}

/** The columns of a table, in order. */
export type Schema = readonly Field[];

/** The type of a list. */
export function arrayOf(element: DataType): DataType {
  return { kind: "array", element };
}

/** The type of a struct, from its members' types by name. */
export function structOf(members: Readonly<Record<string, DataType>>): StructType {
  return { kind: "struct", fields: Object.entries(members).map(([name, type]) => ({ name, type })) };
}

/** A type's name without its arguments. */
export function kindOf(type: DataType): Extract<DataType, string> | Exclude<DataType, string>["kind"] {
  return typeof type === "string" ? type : type.kind;
}

/** Whether the type is one of the four integer types. */
export function isIntegral(type: DataType): boolean {
  return type === "byte" || type === "short" || type === "integer" || type === "long";
}

/** Whether the type is float or double, and so can hold NaN. */
export function isFloating(type: DataType): boolean {
  return type === "float" || type === "double";
}

/** Whether Spark counts the type as numeric. Booleans are not. */
export function isNumeric(type: DataType): boolean {
  return isIntegral(type) || isFloating(type) || kindOf(type) === "decimal";
}

/** The name of a type in messages and printed schemas. Equal names mean equal types. */
export function typeName(type: DataType): string {
  if (typeof type === "string") return type;
  switch (type.kind) {
    case "timestamp":
      return `timestamp${type.utc ? "" : "_ntz"}${type.unit === "ns" ? "(9)" : ""}`;
    case "decimal":
      return `decimal(${type.precision},${type.scale})`;
    case "array":
      return `array<${typeName(type.element)}>`;
    case "map":
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case "struct":
      return `struct<${type.fields.map((field) => `${field.name}:${typeName(field.type)}`).join(",")}>`;
    case "unsupported":
      return "unsupported";
  }
}

/** The size of a vector column, if the schema records it. */
export function vectorSize(shape: Shape): number | undefined {
  return shape.size ?? shape.attributes?.length ?? shape.firstSize;
}

/** The feature names of a vector column, if any of its positions has a name. */
export function featureNames({ names, attributes }: Shape): readonly string[] | undefined {
  if (names || !attributes?.some((attribute) => attribute.name !== undefined)) return names;
  return attributes.map((attribute, index) => attribute.name ?? String(index));
}

/** The number of categories of a feature, if it is known to be categorical. */
export function categoryCount(attribute: Attribute | undefined): number | undefined {
  if (attribute?.kind === "binary") return 2;
  return attribute?.kind === "nominal" ? (attribute.count ?? attribute.values?.length) : undefined;
}

/** For each schema that was searched: how many fields it had, and their positions by lowercase name. */
const nameIndexes = new WeakMap<Schema, { readonly length: number; readonly positions: Map<string, number[]> }>();

/** The positions of the fields by lowercase name. The index is kept, so the names must not change afterwards. */
export function positionsByName(schema: Schema): ReadonlyMap<string, readonly number[]> {
  const known = nameIndexes.get(schema);
  if (known?.length === schema.length) return known.positions;
  const positions = new Map<string, number[]>();
  for (const [position, { name }] of schema.entries()) {
    const folded = name.toLowerCase();
    const others = positions.get(folded);
    if (others) others.push(position);
    else positions.set(folded, [position]);
  }
  nameIndexes.set(schema, { length: schema.length, positions });
  return positions;
}

/**
 * The position of a column, or -1. Case does not matter, as in Spark, but an exact match wins. The first search of an
 * array indexes its names, which must not change afterwards. Later searches of that array take constant time.
 */
export function indexOfField(schema: Schema, name: string): number {
  const positions = positionsByName(schema);
  return findName(
    name,
    (folded) => positions.get(folded) ?? [],
    (position) => schema[position].name,
  );
}

/** The error for a column that is missing or has the wrong type. */
export class ColumnError extends PipefitError {
  constructor(
    readonly column: string,
    readonly problem: "missing" | "type",
    message: string,
  ) {
    super(message);
  }
}

/** The position of a column that must exist. */
export function requireField(schema: Schema, name: string): number {
  const index = indexOfField(schema, name);
  if (index >= 0) return index;
  const names = schema.map((field) => field.name);
  throw new ColumnError(name, "missing", `column ${quote(name)} is missing. ${suggest(name, names)}`);
}

/** The error for a column that is not of the `expected` type. */
export function wrongType(field: Field, expected: string, remedy: string): PipefitError {
  return new ColumnError(
    field.name,
    "type",
    `column ${quote(field.name)} must be ${expected}, but is ${typeName(field.type)}. ${remedy}`,
  );
}
