import type { CsvOptions } from "../storage/csv/options.js";
import type { FormatOptions } from "../storage/format.js";
import { toUri } from "../storage/store.js";
import { batchOf } from "../table/from-values.js";
import { inferSchema } from "../table/infer.js";
import { splitBatch } from "../table/rows.js";
import type { Schema } from "../table/schema.js";
import { Table } from "./table.js";

/** Rows in a partition of a table in memory, unless told otherwise. */
const PARTITION_ROWS = 65_536;

function files(format: string | undefined, location: string, options: FormatOptions): Table {
  return new Table({ from: { kind: "files", uri: toUri(location), format, options }, steps: [] });
}

/** Makes lazy tables. A location is a file, a folder, a glob or an `s3://` prefix. */
export const read = {
  /** Files of any format, which is detected unless `format` names it. */
  files(location: string, { format, ...options }: FormatOptions & { readonly format?: string } = {}): Table {
    return files(format, location, options);
  },

  parquet(location: string): Table {
    return files("parquet", location, {});
  },

  /** CSV or TSV, plain or gzipped. */
  csv(location: string, options: CsvOptions = {}): Table {
    return files("csv", location, { ...options });
  },

  /** Objects in memory. Without a schema, numbers are doubles, bigints longs, and arrays of numbers vectors. */
  rows(rows: readonly object[], options: { readonly schema?: Schema; readonly partitionRows?: number } = {}): Table {
    const records = rows as readonly Record<string, unknown>[];
    const { schema = inferSchema(records), partitionRows = PARTITION_ROWS } = options;
    const batch = batchOf(records, schema);
    const sized = schema.map((field, index) => {
      const column = batch.columns[index];
      if (column.layout !== "dense" && column.layout !== "sparse") return field;
      return { ...field, firstSize: (column.layout === "sparse" && column.sizes?.[0]) || column.size };
    });
    return new Table({
      from: { kind: "memory", schema: sized, batches: [...splitBatch(batch, Math.max(1, partitionRows))] },
      steps: [],
    });
  },
};
