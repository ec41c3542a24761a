import { toUri } from "../storage/store.js";
import { execute, newRunId, type RunOptions } from "./executor.js";
import type { TablePlan } from "./table-plan.js";

/** How to write a table. */
export interface WriteOptions extends RunOptions {
  /** Replaces what the folder holds, once the new files are all staged. Without it, existing output is refused. */
  readonly overwrite?: boolean;
}

/** What was written. */
export interface Written {
  readonly rows: number;
  readonly files: number;
}

/** Writes a table as a folder of files, rows in order. The folder gets `_SUCCESS` when it is whole. */
export class TableWriter {
  /** @internal */
  constructor(private readonly table: TablePlan) {}

  /** As Parquet, with vectors as Spark writes them. */
  parquet(location: string, options: WriteOptions = {}): Promise<Written> {
    return this.as("parquet", location, options);
  }

  private async as(
    format: string,
    location: string,
    { on, signal, onProgress, overwrite = false, ...options }: WriteOptions,
  ): Promise<Written> {
    const goal = { kind: "write", output: { uri: toUri(location), format, options, overwrite } } as const;
    return (await execute<Written>({ id: newRunId(), table: this.table, goal }, { on, signal, onProgress })).value;
  }
}
