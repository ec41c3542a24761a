/** What a chunk that is being written needs of its dictionary. */
import type { ByteWriter } from "../bytes.js";
import type { LeafColumn } from "../leaf-column.js";

/** Past either, the values repeat too little for a dictionary to pay. */
export const MAX_DICTIONARY_BYTES = 2 ** 20;
export const MAX_DICTIONARY_ENTRIES = 2 ** 15;

/** Gives each distinct value a code. */
export interface Dictionary {
  /** The entries in the PLAIN encoding, which is the dictionary's page. */
  readonly page: ByteWriter;
  readonly size: number;
  /** The codes of a column with no nulls. Undefined if they are not worth having; no more may then be asked for. */
  encode(column: LeafColumn): Int32Array | undefined;
  /** The entries. */
  column(): LeafColumn;
}

/** Whether a chunk's first `rows` had so many `distinct` values, as ids and measurements do, that the rest are not worth trying. */
export function isHopeless(rows: number, distinct: number): boolean {
  return rows === 1024 ? distinct === rows : distinct === 2048 && rows <= 4096;
}
