/** Gathering ratings in memory, and grouping them by user or by item. */

import { arrayToFill, intsToFill } from "../../columns/memory/allocation.js";
import { type Aggregation, onePass } from "../../plan/aggregation.js";
import { bytesFor, type MemoryEstimate } from "../../plan/memory-estimates.js";
import type { IdIndex, RatingInputs } from "./id-index.js";
import { IdTable } from "./id-table.js";

/** The maximum number of ratings that are gathered at once. One side of them then takes 32 MB. */
export const MAX_GATHERED_RATINGS = 2 ** 22;

/** A batch of ratings, with the index of each one's user and item. */
export interface Ratings {
  readonly users: Int32Array;
  readonly items: Int32Array;
  readonly values: Float32Array;
}

/** A batch of ratings as one side sees them. */
export interface SideRatings {
  readonly own: Int32Array;
  readonly others: Int32Array;
  readonly values: Float32Array;
}

/** One side's ratings as a CSR matrix, in their original order within each id. */
export interface GroupedRatings {
  readonly offsets: Int32Array;
  /** Indices into the other side. */
  readonly others: Int32Array;
  readonly values: Float32Array;
}

/** All ratings. As the result of an aggregation, they are stored once rather than with every checkpoint. */
export interface RatingMatrix {
  readonly users: GroupedRatings;
  readonly items: GroupedRatings;
  readonly ids: IdIndex;
}

/** Estimates the memory for the gathered ratings and their two groupings. */
export function groupingMemory(ratings: number): MemoryEstimate {
  return bytesFor(ratings, 44, 16);
}

/** Gathers and groups all the ratings. Until the end, a batch has ids in place of their indices. */
export function gatherRatings(inputs: RatingInputs): Aggregation<RatingInputs, object, Ratings[], RatingMatrix> {
  return onePass({
    name: "ratings by user and by item",
    inputs,
    shared: true,
    zero: (): Ratings[] => [],
    add(batches, [users, items, ratings]) {
      batches.push({
        users: new Int32Array(users.values),
        items: new Int32Array(items.values),
        values: new Float32Array(ratings.values),
      });
      return batches;
    },
    merge: (left, right) => left.concat(right),
    finish(batches) {
      const [users, items] = (["users", "items"] as const).map((side) =>
        replaceByIndices(batches.map((batch) => batch[side])),
      );
      const byUser = batches.map((batch) => seenFrom("users", batch));
      const byItem = batches.map((batch) => seenFrom("items", batch));
      return {
        ids: { users, items },
        users: groupRatings(users.length, byUser),
        items: groupRatings(items.length, byItem),
      };
    },
  });
}

/** A batch as one side sees it. */
export function seenFrom(side: keyof IdIndex, { users, items, values }: Ratings): SideRatings {
  return side === "users" ? { own: users, others: items, values } : { own: items, others: users, values };
}

/** Replaces each id by its index among the distinct ones in ascending order, and returns those. */
function replaceByIndices(batches: readonly Int32Array[]): Int32Array {
  const table = new IdTable();
  for (const batch of batches) addAll(table, batch);
  const ids = table.ids().sort();
  const sortedIndices = new Int32Array(ids.length);
  for (let index = 0; index < ids.length; index++) sortedIndices[table.find(ids[index])] = index;
  for (const batch of batches) lookUpAll(sortedIndices, batch);
  return ids;
}

function addAll(table: IdTable, batch: Int32Array): void {
  for (let row = 0; row < batch.length; row++) batch[row] = table.add(batch[row]);
}

function lookUpAll(values: Int32Array, batch: Int32Array): void {
  for (let row = 0; row < batch.length; row++) batch[row] = values[batch[row]];
}

/** Groups ratings by their own side, which has `count` ids, with a counting sort. They lie in the active lifetime. */
export function groupRatings(count: number, batches: readonly SideRatings[]): GroupedRatings {
  const offsets = new Int32Array(count + 1);
  for (const { own } of batches) countAll(offsets, own);
  for (let id = 0; id < count; id++) offsets[id + 1] += offsets[id];
  const grouped = {
    offsets,
    others: intsToFill(offsets[count]),
    values: arrayToFill<Float32Array>(Float32Array, offsets[count]),
  };
  const next = offsets.slice();
  for (const batch of batches) placeAll(grouped, next, batch);
  return grouped;
}

function countAll(offsets: Int32Array, own: Int32Array): void {
  for (let row = 0; row < own.length; row++) offsets[own[row] + 1]++;
}

function placeAll(to: GroupedRatings, next: Int32Array, { own, others, values }: SideRatings): void {
  for (let row = 0; row < own.length; row++) {
    const at = next[own[row]]++;
    to.others[at] = others[row];
    to.values[at] = values[row];
  }
}
