/** The summary of its training columns that a model version keeps. It is stored as JSON. */

import type { Field } from "../../columns/schema.js";
import { countBelow, countUpTo, sortDoubles } from "../../math/sorted.js";
import type { Estimator } from "../../pipeline/estimator.js";
import { labelPreparation } from "../../pipeline/scoring/label-preparation.js";
import type { Transformer } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import { Frame } from "../../plan/frame.js";
import type { Ref, Selection } from "../../plan/graph.js";
import { Replay } from "../../plan/replay.js";
import { concatMeasures, type Measure, measureOf, type Observations, sampled, sampling } from "./sample.js";

/** The distribution of one column. Its counts are rows of the sample. */
export interface ColumnProfile {
  readonly name: string;
  readonly missing: number;
  /** Some quantiles of a measure, ascending, each with how many values were below it, and at or below it. */
  readonly spread?: {
    readonly measure: Measure;
    readonly points: readonly (readonly [value: number, below: number, upTo: number])[];
  };
  /** The common values of a text or boolean column. `others` is how many values to expect outside them. */
  readonly categories?: {
    readonly counts: readonly (readonly [value: string, count: number])[];
    readonly others: number;
  };
}

/** The distributions of a table's columns, from a sample of `rows` rows. */
export interface Profile {
  readonly rows: number;
  readonly columns: readonly ColumnProfile[];
}

const POINTS = 20;
const MAX_CATEGORIES = 200;
/** A rarer value is not stored: it may be someone's name, and its frequency is mostly noise. */
const MIN_COUNT = 5;

function summarizeSpread(seen: Observations, measure: Measure): ColumnProfile["spread"] {
  const sorted = sortDoubles(concatMeasures(seen));
  const quantiles = Array.from(
    { length: POINTS + 1 },
    (_, k) => sorted[Math.round((k * (sorted.length - 1)) / POINTS)],
  );
  const points = [...new Set(quantiles.filter(Number.isFinite))].map(
    (value) => [value, countBelow(sorted, value), countUpTo(sorted, value)] as const,
  );
  return points.length > 0 ? { measure, points } : undefined;
}

function summarizeCategories({ categories }: Observations, present: number): ColumnProfile["categories"] {
  const common = [...categories]
    .filter(([, count]) => count >= MIN_COUNT)
    .sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  const counts = common.slice(0, MAX_CATEGORIES);
  // Values at the cutoff were included partly by chance, so their mass is counted as unseen (Good-Turing).
  const cutoff = counts.at(-1)?.[1] ?? 0;
  const isAtCutoff = ([, count]: readonly [string, number]): boolean =>
    count === (common.length > counts.length ? cutoff : MIN_COUNT);
  const others = counts.reduce((rest, entry) => rest - (isAtCutoff(entry) ? 0 : entry[1]), present);
  return others < present / 2 ? { counts, others } : undefined;
}

function columnProfile({ name, type }: Field, seen: Observations, rows: number): ColumnProfile {
  const categories = summarizeCategories(seen, rows - seen.missing);
  return {
    name,
    missing: seen.missing,
    ...(categories ? { categories } : { spread: summarizeSpread(seen, measureOf(type)) }),
  };
}

/** The columns of `input` that some selections are computed from, or filtered by. */
function columnsBehind(selections: readonly Selection[], input: Frame): Ref[] {
  const own = new Set(input.columns.map((ref) => ref.key));
  const reached = new Set<string>();
  const visit = ({ key, node }: Ref): void => {
    if (reached.has(key)) return;
    reached.add(key);
    if (!own.has(key) && node.kind !== "source") node.inputs.forEach(visit);
  };
  for (const selection of selections) {
    visit(selection.ref);
    for (let { scope } = selection; scope !== input.scope && scope.kind === "filter"; scope = scope.parent)
      visit(scope.mask);
  }
  return input.columns.filter((ref) => reached.has(ref.key));
}

/**
 * The profile of the columns that an estimator learns from, collected in its first round and undefined until then. It
 * is null for an estimator that makes no pass, since a profile is not worth an extra pass.
 */
export function computeProfile(estimator: Estimator, frame: Frame, context: FitContext): Profile | null | undefined {
  // Replayed with no results, the estimator names the same columns in every phase.
  const replay = new Replay(new Map());
  const unfitted = estimator.resolve(frame, replay.preview);
  const refs = columnsBehind([...replay.kept.values()], frame);
  if (unfitted.model || refs.length === 0) return null;
  return context.aggregate(
    sampled(frame.as({ identity: "profile", title: "profile" })),
    sampling(frame, refs, ({ rows, columns }) => ({
      rows,
      columns: refs.map(({ field }, index) => columnProfile(field, columns[index], rows)),
    })),
  );
}

/** The profile without the columns that a model reads only as its label or weights. */
export function withoutLabels({ rows, columns }: Profile, model: Transformer): Profile {
  const isLabel = labelPreparation(model.flattened(), Frame.ofSource(0, [], 0));
  return { rows, columns: columns.filter(({ name }) => !isLabel(name)) };
}
