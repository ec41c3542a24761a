/** What trees say about themselves: their rules as text, and how much each feature matters. */

import { javaDouble } from "../../columns/spelling.js";
import { sum } from "../../math/linalg/arrays.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import { statsOf, type Tree } from "./tree.js";

/** What a fit of trees reports. */
export interface TreeSummary extends TrainingSummary {
  /** The features that some split uses, most important first, by name or else by position. The shares sum to 1. */
  readonly importances: readonly { readonly feature: string; readonly importance: number }[];
  /** Of boosting with `validationIndicatorCol`: like `objectiveHistory`, for the validation rows. */
  readonly validationHistory?: readonly number[];
}

/** A tree's rules, as Spark prints them. */
export function rulesOf(tree: Tree, indent: number, node = 0): string {
  const margin = " ".repeat(indent);
  if (tree.features[node] < 0) return `${margin}Predict: ${javaDouble(tree.predictions[node])}\n`;
  const left = tree.categories.get(node)?.left;
  const operand = left ? `{${left.map((each) => javaDouble(each)).join(",")}}` : javaDouble(tree.thresholds[node]);
  const test = (operator: string): string => `(feature ${tree.features[node]} ${operator} ${operand})\n`;
  return (
    `${margin}If ${test(left ? "in" : "<=")}${rulesOf(tree, indent + 1, node + 1)}` +
    `${margin}Else ${test(left ? "not in" : ">")}${rulesOf(tree, indent + 1, tree.rightChildren[node])}`
  );
}

/** What trees predict, and how they combine. */
export type TreeKind = "classes" | "numbers" | "boosted";

/**
 * Each feature's share of the gains of all splits, each times the weight of its rows. Every tree of a forest has the
 * same say; boosted trees are not evened out, since the later ones explain less. Features with no split are left out.
 */
export function importancesOf(trees: readonly Tree[], kind: TreeKind): Map<number, number> {
  const totals = new Map<number, number>();
  for (const tree of trees) {
    const gains = tree.gains.map((gain, node) => {
      if (tree.features[node] < 0) return 0;
      return gain * (kind === "classes" ? sum(statsOf(tree, node)) : statsOf(tree, node)[0]);
    });
    const scale = kind === "boosted" ? 1 : sum(gains);
    for (const [node, gain] of gains.entries()) {
      if (gain !== 0) totals.set(tree.features[node], (totals.get(tree.features[node]) ?? 0) + gain / scale);
    }
  }
  const inOrder = [...totals].sort(([a], [b]) => a - b);
  const total = sum(inOrder.map(([, each]) => each)) || 1;
  return new Map(inOrder.map(([feature, each]) => [feature, each / total]));
}

/** The summary of trees with these importances. */
export function summaryOf(
  shares: ReadonlyMap<number, number>,
  featureNames: readonly string[] | undefined,
): TreeSummary {
  const importances = [...shares]
    .flatMap(([index, importance]) =>
      importance > 0 ? { feature: featureNames?.[index] ?? `${index}`, importance } : [],
    )
    .sort((a, b) => b.importance - a.importance);
  return { ...(featureNames && { featureNames }), importances };
}
