/** Our values and pyarrow's, in the one exact form that pyarrow_values.py describes. */
import { type Batch, itemType, memberFields } from "../../../lib/columns/column.js";
import type { DataType, Schema } from "../../../lib/columns/schema.js";
import { parseDate, parseTimestamp } from "../../../lib/columns/spelling.js";
import { runPython } from "../../support/python.js";
import { allRows } from "./files.js";

export async function pyarrowValues(paths: string[]) {
  const lines = (await runPython(`${import.meta.dirname}/pyarrow_values.py`, ...paths)).trimEnd();
  return new Map(lines.split("\n").map((line, at) => [paths[at], JSON.parse(line)]));
}

function bits(value: number) {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return Number.isNaN(value) ? "NaN" : bytes.toString("hex");
}

function exact(value, type: DataType) {
  if (value === null || type === "boolean") return value;
  if (type === "float" || type === "double") return bits(value);
  if (type === "binary") return Buffer.from(value).toString("hex");
  if (type === "date") return String(parseDate(value));
  if (type === "vector") {
    if (Array.isArray(value)) return ["1", null, null, value.map(bits)];
    return ["0", String(value.size), value.indices.map(String), value.values.map(bits)];
  }
  if (type === "matrix" || (typeof type !== "string" && type.kind === "struct")) {
    return memberFields(type).map((field) => exact(value[field.name], field.type));
  }
  if (typeof type === "string" || type.kind === "decimal") return String(value);
  if (type.kind === "timestamp")
    return String((parseTimestamp(value, type.unit) as bigint) * (type.unit === "us" ? 1000n : 1n));
  return value.map((item) => exact(item, itemType(type)));
}

export function exactValues(batches: readonly Batch[], schema: Schema) {
  const rows = allRows(batches, schema);
  return Object.fromEntries(schema.map(({ name, type }) => [name, rows.map((row) => exact(row[name], type))]));
}
