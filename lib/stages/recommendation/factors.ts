/** The vectors that ALS learns for users and for items, and their id columns. */

import type { NumberColumn } from "../../columns/column.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { checkedNumbers } from "../../plan/training-inputs.js";
import { IdTable } from "./id-table.js";

/** A vector for each id. */
export interface Factors {
  /** Ascending. */
  readonly ids: Int32Array;
  /** `rank` numbers for each id. */
  readonly values: Float32Array;
}

const tables = new WeakMap<Int32Array, IdTable>();

/** The table that finds the index of an id in `ids`. It is built on first use. */
export function tableOf(ids: Int32Array): IdTable {
  const known = tables.get(ids);
  if (known) return known;
  const table = IdTable.of(ids);
  tables.set(ids, table);
  return table;
}

/** The inner product of two vectors, each sum and product rounded to 32 bits as in Spark. */
export function predictRating(left: Float32Array, a: number, right: Float32Array, b: number, rank: number): number {
  let total = 0;
  for (let k = 0; k < rank; k++) total = Math.fround(total + Math.fround(left[a * rank + k] * right[b * rank + k]));
  return total;
}

/** A column of user or item ids. */
export function idInput(frame: Frame, name: string): Ref<NumberColumn> {
  const rule = "an id must be a whole number that fits in 32 bits. Index the column with a StringIndexer.";
  return checkedNumbers(frame, name, rule, { min: -(2 ** 31), max: 2 ** 31 - 1, whole: true });
}
