/** Hive partition folders as columns, for any format. */
import type { Batch, Column } from "../../columns/column.js";
import { toColumn } from "../../columns/from-values.js";
import { takeRows } from "../../columns/rows.js";
import type { DataType, Field, Schema } from "../../columns/schema.js";
import { parseDate, parseTimestamp } from "../../columns/spelling.js";
import { dictionaryColumn, toStrings } from "../../columns/text.js";
import type { Bounds, Layout, Partition, Reader, SchemaInference } from "../format.js";
import { hiveValues } from "./hive-names.js";
import type { InputFile } from "./listing.js";

type Text = string | null;

interface Detail {
  readonly inner: unknown;
  /** The value of each folder column, as a column of one row. */
  readonly folders: ReadonlyMap<string, Column>;
}

interface State {
  readonly inner: unknown;
  readonly paths: readonly string[];
  /** The columns, in lower case, that a model reads as text. */
  readonly textual: ReadonlySet<string>;
}

const INTEGER = /^(?:0|-?[1-9]\d*)$/;
const FRACTION = /^-?(?:0|[1-9]\d*)(?:\.(\d+))?(?:e[+-]?\d+)?$/i;

function parseInteger(text: string, bits: number): bigint | undefined {
  return INTEGER.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text) ? BigInt(text) : undefined;
}

/** Whether a double keeps all the digits. */
function isDouble(text: string): boolean {
  const digits = (number: string): string => number.replace(/e.*|[-.]/gi, "").replace(/^0+|0+$/g, "");
  return FRACTION.test(text) && digits(text) === digits(String(Number(text)));
}

const TIMESTAMP = { kind: "timestamp", unit: "us", utc: true } as const;

/** The types of partition columns, narrowest first, each with a parser that returns undefined for an invalid value. */
const VALUE_PARSERS: readonly (readonly [DataType, (text: string) => unknown])[] = [
  // Months, days and hours come padded to two digits. A longer number with a leading zero is a code.
  ["integer", (text) => (/^0\d$/.test(text) ? Number(text) : parseInteger(text, 32))],
  ["long", (text) => parseInteger(text, 64)],
  ["double", (text) => (isDouble(text) ? Number(text) : undefined)],
  ["date", (text) => (parseDate(text) === undefined ? undefined : text)],
  [TIMESTAMP, (text) => (parseTimestamp(text, "us") === undefined ? undefined : text)],
];

/** The first type that parses all the names and keeps them distinct (`1.1` from `1.10`), and each name's value in it. */
function infer(texts: readonly Text[], asText: boolean): { type: DataType; values: Map<Text, Column> } {
  const names = [...new Set(texts)].filter((text) => text !== null);
  const suits = ([, read]: (typeof VALUE_PARSERS)[number]): boolean => {
    const values = names.map(read);
    return names.length > 0 && !values.includes(undefined) && new Set(values.map(String)).size === names.length;
  };
  const [type, read] = (asText ? undefined : VALUE_PARSERS.find(suits)) ?? ["string", String];
  const values = new Map<Text, Column>(names.map((name) => [name, toColumn([read(name)], type)]));
  return { type, values: values.set(null, toColumn([null], type)) };
}

function boundsOf(value: Column, rows: number): Bounds {
  if (value.valid) return { nulls: rows };
  const only = value.layout === "number" || value.layout === "long" ? value.values[0] : undefined;
  const bound = value.layout === "text" ? (toStrings(value)[0] ?? undefined) : only;
  return { min: bound, max: bound, nulls: 0 };
}

function withFolders(layout: Layout, { paths, textual }: Omit<State, "inner">): Layout<Detail> {
  // Polars and DuckDB can keep the column in the files too, where it has its true type.
  const own = new Set(layout.schema.map(({ name }) => name.toLowerCase()));
  const names = new Map<string, string>();
  const byPath = new Map<string, Map<string, Text>>();
  for (const path of paths) {
    const pairs = hiveValues(path).filter(([name]) => !own.has(name.toLowerCase()));
    for (const [name] of pairs) if (!names.has(name.toLowerCase())) names.set(name.toLowerCase(), name);
    byPath.set(path, new Map(pairs.map(([name, text]) => [name.toLowerCase(), text])));
  }
  const columns = [...names].map(([key, name]) => {
    const textAt = (path: string): Text => byPath.get(path)?.get(key) ?? null;
    const { type, values } = infer(paths.map(textAt), textual.has(key));
    return { name, type, valueAt: (path: string) => values.get(textAt(path)) as Column };
  });
  const partitions = layout.partitions.map((partition) => {
    const folders = new Map(columns.map(({ name, valueAt }) => [name, valueAt(partition.file.path)]));
    const bounds = new Map(partition.bounds);
    for (const [name, value] of folders) bounds.set(name, boundsOf(value, partition.rows));
    return { ...partition, bounds, detail: { inner: partition.detail, folders } };
  });
  return { ...layout, schema: [...layout.schema, ...columns.map(({ name, type }) => ({ name, type }))], partitions };
}

function repeated(value: Column, length: number): Column {
  const zeros = new Int32Array(length);
  return value.layout === "text" && !value.valid ? dictionaryColumn(value, zeros, null) : takeRows(value, zeros);
}

/** A reader that also gives a column for each kind of `name=value` folder above its files. */
export function withHiveColumns(reader: Reader): Reader {
  const extend = (
    planned: Layout | SchemaInference,
    folders: Omit<State, "inner">,
  ): Layout<Detail> | SchemaInference<State> =>
    "schema" in planned ? withFolders(planned, folders) : { ...planned, state: { ...folders, inner: planned.state } };
  const { survey } = reader;
  const extended: Reader<Detail, State> = {
    ...reader,
    plan: async (files: readonly InputFile[], options, expected) =>
      extend(await reader.plan(files, options, expected), {
        paths: files.map(({ path }) => path),
        textual: new Set([...(expected ?? [])].flatMap(([name, { type }]) => (type === "string" ? name : []))),
      }),
    survey: survey && {
      inspect: (piece) => survey.inspect(piece),
      settle: async ({ inner, ...folders }, results) => extend(await survey.settle(inner, results), folders),
    },
    async *read(partition: Partition<Detail>, fields: Schema): AsyncIterable<Batch> {
      const { inner, folders } = partition.detail;
      const stored = fields.filter(({ name }) => !folders.has(name));
      for await (const batch of reader.read({ ...partition, detail: inner }, stored)) {
        let next = 0;
        const columnFor = ({ name }: Field): Column => {
          const value = folders.get(name);
          return value ? repeated(value, batch.length) : batch.columns[next++];
        };
        yield { ...batch, columns: fields.map(columnFor) };
      }
    },
  };
  return extended;
}
