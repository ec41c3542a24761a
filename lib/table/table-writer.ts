import { execute } from "../engine/execute.js";
import type { CsvOutputOptions } from "../formats/csv/writer.js";
import type { Written } from "../formats/datasets/output/output.js";
import type { TextOutputOptions } from "../formats/text/writing.js";
import { listInUse } from "../pipeline/origins.js";
import { newRunId, type RunOptions } from "../plan/job.js";
import type { TablePlan } from "../plan/table-plan.js";
import { toUri } from "../stores/store.js";

/** How to write a table. */
export interface WriteOptions extends RunOptions {
  /**
   * Replaces the table or model in the folder, once the new files are all staged. Other files are kept, with a warning.
   * Without it, a folder that is not empty is rejected.
   */
  readonly overwrite?: boolean;
  /** Columns whose values become Hive folders, such as `country=FR/`. */
  readonly partitionBy?: string | readonly string[];
}

/** Writes a table as a folder of files, rows in order. The folder gets `_SUCCESS` when it is complete. */
export class TableWriter {
  /** @internal */
  constructor(private readonly table: TablePlan) {}

  /** As Parquet, with vectors as Spark writes them. */
  parquet(
    location: string,
    options: WriteOptions & { readonly compression?: "snappy" | "gzip" | "zstd" | "brotli" | "lz4" | "none" } = {},
  ): Promise<Written> {
    return this.as("parquet", location, options);
  }

  /** As uncompressed Arrow IPC: the file format, which is also Feather's, unless `ipcFormat` is `stream`. */
  arrow(location: string, options: WriteOptions & { readonly ipcFormat?: "file" | "stream" } = {}): Promise<Written> {
    return this.as("arrow", location, options);
  }

  /** As CSV with a header. Text that a spreadsheet would run as a formula gets an apostrophe, which `read.csv` drops. */
  csv(location: string, options: WriteOptions & CsvOutputOptions = {}): Promise<Written> {
    return this.as("csv", location, options);
  }

  /** As JSON Lines. */
  json(location: string, options: WriteOptions & TextOutputOptions = {}): Promise<Written> {
    return this.as("json", location, options);
  }

  private async as(
    format: string,
    location: string,
    { on, signal, onProgress, overwrite = false, ...options }: WriteOptions,
  ): Promise<Written> {
    const { sources } = listInUse(this.table);
    const goal = { kind: "write", output: { uri: toUri(location), format, options, overwrite, sources } } as const;
    return (await execute({ id: newRunId(), table: this.table, goal }, { on, signal, onProgress })).value;
  }
}
