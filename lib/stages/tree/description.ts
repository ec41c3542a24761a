/** Descriptions of fitted trees: their rules as text, and feature importances. */

import { javaDouble } from "../../columns/spelling.js";
import { sum } from "../../math/linalg/arrays.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import type { Tree } from "./tree.js";

/** The training summary of a tree model. */
export interface TreeSummary extends TrainingSummary {
  /** The features that some split uses, most important first, by name or else by position. The importances sum to 1. */
  readonly importances: readonly { readonly feature: string; readonly importance: number }[];
  /** For boosting with `validationIndicatorCol`: like `objectiveHistory`, but on the validation rows. */
  readonly validationHistory?: readonly number[];
}

/** A tree's rules, as Spark prints them. */
export function formatRules(tree: Tree, indent: number, node = 0): string {
  const margin = " ".repeat(indent);
  if (tree.features[node] < 0) return `${margin}Predict: ${javaDouble(tree.predictions[node])}\n`;
  const left = tree.categories.get(node)?.left;
  const operand = left ? `{${left.map((each) => javaDouble(each)).join(",")}}` : javaDouble(tree.thresholds[node]);
  const test = (operator: string): string => `(feature ${tree.features[node]} ${operator} ${operand})\n`;
  return (
    `${margin}If ${test(left ? "in" : "<=")}${formatRules(tree, indent + 1, node + 1)}` +
    `${margin}Else ${test(left ? "not in" : ">")}${formatRules(tree, indent + 1, tree.rightChildren[node])}`
  );
}

/** What trees predict, and how they combine. */
export type TreeKind = "classes" | "numbers" | "boosted";

/**
 * Computes each feature's fraction of the total gain of all splits, where a gain is multiplied by the weight of its
 * rows. Each tree of a forest is normalized to count equally. Boosted trees are not, since the later ones explain less.
 * Features that no split uses are omitted.
 */
export function computeImportances(trees: readonly Tree[], kind: TreeKind): Map<number, number> {
  const totals = new Map<number, number>();
  for (const tree of trees) {
    const { features, stats } = tree;
    const width = stats.length / features.length;
    const gains = new Float64Array(features.length);
    for (let node = 0; node < features.length; node++) {
      if (features[node] < 0) continue;
      let weight = 0;
      for (let k = 0; k < (kind === "classes" ? width : 1); k++) weight += stats[node * width + k];
      gains[node] = tree.gains[node] * weight;
    }
    const scale = kind === "boosted" ? 1 : sum(gains);
    for (let node = 0; node < features.length; node++) {
      if (gains[node] !== 0) totals.set(features[node], (totals.get(features[node]) ?? 0) + gains[node] / scale);
    }
  }
  const inOrder = [...totals].sort(([a], [b]) => a - b);
  const total = sum(inOrder.map(([, each]) => each)) || 1;
  return new Map(inOrder.map(([feature, each]) => [feature, each / total]));
}

/** The summary of trees with these importances. */
export function buildTreeSummary(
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
