/** Assigning partitions to tasks. Small ones are combined, by a rule that depends only on the data. */
import type { Slice } from "../plan/scanning.js";

/** The consecutive slices of one source that a task reads. `id` is the index of the first among all slices. */
export interface InputSplit {
  readonly id: number;
  /** A relative cost, roughly the bytes read. */
  readonly cost: number;
  readonly slices: readonly Slice[];
}

/** The target cost of a split is the total divided by `splits`, clamped between `minCost` and `maxCost`. */
interface SplitSizing {
  readonly splits: number;
  readonly minCost: number;
  readonly maxCost: number;
}

const MIB = 2 ** 20;

/** For passes that aggregate: as many tasks as workers can use, and few enough that their partials are cheap. */
export const FOR_AGGREGATING: SplitSizing = { splits: 64, minCost: 0, maxCost: 16 * MIB };

/** For writing, where each task makes a file: as large as possible while leaving enough tasks to run in parallel. */
export const FOR_WRITING: SplitSizing = { splits: 16, minCost: 4 * MIB, maxCost: 128 * MIB };

/** A request costs about as much as reading this many bytes. */
const REQUEST_COST = 64 * 2 ** 10;

/**
 * Groups the `wanted` slices into splits. The partitions of one file are combined only if there are enough splits anyway.
 * Those of rows in memory never are, since the program has chosen them.
 */
export function makeInputSplits(
  slices: readonly Slice[],
  sizing: SplitSizing,
  wanted = (_: Slice): boolean => true,
): InputSplit[] {
  const singles = slices
    .map((slice, id) => ({ id, slice, cost: slice.partition.bytes + 8 * slice.partition.rows }))
    .filter(({ slice }) => wanted(slice));
  const total = singles.reduce((sum, { cost }) => sum + cost + REQUEST_COST, 0);
  const limit = Math.max(sizing.minCost, Math.min(sizing.maxCost, total / sizing.splits));
  const splits: { id: number; cost: number; slices: Slice[] }[] = [];
  for (const { id, slice, cost } of singles) {
    const last = splits.at(-1);
    const { file, firstRow } = slice.partition;
    const room = firstRow === 0 ? limit : Math.min(limit, total / sizing.splits);
    const fits = last && last.cost + cost + (last.slices.length + 1) * REQUEST_COST <= room;
    if (fits && file.uri !== "" && last.slices[0].source === slice.source) {
      last.slices.push(slice);
      last.cost += cost;
    } else {
      splits.push({ id, cost, slices: [slice] });
    }
  }
  return splits;
}

/** The total rows or stored bytes of some slices. */
export function sumSlices(slices: readonly Slice[], what: "rows" | "bytes"): number {
  return slices.reduce((total, { partition }) => total + partition[what], 0);
}
