/** Groups rows into Hive folders by the values of some columns. */
import type { Batch, Column } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { takeRows } from "../../../columns/rows.js";
import { type Field, kindOf, requireField, type Schema, wrongType } from "../../../columns/schema.js";
import { javaDouble, shortestFloat } from "../../../columns/spelling.js";
import { toValues, type Value } from "../../../columns/values.js";
import { hiveFolder } from "../hive-names.js";

const NO_FOLDER_NAME = new Set(["binary", "vector", "matrix", "array", "map", "struct", "unsupported"]);

/** The maximum length of a name on common file systems. */
const MAX_NAME_BYTES = 255;

/** How a table is partitioned: the indices of the partition columns, and of the columns that stay in the files. */
export interface Partitioning {
  readonly keys: readonly number[];
  readonly rest: readonly number[];
}

/** Checks the option `partitionBy`: a list of column names, or one string of them with commas. */
export function parsePartitioning(schema: Schema, partitionBy: unknown): Partitioning {
  const names: unknown = typeof partitionBy === "string" ? partitionBy.split(",") : (partitionBy ?? []);
  if (!Array.isArray(names) || !names.every((name) => typeof name === "string")) {
    throw new PipefitError("partitionBy must be a list of column names.");
  }
  const keys = [...new Set(names.map((name) => requireField(schema, name)))];
  const unsupported = keys.map((key) => schema[key]).find(({ type }) => NO_FOLDER_NAME.has(kindOf(type)));
  if (unsupported)
    throw wrongType(
      unsupported,
      "a number, string, boolean, date or timestamp",
      "Choose another column for partitionBy.",
    );
  const rest = [...schema.keys()].filter((at) => !keys.includes(at));
  if (keys.length > 0 && rest.length === 0) {
    throw new PipefitError("partitionBy names every column, which leaves none for the files. Name fewer columns.");
  }
  return { keys, rest };
}

/** Formats a partition value as Spark does. */
function formatValue(value: Value, { type }: Field): string | null {
  if (value === null) return null;
  if (type === "double") return javaDouble(Number(value));
  if (type === "float") return javaDouble(shortestFloat(Number(value)));
  return kindOf(type) === "timestamp" ? String(value).replace("T", " ").replace("Z", "") : String(value);
}

function foldersOf(column: Column, field: Field): string[] {
  const known = new Map<Value, string>();
  return toValues(column, field.type).map((value) => {
    const seen = known.get(value);
    if (seen !== undefined) return seen;
    const folder = hiveFolder(field.name, formatValue(value, field));
    if (Buffer.byteLength(folder) > MAX_NAME_BYTES) {
      throw new PipefitError(
        `column ${quote(field.name)} holds ${quote(String(value))}, which is too long for the name of a folder. ` +
          "Choose another column for partitionBy.",
      );
    }
    known.set(value, folder);
    return folder;
  });
}

/** The rows of each folder, in order, without the columns that its path holds. */
export function splitByFolder(
  { length, columns }: Batch,
  schema: Schema,
  { keys, rest }: Partitioning,
): Map<string, Batch> {
  const paths = keys
    .map((key) => foldersOf(columns[key], schema[key]))
    .reduce((outer, inner) => outer.map((folder, row) => `${folder}/${inner[row]}`));
  const members = new Map<string, number[]>();
  for (let row = 0; row < length; row++) {
    const rows = members.get(paths[row]);
    if (rows) rows.push(row);
    else members.set(paths[row], [row]);
  }
  const batchOf = (rows: Int32Array): Batch => ({
    length: rows.length,
    columns: rest.map((at) => (rows.length === length ? columns[at] : takeRows(columns[at], rows))),
  });
  return new Map([...members].map(([path, rows]) => [path, batchOf(Int32Array.from(rows))]));
}
