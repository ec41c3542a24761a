/**
 * Detecting that a column has drifted from its profile. A change must be both large and statistically significant, so
 * that a random split of the same data raises no warning.
 */

import { quote } from "../../columns/errors.js";
import type { DataType } from "../../columns/schema.js";
import { countBelow, countUpTo, sortDoubles } from "../../math/sorted.js";
import type { ColumnProfile } from "./profile.js";
import { concatMeasures, measureOf, type Observations } from "./sample.js";

/** The minimum number of rows on each side. Smaller tables are rarely a random sample. */
const MIN_ROWS = 100;
/** The minimum change in the fraction of missing or unseen values that is reported. */
const MIN_SHARE_CHANGE = 0.1;
/** The minimum fraction of rows that must have shifted for a change of distribution to be reported. */
const MIN_SHIFT = 0.25;

const percent = (share: number): string => `${Math.round(100 * share)}%`;
const rounded = (value: number): number => Number(value.toPrecision(4));

/** The scale of the sampling error in a difference between the proportions of two samples. */
const noise = (before: number, now: number): number => Math.sqrt(1 / before + 1 / now);

/** Whether the proportions `a / m` and `b / n` differ by a large amount, and by more than five standard errors. */
function sharesDiffer(a: number, m: number, b: number, n: number): boolean {
  const pooled = (a + b) / (m + n);
  return Math.abs(a / m - b / n) > Math.max(MIN_SHARE_CHANGE, 5 * Math.sqrt(pooled * (1 - pooled)) * noise(m, n));
}

function spreadDrift(
  { measure, points }: NonNullable<ColumnProfile["spread"]>,
  before: number,
  seen: Observations,
): string[] {
  const sorted = sortDoubles(concatMeasures(seen));
  const sides = points.flatMap(([value, below, upTo]) => [
    { side: `below ${rounded(value)}`, was: below / before, is: countBelow(sorted, value) / sorted.length },
    { side: `above ${rounded(value)}`, was: 1 - upTo / before, is: 1 - countUpTo(sorted, value) / sorted.length },
  ]);
  const { side, was, is } = sides.reduce((a, b) => (Math.abs(b.is - b.was) > Math.abs(a.is - a.was) ? b : a));
  // Kolmogorov-Smirnov test: the statistic exceeds three times the noise by chance once in 30 million.
  if (Math.abs(is - was) <= Math.max(MIN_SHIFT, 3 * noise(before, sorted.length))) return [];
  return [`${percent(is)} of its ${measure}s are ${side}, against ${percent(was)} in training`];
}

function categoryDrift(
  { counts, others }: NonNullable<ColumnProfile["categories"]>,
  before: number,
  seen: Observations,
  now: number,
): string[] {
  const shares = counts.map(([value, count]) => ({
    value,
    was: count / before,
    is: (seen.categories.get(value) ?? 0) / now,
  }));
  const unseen = counts.reduce((rest, [value]) => rest - (seen.categories.get(value) ?? 0), now);
  if (unseen / now > others / before && sharesDiffer(others, before, unseen, now)) {
    const known = new Set(counts.map(([value]) => value));
    const [example] = [...seen.categories].filter(([value]) => !known.has(value)).sort(([, m], [, n]) => n - m);
    const such = example ? `, such as ${quote(example[0])}` : "";
    return [`${percent(unseen / now)} of its values were unseen or rare in training${such}`];
  }
  const moved = shares.reduce((total, { was, is }) => total + Math.abs(is - was), 0) / 2;
  // The expected total variation distance due to sampling is at most 0.4 sqrt(categories) times the noise.
  if (moved <= Math.max(MIN_SHIFT, (0.4 * Math.sqrt(counts.length) + 3) * noise(before, now))) return [];
  const { value, was, is } = shares.reduce((a, b) => (b.is - b.was > a.is - a.was ? b : a));
  return [`${percent(is)} of its values are ${quote(value)}, against ${percent(was)} in training`];
}

/** Describes how a column of `rows` rows has drifted from a profile of `trained` rows, with one phrase per change. */
export function describeDrift(
  profile: ColumnProfile,
  trained: number,
  type: DataType,
  seen: Observations,
  rows: number,
): string[] {
  const { missing, spread, categories } = profile;
  if (Math.min(trained, rows) < MIN_ROWS) return [];
  const gaps = sharesDiffer(missing, trained, seen.missing, rows)
    ? [`${percent(seen.missing / rows)} of its values are missing, against ${percent(missing / trained)} in training`]
    : [];
  const [before, now] = [trained - missing, rows - seen.missing];
  if (Math.min(before, now) < MIN_ROWS) return gaps;
  if (categories && (type === "string" || type === "boolean"))
    return [...gaps, ...categoryDrift(categories, before, seen, now)];
  return spread?.measure === measureOf(type) ? [...gaps, ...spreadDrift(spread, before, seen)] : gaps;
}
