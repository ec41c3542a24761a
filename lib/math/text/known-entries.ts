import type { TextColumn } from "../../columns/column.js";
import { shortDictionary } from "../../columns/text.js";
import { NO_TERM, TermTable } from "./term-table.js";

/** The entries of a column's dictionary, as positions in a list of terms. */
export interface KnownEntries {
  /** The length of the list stands for an entry that is not in it. */
  readonly positions: Int32Array;
  readonly areAllKnown: boolean;
}

type Found = KnownEntries & Pick<TextColumn, "bytes" | "ends">;

/** By the list, and then by the dictionary's `starts`. The batches of a column chunk share one dictionary. */
const found = new WeakMap<readonly string[], WeakMap<Int32Array, Found>>();

/** Looks up a column's dictionary, once for all batches that share it. Undefined unless it is shorter than the column. */
export function findEntries(terms: readonly string[], column: TextColumn): KnownEntries | undefined {
  const { bytes, starts, ends, codes } = column;
  const earlier = found.get(terms)?.get(starts);
  if (codes && earlier?.bytes === bytes && earlier.ends === ends) return earlier;
  const entries = shortDictionary(column);
  if (!entries) return undefined;
  const positions = new Int32Array(TermTable.of(terms).find(entries));
  const areAllKnown = !positions.includes(NO_TERM);
  if (!areAllKnown)
    for (let k = 0; k < positions.length; k++) if (positions[k] === NO_TERM) positions[k] = terms.length;
  const result = { positions, areAllKnown, bytes, ends };
  found.set(terms, (found.get(terms) ?? new WeakMap()).set(starts, result));
  return result;
}
