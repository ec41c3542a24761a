import type { Table as ArrowTable } from "apache-arrow";
import { type Batch, isNull } from "../columns/column.js";
import { PipefitError, RowError } from "../columns/errors.js";
import { isRecord, toBatch } from "../columns/from-values.js";
import { inferSchema } from "../columns/infer.js";
import { splitBatch } from "../columns/rows.js";
import type { Schema } from "../columns/schema.js";
import { fromArrowTable } from "../formats/arrow/tables.js";
import type { CsvOptions } from "../formats/csv/options.js";
import type { FormatOptions } from "../formats/format.js";
import type { JsonOptions } from "../formats/json/options.js";
import type { LibsvmOptions } from "../formats/text/libsvm.js";
import type { TextOptions } from "../formats/text/options.js";
import { declaredTypes } from "../formats/text/values/declared-types.js";
import { showValue } from "../pipeline/params/params.js";
import { toUri } from "../stores/store.js";
import { Table } from "./table.js";

/** How an in-memory table is partitioned. */
interface MemoryOptions {
  /** Number of rows per task. The default is 65,536. */
  readonly partitionRows?: number;
}

function files(format: string | undefined, location: string, options: object): Table {
  if (typeof location !== "string") {
    throw new PipefitError(
      `read needs one location as a string, but got ${showValue(location)}. For several, use a glob or union.`,
    );
  }
  return new Table({ from: { kind: "files", uri: toUri(location), format, options: { ...options } }, steps: [] });
}

function firstVectorSize(batches: readonly Batch[], index: number): number | undefined {
  for (const { columns } of batches) {
    const column = columns[index];
    if (column.layout !== "dense" && column.layout !== "sparse") return undefined;
    for (let row = 0; row < column.length; row++) {
      if (!isNull(column, row)) return (column.layout === "sparse" ? column.sizes?.[row] : undefined) ?? column.size;
    }
  }
  return undefined;
}

function inMemory(fields: Schema, whole: readonly Batch[], { partitionRows = 65_536 }: MemoryOptions): Table {
  if (!Number.isInteger(partitionRows) || partitionRows < 1) {
    throw new PipefitError(`partitionRows must be a whole number, at least 1, but is ${partitionRows}.`);
  }
  const schema = fields.map((field, index) => {
    const firstSize = firstVectorSize(whole, index);
    return firstSize === undefined ? field : { ...field, firstSize };
  });
  const batches = whole.flatMap((batch) => [...splitBatch(batch, partitionRows)]);
  return new Table({ from: { kind: "memory", schema, batches }, steps: [] });
}

/** Creates lazy tables. A location is a file, a folder, a glob or an `s3://` prefix. Text may be gzipped. */
export const read = {
  /** Files of any format, which is detected unless `format` names it. */
  files(location: string, { format, ...options }: FormatOptions & { readonly format?: string } = {}): Table {
    return files(format, location, options);
  },

  parquet(location: string): Table {
    return files("parquet", location, {});
  },

  /** CSV or TSV. The separator, header, encoding and types are detected unless options give them. */
  csv(location: string, options: CsvOptions = {}): Table {
    return files("csv", location, options);
  },

  /** JSON Lines, or an array of objects. Lists of numbers are vectors. */
  json(location: string, options: JsonOptions = {}): Table {
    return files("json", location, options);
  },

  /** LIBSVM, as the columns `label` and `features`. */
  libsvm(location: string, options: LibsvmOptions = {}): Table {
    return files("libsvm", location, options);
  },

  /** One row per line, in the column `value`. */
  text(location: string, options: TextOptions = {}): Table {
    return files("text", location, options);
  },

  /** One row per file: its `path`, the name of its `folder` (which can serve as a label), and its `text`. */
  wholeTextFiles(location: string, options: Pick<TextOptions, "encoding"> = {}): Table {
    return files("wholetext", location, options);
  },

  /**
   * Objects in memory. The schema may be written as `"id long, text string"`. Without one, numbers are doubles, bigints
   * longs, and arrays of numbers vectors.
   */
  rows(rows: readonly object[], options: MemoryOptions & { readonly schema?: Schema | string } = {}): Table {
    if (!Array.isArray(rows) || !rows.every(isRecord)) {
      throw new PipefitError('read.rows takes an array of objects, such as [{ text: "hello", label: 1 }].');
    }
    try {
      const { schema: given = inferSchema(rows) } = options;
      const schema = Array.isArray(given) ? given : declaredTypes.parse(given);
      if (!schema) throw new PipefitError(`schema must be ${declaredTypes.expected}, but is ${showValue(given)}.`);
      return inMemory(schema, [toBatch(rows, schema)], options);
    } catch (error) {
      if (error instanceof RowError) error.message = `row ${error.row + 1}, ${error.message}`;
      throw error;
    }
  },

  /** An apache-arrow table. Its buffers are shared where possible, so do not modify them. */
  arrow(table: ArrowTable, options: MemoryOptions = {}): Table {
    const { schema, batches } = fromArrowTable(table);
    return inMemory(schema, batches, options);
  },
};
