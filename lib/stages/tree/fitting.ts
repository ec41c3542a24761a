/** Fits a decision tree or a random forest, and builds the model's data and summary. */

import type { NumberColumn } from "../../columns/column.js";
import { categoryCount } from "../../columns/schema.js";
import type { FitCost } from "../../pipeline/estimator.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { checkedNumbers, classLabels } from "../../plan/training-inputs.js";
import { buildTreeSummary, computeImportances, type TreeSummary } from "./description.js";
import { growForest } from "./growth/forest.js";
import { createGrower, type GrowthParams } from "./growth/rules.js";
import { trainingSet } from "./growth/tree-metadata.js";
import { treeMemory } from "./memory.js";
import type { TreeData } from "./tree-model.js";

/** The constructor arguments of a tree model, besides its params. */
export type Fitted = readonly [data: TreeData, summary: TreeSummary];

interface ForestParams extends GrowthParams {
  readonly numTrees: number;
  readonly subsamplingRate: number;
  readonly bootstrap: boolean;
  readonly pruneTree?: boolean;
}

/** The params that make a forest a decision tree. */
export const ONE_TREE = { numTrees: 1, subsamplingRate: 1, bootstrap: false, featureSubsetStrategy: "all" };

/** The labels of a regression, small enough that sums of their squares are finite. */
export function regressionLabels(frame: Frame, name: string): Ref<NumberColumn> {
  const rule = "it must be a number between -1e100 and 1e100. Drop such rows with a filter, or rescale it.";
  return checkedNumbers(frame, name, rule, { min: -1e100, max: 1e100 });
}

/** Fits the trees. Returns undefined until they are grown. */
export function fitForest(frame: Frame, context: FitContext, params: ForestParams): Fitted | undefined {
  const { labelCol, numTrees, subsamplingRate, bootstrap, pruneTree = true } = params;
  const kind = params.impurity === "variance" ? "numbers" : "classes";
  const declared = categoryCount(frame.column(labelCol).field.attribute);
  const labels = kind === "numbers" ? regressionLabels(frame, labelCol) : classLabels(frame, labelCol, declared);
  const training = trainingSet(frame, context, params, labels);
  if (!training) return undefined;

  const numClasses = kind === "numbers" ? undefined : (declared ?? training.highestLabel + 1);
  const automatic = numTrees === 1 ? "all" : kind === "numbers" ? "onethird" : "sqrt";
  const featureSubsetStrategy = params.featureSubsetStrategy === "auto" ? automatic : params.featureSubsetStrategy;
  const grower = createGrower({ ...params, featureSubsetStrategy }, training, numClasses ?? 0, {
    trees: numTrees,
    sequential: false,
  });
  const { numFeatures, features: varying } = training.binning;
  const size = { ...context.memory.sizeOf(frame, [], undefined), features: numFeatures, classes: numClasses ?? 0 };
  context.memory.reserve(frame, treeMemory(params, numTrees, size, varying.length));
  const plan = { trees: numTrees, rate: subsamplingRate, replace: bootstrap, prune: pruneTree };
  const trees = growForest(frame, context, training, grower, plan);
  if (!trees) return undefined;
  return [
    { numFeatures, ...(numClasses && { numClasses }), trees, weights: trees.map(() => 1) },
    buildTreeSummary(computeImportances(trees, kind), training.featureNames),
  ];
}

/**
 * Estimates the rounds: one for the metadata, one per level of each of the `sequentialTrees`, and for regression one
 * more for the variances of the leaves. A large fit may take fewer, and boosting as few as two: see growth/costs.ts.
 */
export function estimateTreeCost(
  { maxDepth, impurity }: Pick<GrowthParams, "maxDepth" | "impurity">,
  sequentialTrees = 1,
): FitCost {
  const rounds = 1 + sequentialTrees * Math.max(1, maxDepth) + Number(impurity === "variance");
  return { rounds: [sequentialTrees > 1 ? 2 : rounds, rounds + 1] };
}
