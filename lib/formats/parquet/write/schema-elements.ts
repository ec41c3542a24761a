/** Our types as the SchemaElements of a footer, in the forms that Spark writes. */
import { itemType, MATRIX_STRUCT, memberFields, VECTOR_STRUCT } from "../../../columns/column.js";
import { PipefitError, quote, within } from "../../../columns/errors.js";
import type { DataType, Schema } from "../../../columns/schema.js";
import { Converted, Logical, Physical, Repetition, Unit } from "../spec.js";
import type { Fields } from "../thrift.js";

/** The members of a vector or matrix that are never null. Nor are the items of their lists. */
const REQUIRED_MEMBERS = new Set(["type", "numRows", "numCols", "isTransposed"]);

function smallInteger(bits: number, converted: number): Fields {
  return { 1: Physical.int32, 6: converted, 10: { [Logical.integer]: { 1: Int8Array.of(bits), 2: true } } };
}

/** The fields of a SchemaElement are 1 type, 2 width, 3 repetition, 4 name, 5 children, 6 and 10 annotation. */
const LEAVES: Record<Exclude<DataType & string, "vector" | "matrix">, Fields> = {
  void: { 1: Physical.int32, 10: { [Logical.null]: {} } },
  boolean: { 1: Physical.boolean },
  byte: smallInteger(8, Converted.int8),
  short: smallInteger(16, Converted.int16),
  integer: { 1: Physical.int32 },
  long: { 1: Physical.int64 },
  float: { 1: Physical.float },
  double: { 1: Physical.double },
  string: { 1: Physical.bytes, 6: Converted.utf8, 10: { [Logical.string]: {} } },
  binary: { 1: Physical.bytes },
  date: { 1: Physical.int32, 6: Converted.date, 10: { [Logical.date]: {} } },
};

function decimalLeaf(precision: number, scale: number): Fields {
  if (scale < 0 || scale > precision) throw new PipefitError(`Parquet has no decimal(${precision},${scale}). Cast it.`);
  const width = Math.ceil((precision * Math.log2(10) + 1) / 8);
  const storage =
    precision <= 18 ? { 1: precision <= 9 ? Physical.int32 : Physical.int64 } : { 1: Physical.fixed, 2: width };
  return {
    ...storage,
    6: Converted.decimal,
    7: scale,
    8: precision,
    10: { [Logical.decimal]: { 1: scale, 2: precision } },
  };
}

function buildElements(name: string, type: DataType, required: boolean, inMatrixOrVector = false): Fields[] {
  const own = { 3: required ? Repetition.required : Repetition.optional, 4: name };
  if (type === "vector" || type === "matrix") {
    const { fields } = type === "vector" ? VECTOR_STRUCT : MATRIX_STRUCT;
    const members = fields.flatMap((field) =>
      buildElements(field.name, field.type, REQUIRED_MEMBERS.has(field.name), true),
    );
    return [{ ...own, 5: fields.length }, ...members];
  }
  if (typeof type === "string") return [{ ...own, ...LEAVES[type] }];
  switch (type.kind) {
    case "decimal":
      return [{ ...own, ...decimalLeaf(type.precision, type.scale) }];
    case "timestamp": {
      const logical = { [Logical.timestamp]: { 1: type.utc, 2: { [Unit[type.unit]]: {} } } };
      return [
        { ...own, 1: Physical.int64, 6: type.unit === "us" ? Converted.timestampMicros : undefined, 10: logical },
      ];
    }
    case "array":
      return [
        { ...own, 5: 1, 6: Converted.list, 10: { [Logical.list]: {} } },
        { 3: Repetition.repeated, 4: "list", 5: 1 },
        ...buildElements("element", itemType(type), inMatrixOrVector),
      ];
    case "map":
      return [
        { ...own, 5: 1, 6: Converted.map, 10: { [Logical.map]: {} } },
        { 3: Repetition.repeated, 4: "key_value", 5: 2 },
        ...buildElements("key", type.key, true),
        ...buildElements("value", type.value, false),
      ];
    case "struct":
      return [{ ...own, 5: type.fields.length }, ...buildMembers(memberFields(type), "a struct with no fields")];
    case "unsupported":
      throw new PipefitError(`${type.reason}. Leave it out with select or drop.`);
  }
}

function buildMembers(fields: Schema, whenEmpty: string): Fields[] {
  if (fields.length === 0) throw new PipefitError(`Parquet cannot hold ${whenEmpty}.`);
  const names = new Set<string>();
  return fields.flatMap(({ name, type }) => {
    if (names.has(name)) throw new PipefitError(`two columns are called ${quote(name)}. Rename or drop one.`);
    names.add(name);
    return within(`column ${quote(name)}`, () => buildElements(name, type, false));
  });
}

/** The elements of a schema, depth first, under a root. */
export function schemaElements(schema: Schema): Fields[] {
  return [{ 4: "schema", 5: schema.length }, ...buildMembers(schema, "a table with no columns")];
}

/** The names from the root down to each leaf. */
export function leafPaths(elements: readonly Fields[]): string[][] {
  let next = 1;
  const below = (parent: Fields): string[][] =>
    Array.from({ length: Number(parent[5]) }).flatMap(() => {
      const element = elements[next++];
      return (element[5] === undefined ? [[]] : below(element)).map((path) => [String(element[4]), ...path]);
    });
  return below(elements[0]);
}
