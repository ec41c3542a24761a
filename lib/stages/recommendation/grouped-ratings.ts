/** Ratings that fit in memory, grouped by user and by item, so that any worker can solve for any vector by itself. */

import type { NumberColumn } from "../../columns/column.js";
import { type Aggregation, onePass } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate } from "../../plan/memory-estimates.js";
import type { RatingInputs } from "./id-index.js";
import { IdTable } from "./id-table.js";
import type { Ratings } from "./normal-equations.js";

/** The maximum number of ratings that are gathered. One side of them then takes 32 MB. */
export const MAX_GROUPED_RATINGS = 2 ** 22;

/** The work of a round is cut into this many shares. Each may have to copy the fixed factors, if other fits run too. */
export const SHARES = 64;

/** One side's ratings as a CSR matrix, in their original order within each id. */
export interface GroupedRatings {
  /** Ascending. */
  readonly ids: Int32Array;
  readonly offsets: Int32Array;
  /** Indices into the other side. */
  readonly others: Int32Array;
  readonly values: Float32Array;
}

/** All ratings. As the result of an aggregation, they are sent to each worker once rather than in every round. */
export interface RatingMatrix {
  readonly users: GroupedRatings;
  readonly items: GroupedRatings;
  /** For each share, the position of a row. The worker that is given that row does the share. */
  readonly owners: Float64Array;
}

/** A batch of ratings with ids in place of indices, and the position of its first row. */
interface Gathered extends Ratings {
  readonly position: number;
}

type Inputs = readonly [...RatingInputs, Ref<NumberColumn>];

/** Estimates the memory for the gathered ratings and their two groupings. */
export function groupingMemory(ratings: number): MemoryEstimate {
  return bytesFor(ratings, 44, 16);
}

/** Gathers and groups the ratings. The last input is the positions of their rows. */
export function gatherRatings(inputs: Inputs): Aggregation<Inputs, object, Gathered[], RatingMatrix> {
  return onePass({
    name: "ratings by user and by item",
    inputs,
    shared: true,
    zero: (): Gathered[] => [],
    add(batches, [users, items, ratings, positions]) {
      batches.push({
        users: new Int32Array(users.values),
        items: new Int32Array(items.values),
        values: new Float32Array(ratings.values),
        position: positions.values[0],
      });
      return batches;
    },
    merge: (left, right) => left.concat(right),
    finish(batches) {
      const [users, items] = [batches.map((batch) => batch.users), batches.map((batch) => batch.items)];
      const values = batches.map((batch) => batch.values);
      const [userIds, itemIds] = [replaceByIndices(users), replaceByIndices(items)];
      return {
        users: group(userIds, users, items, values),
        items: group(itemIds, items, users, values),
        owners: assignOwners(batches),
      };
    },
  });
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

/** A counting sort by the indices in `own`. */
function group(
  ids: Int32Array,
  own: readonly Int32Array[],
  others: readonly Int32Array[],
  values: readonly Float32Array[],
): GroupedRatings {
  const offsets = new Int32Array(ids.length + 1);
  for (const batch of own) countAll(offsets, batch);
  for (let id = 0; id < ids.length; id++) offsets[id + 1] += offsets[id];
  const count = offsets[ids.length];
  const grouped = { ids, offsets, others: new Int32Array(count), values: new Float32Array(count) };
  const next = offsets.slice();
  for (const [index, batch] of own.entries()) placeAll(grouped, next, batch, others[index], values[index]);
  return grouped;
}

function countAll(offsets: Int32Array, own: Int32Array): void {
  for (let row = 0; row < own.length; row++) offsets[own[row] + 1]++;
}

function placeAll(
  to: GroupedRatings,
  next: Int32Array,
  own: Int32Array,
  others: Int32Array,
  values: Float32Array,
): void {
  for (let row = 0; row < own.length; row++) {
    const at = next[own[row]]++;
    to.others[at] = others[row];
    to.values[at] = values[row];
  }
}

/**
 * Spreads the shares evenly over the rows. Consecutive shares go to distant rows, since ids may be in order of
 * popularity, and the estimate of their cost is rough.
 */
function assignOwners(batches: readonly Gathered[]): Float64Array {
  const owners = new Float64Array(SHARES);
  const rows = batches.reduce((total, { values }) => total + values.length, 0);
  for (let place = 0, batch = 0, skipped = 0; place < SHARES; place++) {
    const row = Math.floor((rows * (place + 0.5)) / SHARES);
    while (row - skipped >= batches[batch].values.length) skipped += batches[batch++].values.length;
    owners[(27 * place) % SHARES] = batches[batch].position;
  }
  return owners;
}
