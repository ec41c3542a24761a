/** What the engine needs of a file format. */

import type { Batch } from "../columns/column.js";
import type { Schema } from "../columns/schema.js";
import type { InputFile } from "./datasets/listing.js";
import type { ExpectedColumns, Spelling } from "./expected-columns.js";

/** Options by name, as given on the command line (strings) or in a program. */
export type FormatOptions = Readonly<Record<string, unknown>>;

/**
 * What is known of a column's values in a partition without reading it; any part may be missing. `min` and `max` are
 * as the column's layout holds them: a number (days for a date, 0 or 1 for a boolean), a bigint (long, timestamp,
 * unscaled decimal), or a string (ordered by its UTF-8 bytes). They enclose every value that is not null, but need
 * not occur. NaN counts as the largest number, so a column that may hold one has no `max`.
 */
export interface Bounds {
  readonly min?: number | bigint | string;
  readonly max?: number | bigint | string;
  /** Exact. It equals the partition's `rows` when every value is null. */
  readonly nulls?: number;
}

/** The rows that one task reads. Plain data. */
export interface Partition<Detail = unknown> {
  readonly file: InputFile;
  /** How many rows of its file come before it. */
  readonly firstRow: number;
  readonly rows: number;
  /** Its size as stored. */
  readonly bytes: number;
  /** By the column's name in the table's schema. */
  readonly bounds?: ReadonlyMap<string, Bounds>;
  /** Whatever else its format needs to read it. */
  readonly detail: Detail;
}

/** A table split into partitions. The split must not depend on who will read it. */
export interface Layout<Detail = unknown> {
  readonly schema: Schema;
  readonly partitions: readonly Partition<Detail>[];
  readonly warnings?: readonly string[];
  /** The number and date formats of its columns, by name, for a model to record. */
  readonly spellings?: ReadonlyMap<string, Spelling>;
}

/** A pass that a text format needs before it knows its types and row counts: one task for each of `pieces`. */
export interface SchemaInference<State = unknown, Piece = unknown> {
  readonly state: State;
  readonly pieces: readonly Piece[];
  /** How much the pass reads in all. */
  readonly bytes: number;
}

/** Reads a format. */
export interface Reader<Detail = unknown, State = unknown, Piece = unknown, PieceResult = unknown> {
  /** Runs once, on the planner, and reads only footers or the first bytes. Text is parsed as the `expected` types. */
  plan(
    files: readonly InputFile[],
    options: FormatOptions,
    expected?: ExpectedColumns,
  ): Promise<Layout<Detail> | SchemaInference<State, Piece>>;
  /** Schema inference, for formats whose types and row counts require a scan. */
  readonly survey?: {
    /** Runs on a worker. */
    inspect(piece: Piece): Promise<PieceResult>;
    /** Combines the tasks' results, which are in the order of the pieces. It may request another pass. */
    settle(state: State, results: readonly PieceResult[]): Promise<Layout<Detail> | SchemaInference<State, Piece>>;
  };
  /**
   * The partition's rows, with the columns of `fields` (maybe none) in that order and of those types. Where batches
   * begin must not depend on `fields`: sums would round differently with and without the cache. A batch is valid
   * only until the next is asked for: see columns/memory/allocation.ts.
   */
  read(partition: Partition<Detail>, fields: Schema): AsyncIterable<Batch>;
}

/** Writes a format. */
export interface Writer {
  /** The end of a file's name, such as `.parquet`. */
  extension(options: FormatOptions): string;
  /** Refuses a schema or options that it cannot write, before any row is read. */
  check(schema: Schema, options: FormatOptions): void;
  /** The bytes of one file. It must not keep a batch once it asks for the next, nor its caller a part. */
  encode(
    batches: AsyncIterable<Batch> | Iterable<Batch>,
    schema: Schema,
    options: FormatOptions,
  ): AsyncIterable<Uint8Array>;
}
