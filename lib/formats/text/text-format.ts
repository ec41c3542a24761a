/** The interface of a line-based format. `textReader` builds a reader from it. */

import type { Batch } from "../../columns/column.js";
import type { Schema } from "../../columns/schema.js";
import type { InputFile } from "../datasets/listing.js";
import type { Expecting, Spelling } from "../expected-columns.js";
import type { FormatOptions } from "../format.js";
import type { TextOptions } from "./options.js";
import type { Records } from "./records.js";
import type { TextSource } from "./source.js";

/** The types that a format works with. All but `block` are plain data. */
export interface FormatTypes {
  readonly options: TextOptions & Expecting;
  /** How one file is written. */
  readonly syntax: unknown;
  readonly block: Records;
  /** The statistics that schema inference collects from the valid rows of one piece. */
  readonly tally: unknown;
  /** The result of schema inference that decoding needs in addition to the schema. */
  readonly decoding: unknown;
}

/** Parses one piece of a file, block by block. */
export interface Parser<P extends FormatTypes> {
  split(bytes: Uint8Array, last: boolean): P["block"];
  /** Rejects the bad records, and tallies and counts the rows. `line` lines of the piece come before the block. */
  inspect(block: P["block"], line: number): number;
  tally(): P["tally"];
  /**
   * Decodes the records that are not rejected. If schema inference found bad rows, the block is inspected again first.
   */
  decode(block: P["block"], fields: Schema, decoding: P["decoding"]): Iterable<Batch>;
  /** Another syntax to try on the whole file, if this block shows that the one in use was a wrong guess. */
  reconsider?(block: P["block"]): { readonly syntax: P["syntax"]; readonly warning?: string } | undefined;
}

/** The tally of one piece, and where the piece is. */
export interface PieceTally<P extends FormatTypes> {
  readonly source: TextSource<P["syntax"]>;
  /** The number of its first line, counted from 1. */
  readonly firstLine: number;
  readonly tally: P["tally"];
}

/** The result of schema inference for a whole table. */
export interface InferredSchema<P extends FormatTypes> {
  readonly schema: Schema;
  readonly decoding: P["decoding"];
  readonly warnings: readonly string[];
  readonly spellings?: ReadonlyMap<string, Spelling>;
}

/** A line-based format. */
export interface TextFormat<P extends FormatTypes> {
  parseOptions(given: FormatOptions): P["options"];
  /** Detects the syntax of each file from its first bytes. */
  open(files: readonly InputFile[], options: P["options"]): Promise<TextSource<P["syntax"]>[]>;
  /** Whether a file can only be read from its start. */
  isSequential?(syntax: P["syntax"]): boolean;
  /** Guesses whether a line, with what follows it, begins a record. By default, every line does. */
  beginsRecord?(bytes: Uint8Array, syntax: P["syntax"]): boolean;
  parser(syntax: P["syntax"]): Parser<P>;
  inferSchema(pieces: readonly PieceTally<P>[], options: P["options"]): InferredSchema<P>;
}

/** Formats a file and line for a message. */
export function formatLocation({ file }: TextSource, line: number): string {
  return `${file.uri}, line ${line}`;
}
