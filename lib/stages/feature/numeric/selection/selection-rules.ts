/** Selects features by their p-values. */

import { param } from "../../../../pipeline/params/params.js";
import type { FitContext } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";

/** The param that names the rule. */
export const selectionRule = param
  .choice(
    "Selection method: a fixed number or a fraction of the features with the lowest p-values, or a bound on the false positive rate, the false discovery rate or the family-wise error rate.",
    ["numTopFeatures", "percentile", "fpr", "fdr", "fwe"],
  )
  .default("numTopFeatures");

/** A way to choose features. */
export type SelectionRule = typeof selectionRule.value;

/** Returns the positions that a rule selects, in ascending order. Ties are broken by position, and NaN ranks last. */
export function selectFeatures(
  frame: Frame,
  context: FitContext,
  pValues: Float64Array,
  rule: SelectionRule,
  threshold: number,
): number[] {
  const keys = pValues.map((p) => (Number.isNaN(p) ? 2 : p));
  const ranked = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  const count = countKept(keys.toSorted(), rule, threshold);
  if (count === 0) context.warn(frame, `no feature passes ${rule} ${threshold}, so the output has none. Raise it.`);
  else if (keys[ranked[count]] === 0) {
    const tied = keys.filter((p) => p === 0).length;
    context.warn(
      frame,
      `${tied} features have a p-value that rounds to 0. As in Spark, the first ${count} of them are kept.`,
    );
  }
  return ranked.slice(0, count).sort((a, b) => a - b);
}

function countKept(ascending: Float64Array, rule: SelectionRule, threshold: number): number {
  const size = ascending.length;
  switch (rule) {
    case "numTopFeatures":
      return Math.min(size, threshold);
    case "percentile":
      return Math.floor(size * threshold);
    case "fpr":
      return ascending.findLastIndex((p) => p < threshold) + 1;
    case "fwe":
      return ascending.findLastIndex((p) => p < threshold / size) + 1;
    case "fdr":
      // Benjamini and Hochberg's step-up procedure.
      return ascending.findLastIndex((p, rank) => p <= (threshold / size) * (rank + 1)) + 1;
  }
}
