/** The vectors that ALS learns for users and for items, and their id columns. */

import type { NumberColumn } from "../../columns/column.js";
import { findSorted } from "../../math/sorted.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { checkedNumbers } from "../../plan/training-inputs.js";

/** A vector for each id. */
export interface Factors {
  /** Ascending. */
  readonly ids: Int32Array;
  /** `rank` numbers for each id. */
  readonly values: Float32Array;
}

/** Returns the index of an id in `ids`, or -1. */
export function findId(ids: Int32Array, id: number): number {
  return findSorted(ids, 0, ids.length, id);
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
  return checkedNumbers(frame, name, rule, (id) => id === (id | 0));
}
