/** Finding the users and the items of ratings that may exceed memory, and the limit on their number. */

import type { NumberColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { unite } from "../../math/stats/occurring.js";
import { type Aggregation, onePass } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { IdTable } from "./id-table.js";

/** The columns of users, items and ratings. */
export type RatingInputs = readonly [Ref<NumberColumn>, Ref<NumberColumn>, Ref<NumberColumn>];

/** The ids that occur, ascending. */
export interface IdIndex {
  readonly users: Int32Array;
  readonly items: Int32Array;
}

/** The maximum number of factor values, which take 256 MB. Several copies must fit in one worker. */
const MAX_NUMBERS = 2 ** 26;

/** Even at a lower rank, each id takes about as much memory as this many factors when the model is saved. */
const MIN_RANK = 16;

/** Sorted runs of distinct ids, each under half as long as the one before, so that an id is seldom merged again. */
type Runs = Int32Array[];

function withRun(runs: Runs, run: Int32Array): Runs {
  let merged = run;
  while (runs.length > 0 && runs[runs.length - 1].length <= 2 * merged.length) {
    merged = unite(runs.pop() as Int32Array, merged);
  }
  runs.push(merged);
  return runs;
}

function distinct({ values }: NumberColumn): Int32Array {
  const table = new IdTable(values.length);
  for (let row = 0; row < values.length; row++) table.add(values[row] | 0);
  return table.ids().sort();
}

/** The maximum number of users and items together. */
export function maxIds(rank: number): number {
  return Math.floor(MAX_NUMBERS / Math.max(rank, MIN_RANK));
}

/** Throws if there are too many users and items for factors of this rank. */
export function checkIdCount(count: number, rank: number): void {
  if (count <= maxIds(rank)) return;
  throw new PipefitError(
    `there are more than ${maxIds(rank)} users and items, which is the maximum at rank ${rank}, since their factors must ` +
      "fit in one worker. Lower the rank, or remove users and items with few ratings.",
  );
}

/** Finds the ids, and stops as soon as there are too many for factors of this rank. */
export function collectIds(
  inputs: RatingInputs,
  rank: number,
): Aggregation<RatingInputs, object, [Runs, Runs], IdIndex> {
  const checked = (users: Runs, items: Runs): [Runs, Runs] => {
    checkIdCount(users[0].length + items[0].length, rank);
    return [users, items];
  };
  const whole = (runs: Runs): Runs => [runs.reduceRight((later, earlier) => unite(earlier, later))];
  return onePass({
    name: `ids, at most ${maxIds(rank)}`,
    inputs,
    shared: true,
    zero: (): [Runs, Runs] => [[], []],
    add: ([users, items], [user, item]) => checked(withRun(users, distinct(user)), withRun(items, distinct(item))),
    merge: (left, right) => checked(whole([...left[0], ...right[0]]), whole([...left[1], ...right[1]])),
    finish(total) {
      const [[users], [items]] = checked(whole(total[0]), whole(total[1]));
      return { users, items };
    },
  });
}
