/**
 * The most frequent value of a column, exactly and in bounded memory. A round counts the smallest distinct values that
 * it has room for. Only a column with more of them than that takes a further round, for the next smallest.
 */

import type { NumberColumn } from "../columns/column.js";
import { sortDoubles } from "../math/sorted.js";
import type { Aggregation } from "../plan/aggregation.js";
import type { Ref } from "../plan/graph.js";

const MAX_DISTINCT = 1 << 20;
/** Values are buffered until they are as many as those already counted, or this many, to amortize the merge. */
const MAX_BUFFERED = 1 << 16;

/** Distinct values, ascending, and how often each occurred. */
interface Counted {
  readonly values: Float64Array;
  readonly counts: Float64Array;
}

interface Partial {
  counted: Counted;
  waiting: number[];
  /** The number of values that were added, including those that there was no room for. */
  total: number;
}

interface State {
  /** The largest value that earlier rounds counted, or NaN in the first. */
  readonly after: number;
  readonly reducer: { readonly value: number; readonly count: number };
}

/** The smallest of the most frequent values, ignoring nulls and NaN. The result is NaN if there are no other values. */
export function mode(
  input: Ref<NumberColumn>,
  capacity: number = MAX_DISTINCT,
): Aggregation<[Ref<NumberColumn>], State, Partial, number> {
  const flushed = ({ counted, waiting }: Partial): Counted => {
    const values = sortDoubles(Float64Array.from(waiting));
    return mergeCounts(counted, { values, counts: new Float64Array(values.length).fill(1) }, capacity);
  };
  return {
    name: "mode",
    inputs: [input],
    shared: true,
    begin: () => ({ after: Number.NaN, reducer: { value: Number.NaN, count: 0 } }),
    zero: () => ({ counted: { values: new Float64Array(0), counts: new Float64Array(0) }, waiting: [], total: 0 }),
    add({ after }, partial, [{ values, valid }]) {
      for (let row = 0; row < values.length; row++) {
        if (valid?.[row] === 0 || Number.isNaN(values[row]) || values[row] <= after) continue;
        // Adding 0 turns -0 into 0.
        partial.waiting.push(values[row] + 0);
        partial.total++;
      }
      if (partial.waiting.length < Math.min(partial.counted.values.length, MAX_BUFFERED)) return partial;
      return { counted: flushed(partial), waiting: [], total: partial.total };
    },
    merge: (left, right) => ({
      counted: mergeCounts(flushed(left), flushed(right), capacity),
      waiting: [],
      total: left.total + right.total,
    }),
    step({ reducer }, partial) {
      const { values, counts } = flushed(partial);
      let [best, uncounted] = [reducer, partial.total];
      for (let k = 0; k < values.length; k++) {
        if (counts[k] > best.count) best = { value: values[k], count: counts[k] };
        uncounted -= counts[k];
      }
      if (uncounted <= best.count) return { done: best.value };
      return { next: { after: values[values.length - 1], reducer: best } };
    },
  };
}

/**
 * The `capacity` smallest distinct values of both. Their counts are complete, since each is among the smallest of either
 * side.
 */
function mergeCounts(a: Counted, b: Counted, capacity: number): Counted {
  const length = Math.min(capacity, a.values.length + b.values.length);
  const [values, counts] = [new Float64Array(length), new Float64Array(length)];
  let used = 0;
  for (let i = 0, j = 0; i < a.values.length || j < b.values.length; ) {
    const first = j === b.values.length || (i < a.values.length && a.values[i] <= b.values[j]);
    const value = first ? a.values[i] : b.values[j];
    if (used === 0 || value !== values[used - 1]) {
      if (used === capacity) break;
      values[used++] = value;
    }
    counts[used - 1] += first ? a.counts[i++] : b.counts[j++];
  }
  return { values: values.slice(0, used), counts: counts.slice(0, used) };
}
