/** How a stage declares what it stores. It names tables and child stages, and does not deal with files. */
import type { PipefitError } from "../../columns/errors.js";
import type { StageClass } from "../definition.js";
import type { Stage } from "../stage.js";
import type { Cells, RowOf } from "./cells.js";
import type { NumberTable } from "./number-tables.js";

type Values = Readonly<Record<string, unknown>>;

/** The version of what pipefit adds to Spark's format. A release opens every version up to its own. */
export const FORMAT_VERSION = 1;

/** A stage's folder, being written. Paths are relative to it. */
export interface FolderWriter {
  table<C extends Cells>(path: string, cells: C, rows: readonly RowOf<C>[]): void;
  /** @internal Like `table`, given as whole columns. */
  numberTable<C extends Cells>(path: string, cells: C, table: NumberTable<C>): void;
  child(path: string, stage: Stage): void;
  /** Adds keys to the top level of the metadata. */
  metadata(values: Values): void;
  /** Adds keys to the metadata's `paramMap`, as they are. */
  paramMap(values: Values): void;
}

/** A stage's folder, being read. */
export interface FolderReader {
  readonly metadata: Values;
  readonly paramMap: Values;
  /** The major and minor version of the Spark that saved it. */
  readonly sparkVersion: readonly [number, number];
  /** With `byPosition`, the file's columns are taken in order, whatever their names. */
  table<C extends Cells>(path: string, cells: C, options?: { readonly byPosition?: boolean }): Promise<RowOf<C>[]>;
  /** @internal Like `table`, as whole columns. */
  numberTable<C extends Cells>(path: string, cells: C): Promise<NumberTable<C>>;
  /** A table that must have exactly one row. */
  row<C extends Cells>(path: string, cells: C): Promise<RowOf<C>>;
  children(paths: readonly string[]): Promise<Stage[]>;
  has(path: string): boolean;
  /** The error for a folder that does not hold what it should. */
  damaged(problem: string): PipefitError;
}

/** What a class of stages stores besides its params. */
export interface Persistence<S> {
  /** @internal Params, and keys of a saved `paramMap`, that `save` and `load` deal with themselves. */
  readonly handles?: readonly string[];
  /** @internal */
  save(stage: S, folder: FolderWriter): void;
  /** @internal A model's `data`, the values of any params in `handles`, and the class to make if the name once meant another. */
  load(folder: FolderReader): Promise<{ readonly data?: object; readonly params?: Values; readonly as?: StageClass }>;
}

/** Whether a folder was saved by a release of Spark older than `major.minor`. */
export function savedBefore({ sparkVersion }: FolderReader, major: number, minor: number): boolean {
  return sparkVersion[0] < major || (sparkVersion[0] === major && sparkVersion[1] < minor);
}

/**
 * For a model whose `data` is the single row of its table `data`. `check` says what is inconsistent in a loaded row.
 * `readOlder` converts the layout of an older Spark, and returns undefined for a folder in the current layout.
 */
export function oneRow<C extends Cells>(
  cells: C,
  check?: (row: RowOf<C>) => string | false,
  readOlder?: (folder: FolderReader) => Promise<RowOf<C> | undefined>,
): Persistence<{ readonly data: RowOf<C> }> {
  return {
    save: (model, folder) => folder.table("data", cells, [model.data]),
    async load(folder) {
      const data = (await readOlder?.(folder)) ?? (await folder.row("data", cells));
      const problem = check?.(data);
      if (problem) throw folder.damaged(problem);
      return { data };
    },
  };
}
