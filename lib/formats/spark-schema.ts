/** Spark's own schema, which it keeps as JSON in a Parquet footer: the only place that marks vectors and ML metadata. */
import { MATRIX_STRUCT, VECTOR_STRUCT } from "../columns/column.js";
import { isRecord } from "../columns/from-values.js";
import { type Attribute, type DataType, type Field, type Schema, type Shape, typeName } from "../columns/schema.js";

/** The footer's key. */
export const SPARK_SCHEMA_KEY = "org.apache.spark.sql.parquet.row.metadata";

/** A vector that is wider keeps its size, but not an attribute for each position. */
const MAX_ATTRIBUTES = 2 ** 24;

/** The footer's value for a schema. */
export function sparkSchemaJson(schema: Schema): string {
  return JSON.stringify(sparkType({ kind: "struct", fields: schema }));
}

function sparkType(type: DataType, library = "ml"): unknown {
  if (type === "vector" || type === "matrix") {
    const [name, struct] = type === "vector" ? ["VectorUDT", VECTOR_STRUCT] : ["MatrixUDT", MATRIX_STRUCT];
    const names = { class: `org.apache.spark.${library}.linalg.${name}`, pyClass: `pyspark.${library}.linalg.${name}` };
    return { type: "udt", ...names, sqlType: sparkType(struct) };
  }
  if (typeof type === "string") return type;
  switch (type.kind) {
    case "array":
      return { type: "array", elementType: sparkType(type.element, library), containsNull: true };
    case "map":
      return { type: "map", keyType: sparkType(type.key), valueType: sparkType(type.value), valueContainsNull: true };
    case "struct":
      return { type: "struct", fields: type.fields.map(sparkField) };
    case "timestamp":
      // Spark reads nanoseconds as longs.
      return type.unit === "ns" ? "long" : typeName(type);
    default:
      return typeName(type);
  }
}

function sparkField(field: Field): unknown {
  const type = sparkType(field.type, field.library);
  return { name: field.name, type, nullable: true, metadata: { ml_attr: mlMetadata(field) } };
}

function mlMetadata({ attribute, attributes, size }: Shape): unknown {
  if (attribute) return { type: attribute.kind, ...attributeJson(attribute) };
  if (!attributes) return size === undefined ? undefined : { num_attrs: size };
  const attrs: Partial<Record<Attribute["kind"], unknown[]>> = {};
  for (const [idx, each] of attributes.entries()) {
    if (each.kind === "numeric" && each.name === undefined) continue;
    const group = attrs[each.kind] ?? [];
    group.push({ idx, ...attributeJson(each) });
    attrs[each.kind] = group;
  }
  return { attrs, num_attrs: attributes.length };
}

function attributeJson({ name, values, count, ordinal }: Attribute): object {
  return { name, vals: values, num_vals: values ? undefined : count, ord: ordinal };
}

/** Adds the ML metadata that a footer's Spark schema holds. */
export function withMlMetadata(schema: Schema, json: string | undefined): Schema {
  const parsed = json?.includes("ml_attr") ? parsedOrNothing(json) : undefined;
  const fields = isRecord(parsed) && Array.isArray(parsed.fields) ? parsed.fields.filter(isRecord) : [];
  const metadata = new Map(fields.map((field) => [field.name, isRecord(field.metadata) && field.metadata.ml_attr]));
  return schema.map((field) => {
    const ml = metadata.get(field.name);
    if (!isRecord(ml)) return field;
    return { ...field, ...(field.type === "vector" ? parseGroup(ml) : { attribute: parseAttribute(ml, ml.type) }) };
  });
}

/** As in Spark, an unreadable footer schema is ignored, since the Parquet schema gives the types. */
function parsedOrNothing(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function parseGroup({ num_attrs: size, attrs }: Record<string, unknown>): Partial<Shape> {
  if (typeof size !== "number" || size !== (size | 0) || size < 0) return {};
  if (!isRecord(attrs) || size > MAX_ATTRIBUTES) return { size };
  const attributes = new Array<Attribute>(size).fill({ kind: "numeric" });
  for (const [kind, group] of Object.entries(attrs)) {
    for (const each of Array.isArray(group) ? group.filter(isRecord) : []) {
      if (typeof each.idx === "number" && each.idx < size) attributes[each.idx] = parseAttribute(each, kind);
    }
  }
  return { size, attributes };
}

function parseAttribute({ name, vals, num_vals, ord }: Record<string, unknown>, kind: unknown): Attribute {
  return {
    kind: kind === "nominal" || kind === "binary" ? kind : "numeric",
    ...(typeof name === "string" && { name }),
    ...(Array.isArray(vals) && { values: vals.map(String) }),
    ...(typeof num_vals === "number" && { count: num_vals }),
    ...(typeof ord === "boolean" && { ordinal: ord }),
  };
}
