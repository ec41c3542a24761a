/**
 * Sampling rows without replacement, with probabilities proportional to their weights, in one mergeable pass (Efraimidis and
 * Spirakis): each row gets an exponential waiting time whose rate is its weight, and the shortest times are kept.
 */
import type { VectorColumn } from "../../columns/column.js";
import { checkSameSize } from "../../columns/vector.js";
import { uniformAt } from "../random.js";

/** A row that has been drawn. */
export interface Draw {
  readonly time: number;
  readonly point: Float64Array;
}

/** Which rows to draw. A row of weight 0 is never drawn. */
export interface WeightedSampling {
  readonly count: number;
  /** Identifies the stream of random numbers. */
  readonly key: number;
}

/** The draws from the rows so far and this batch, ordered by time. `positions` are the rows' indices in the data set. */
export function addDraws(
  draws: readonly Draw[],
  { count, key }: WeightedSampling,
  rows: VectorColumn,
  weights: Float64Array,
  positions: Float64Array,
): readonly Draw[] {
  if (draws.length > 0) checkSameSize(draws[0].point.length, rows.size);
  let cutoff = draws.length < count ? Infinity : draws[count - 1].time;
  let candidates: { time: number; row: number }[] = [];
  const earliest = (): typeof candidates => candidates.sort((a, b) => a.time - b.time).slice(0, count);
  for (let row = 0; row < rows.length; row++) {
    const uniform = uniformAt(key, positions[row]);
    // The time is never below uniform / weight, so most rows need no logarithm.
    if (uniform < cutoff * weights[row]) candidates.push({ time: -Math.log1p(-uniform) / weights[row], row });
    if (candidates.length < 4 * count) continue;
    candidates = earliest();
    cutoff = Math.min(cutoff, candidates[count - 1].time);
  }
  const first = earliest();
  return mergeDraws(
    draws,
    first.map(({ time, row }) => ({ time, point: pointAt(rows, row) })),
    count,
  );
}

/** The draws from both sets of rows. */
export function mergeDraws(a: readonly Draw[], b: readonly Draw[], count: number): readonly Draw[] {
  if (a.length > 0 && b.length > 0) checkSameSize(a[0].point.length, b[0].point.length);
  return [...a, ...b].sort((x, y) => x.time - y.time).slice(0, count);
}

function pointAt(rows: VectorColumn, row: number): Float64Array {
  const { size, values } = rows;
  if (rows.layout === "dense") return values.slice(row * size, (row + 1) * size);
  const point = new Float64Array(size);
  for (let k = rows.offsets[row]; k < rows.offsets[row + 1]; k++) point[rows.indices[k]] = values[k];
  return point;
}
