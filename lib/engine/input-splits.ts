/** Sharing partitions out among tasks. Small files go together, by a rule that looks only at the data. */
import type { Slice } from "../plan/scanning.js";

/** The consecutive slices of one source that a task reads. `id` is the place of the first among all slices. */
export interface InputSplit {
  readonly id: number;
  /** Relative, and about the bytes read. */
  readonly cost: number;
  readonly slices: readonly Slice[];
}

/** A bundle aims at a share of the whole, but within these costs. */
interface Aim {
  readonly shares: number;
  readonly least: number;
  readonly most: number;
}

const MIB = 2 ** 20;

/** For passes that aggregate: as many tasks as workers can use, and few enough that their partials are cheap. */
export const FOR_AGGREGATING: Aim = { shares: 64, least: 0, most: 16 * MIB };

/** For writing, where each task makes a file: as large as leaves work to share. */
export const FOR_WRITING: Aim = { shares: 16, least: 4 * MIB, most: 128 * MIB };

/** A request costs about as much as reading this many bytes. */
const REQUEST_COST = 64 * 2 ** 10;

/** Bundles the slices that are `wanted`. Only files are joined: what a reader has cut apart stays apart. */
export function makeInputSplits(
  slices: readonly Slice[],
  aim: Aim,
  wanted = (_: Slice): boolean => true,
): InputSplit[] {
  const singles = slices
    .map((slice, id) => ({ id, slice, cost: slice.partition.bytes + 8 * slice.partition.rows }))
    .filter(({ slice }) => wanted(slice));
  const total = singles.reduce((sum, { cost }) => sum + cost + REQUEST_COST, 0);
  const limit = Math.max(aim.least, Math.min(aim.most, total / aim.shares));
  const bundles: { id: number; cost: number; slices: Slice[] }[] = [];
  for (const { id, slice, cost } of singles) {
    const last = bundles.at(-1);
    const fits = last && last.cost + cost + (last.slices.length + 1) * REQUEST_COST <= limit;
    if (fits && slice.partition.firstRow === 0 && last.slices[0].source === slice.source) {
      last.slices.push(slice);
      last.cost += cost;
    } else {
      bundles.push({ id, cost, slices: [slice] });
    }
  }
  return bundles;
}

/** The rows or the stored bytes of some slices. */
export function sumSlices(slices: readonly Slice[], what: "rows" | "bytes"): number {
  return slices.reduce((total, { partition }) => total + partition[what], 0);
}
