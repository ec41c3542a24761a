/** Rows as JSON text. */
import { itemType, memberFields } from "./column.js";
import { isRecord } from "./from-values.js";
import { arrayOf, type DataType, kindOf, type Schema } from "./schema.js";
import type { Row, Value } from "./values.js";

/** Formats a finite double, where the shortest representation is not suitable. */
type DoubleFormatter = (value: number) => string;

/** One row as a JSON object. NaN and the infinities are strings, binary is base64, and numbers keep all their digits. */
export function rowToJson(row: Row, schema: Schema, formatDouble?: DoubleFormatter): string {
  return `{${schema.map(({ name, type }) => `${JSON.stringify(name)}:${valueToJson(row[name], type, formatDouble)}`).join(",")}}`;
}

/** One cell as JSON, formatted as in a row. */
export function valueToJson(value: Value, type: DataType, formatDouble?: DoubleFormatter): string {
  if (typeof value === "number") {
    if (!Number.isFinite(value)) return `"${value}"`;
    if (formatDouble && (type === "double" || type === "float")) return formatDouble(value);
    return Object.is(value, -0) ? "-0.0" : String(value);
  }
  if (typeof value === "string") return kindOf(type) === "decimal" ? value : JSON.stringify(value);
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString("base64")}"`;
  if (Array.isArray(value)) {
    const item = type === "vector" ? "double" : itemType(type);
    return `[${value.map((element) => valueToJson(element, item, formatDouble)).join(",")}]`;
  }
  if (!isRecord(value)) return String(value);
  return rowToJson(value, type === "vector" ? SPARSE_VECTOR : memberFields(type), formatDouble);
}

const SPARSE_VECTOR: Schema = [
  { name: "size", type: "integer" },
  { name: "indices", type: arrayOf("integer") },
  { name: "values", type: "vector" },
];
