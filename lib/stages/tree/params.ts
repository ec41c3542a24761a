/** The params of trees and their ensembles, with Spark's defaults. */
import { type Param, param } from "../../pipeline/params/params.js";
import {
  featuresCol,
  labelCol,
  maxIter,
  predictionCol,
  sparkOnly,
  weightCol,
} from "../../pipeline/params/shared-params.js";
import { probabilisticParams } from "../classification/classifier.js";

/** What every tree has, but for its seed. */
export const treeParams = {
  featuresCol,
  labelCol,
  predictionCol,
  weightCol,
  leafCol: param.column("output", "The column of leaf numbers, one for each tree. Empty leaves it out.").default(""),
  maxDepth: param.int("The most splits on the way from the root to a leaf.", { min: 0, max: 30 }).default(5),
  maxBins: param.int("The most bins of a continuous feature, and categories of any other.", { min: 2 }).default(32),
  minInstancesPerNode: param.int("The fewest rows on each side of a split.", { min: 1 }).default(1),
  minWeightFractionPerNode: param
    .double("The least share of all weight on each side of a split.", { min: 0, below: 0.5 })
    .default(0),
  minInfoGain: param.double("The least fall in impurity for which a node is split.", { min: 0 }).default(0),
  maxMemoryInMB: param.int(sparkOnly("The memory for histograms."), { min: 0 }).default(256),
  cacheNodeIds: param.boolean(sparkOnly("Whether each row's node is cached.")).default(false),
  checkpointInterval: param.int(sparkOnly("How often that cache is checkpointed."), { min: -1 }).default(10),
};

/** Of a tree that predicts a class. */
export const classTreeParams = {
  ...treeParams,
  ...probabilisticParams,
  impurity: param.choice("How the mix of classes in a node is measured.", ["gini", "entropy"]).default("gini"),
  pruneTree: param.boolean("Whether two leaves that predict the same class are merged.").default(true),
};

/** Of a tree that predicts a number. */
export const numberTreeParams = {
  ...treeParams,
  impurity: param.choice("How the spread of labels in a node is measured.", ["variance"]).default("variance"),
};

const NAMED_SUBSETS: Readonly<Record<string, (features: number) => number>> = {
  all: (features) => features,
  onethird: (features) => Math.ceil(features / 3),
  sqrt: (features) => Math.ceil(Math.sqrt(features)),
  log2: (features) => Math.max(1, Math.ceil(Math.log2(features))),
};

const isCount = (strategy: string): boolean => /^\+?\d+$/.test(strategy);

/** How many of `features` a strategy other than "auto" lets each node choose from. */
export function featuresPerNode(strategy: string, features: number): number {
  if (Object.hasOwn(NAMED_SUBSETS, strategy)) return NAMED_SUBSETS[strategy](features);
  return isCount(strategy) ? Math.min(Number(strategy), features) : Math.ceil(Number(strategy) * features);
}

const featureSubsetStrategy: Param<string> = param.of(
  {
    kind: "string",
    expected: 'a string: "auto", "all", "onethird", "sqrt", "log2", a count such as "5" or a share such as "0.5"',
    json: { type: "string" },
    parse(value) {
      if (typeof value !== "string") return undefined;
      const word = value.toLowerCase();
      if (word === "auto" || Object.hasOwn(NAMED_SUBSETS, word)) return word;
      return Number(value) > 0 && (isCount(value) || Number(value) <= 1) ? value : undefined;
    },
  },
  'The features that each node may choose from. "auto" is "sqrt" for a forest of classifiers, "onethird" for one of ' +
    'regressors, and otherwise "all".',
);

const subsamplingRate = param.double("The share of the rows that each tree draws.", { above: 0, max: 1 }).default(1);

/** What a forest adds. */
export const forestParams = {
  numTrees: param.int("How many trees.", { min: 1 }).default(20),
  featureSubsetStrategy: featureSubsetStrategy.default("auto"),
  subsamplingRate,
  bootstrap: param.boolean("Whether a tree may draw a row more than once.").default(true),
};

/** What boosting adds, but for its loss. */
export const boostingParams = {
  ...numberTreeParams,
  maxIter: maxIter.default(20),
  stepSize: param.double("The weight of each tree after the first.", { above: 0, max: 1 }).default(0.1),
  featureSubsetStrategy: featureSubsetStrategy.default("all"),
  subsamplingRate,
  validationIndicatorCol: param.column(
    "label",
    "A boolean column. Rows where it is true are not learnt from, but decide when to stop.",
  ),
  validationTol: param
    .double("Boosting stops at a tree that lowers the validation loss by less than this share.", { min: 0 })
    .default(0.01),
};
