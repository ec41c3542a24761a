/** The moments of each group of rows, where a number identifies a row's group. */
import type { VectorColumn } from "../../columns/column.js";
import { takeRows } from "../../columns/rows.js";
import { checkSameSize } from "../../columns/vector.js";
import { computeMoments, type Moments, mergeMoments } from "./moments.js";

/** Moments by group. A group whose rows all have no weight is absent. */
export type GroupMoments = Map<number, Moments>;

/** Adds a batch. Mutates and returns `total`. */
export function addGroupMoments(
  total: GroupMoments,
  column: VectorColumn,
  groups: Float64Array,
  weights: Float64Array,
): GroupMoments {
  const members = new Map<number, number[]>();
  for (let row = 0; row < groups.length; row++) {
    if (weights[row] === 0) continue;
    const rows = members.get(groups[row]);
    if (rows) rows.push(row);
    else members.set(groups[row], [row]);
  }
  for (const [group, rows] of members) {
    const own = new Float64Array(rows.map((row) => weights[row]));
    addGroup(total, group, computeMoments(takeRows(column, new Int32Array(rows)), own));
  }
  return total;
}

/** The moments of both sets of rows. Reuses `a`. */
export function mergeGroupMoments(a: GroupMoments, b: GroupMoments): GroupMoments {
  for (const [group, moments] of b) addGroup(a, group, moments);
  return a;
}

function addGroup(total: GroupMoments, group: number, moments: Moments): void {
  const before = total.get(group);
  const [other] = total.values();
  if (other) checkSameSize(other.mean.length, moments.mean.length);
  total.set(group, before ? mergeMoments(before, moments) : moments);
}
