/** The dictionary of a column chunk that is being written. */
import type { ByteWriter } from "../bytes.js";
import type { LeafColumn } from "../leaf-column.js";

/** Above either limit, the values repeat too rarely for a dictionary to save space. */
export const MAX_DICTIONARY_BYTES = 2 ** 20;
export const MAX_DICTIONARY_ENTRIES = 2 ** 15;

/** Gives each distinct value a code. */
export interface Dictionary {
  /** The entries in the PLAIN encoding, which is the dictionary's page. */
  readonly page: ByteWriter;
  readonly size: number;
  /** The codes of a column with no nulls. Undefined if the dictionary is abandoned; do not call it again after that. */
  encode(column: LeafColumn): Int32Array | undefined;
  /** The entries. */
  column(): LeafColumn;
}

/** Whether a chunk's first `rows` had so many `distinct` values, as ids and measurements do, that dictionary encoding should stop. */
export function isMostlyDistinct(rows: number, distinct: number): boolean {
  return rows === 1024 ? distinct === rows : distinct === 2048 && rows <= 4096;
}
