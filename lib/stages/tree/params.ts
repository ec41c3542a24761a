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

/** The params of every tree learner, except the seed. */
export const treeParams = {
  featuresCol,
  labelCol,
  predictionCol,
  weightCol,
  leafCol: param
    .column("output", "Name of the output column of leaf indices, one per tree. An empty name omits it.")
    .default(""),
  maxDepth: param.int("Maximum depth of a tree. Depth 0 is a single leaf.", { min: 0, max: 30 }).default(5),
  maxBins: param
    .int("Maximum number of bins for a continuous feature, and of categories in a categorical feature.", { min: 2 })
    .default(32),
  minInstancesPerNode: param.int("Minimum number of rows in each child of a split.", { min: 1 }).default(1),
  minWeightFractionPerNode: param
    .double("Minimum fraction of the total weight in each child of a split.", { min: 0, below: 0.5 })
    .default(0),
  minInfoGain: param
    .double("Minimum information gain (decrease in impurity) required for a split.", { min: 0 })
    .default(0),
  maxMemoryInMB: param.int(sparkOnly("Maximum memory for histograms, in MB."), { min: 0 }).default(256),
  cacheNodeIds: param.boolean(sparkOnly("Whether to cache the node id of each row.")).default(false),
  checkpointInterval: param
    .int(sparkOnly("Number of iterations between checkpoints of the node id cache."), { min: -1 })
    .default(10),
};

/** The params of a classification tree. */
export const classificationTreeParams = {
  ...treeParams,
  ...probabilisticParams,
  impurity: param.choice("Impurity measure used to compute information gain.", ["gini", "entropy"]).default("gini"),
  pruneTree: param.boolean("Whether to merge sibling leaves that predict the same class.").default(true),
};

/** The params of a regression tree. */
export const regressionTreeParams = {
  ...treeParams,
  impurity: param.choice("Impurity measure used to compute information gain.", ["variance"]).default("variance"),
};

const NAMED_SUBSETS: Readonly<Record<string, (features: number) => number>> = {
  all: (features) => features,
  onethird: (features) => Math.ceil(features / 3),
  sqrt: (features) => Math.ceil(Math.sqrt(features)),
  log2: (features) => Math.max(1, Math.ceil(Math.log2(features))),
};

const isCount = (strategy: string): boolean => /^\+?\d+$/.test(strategy);

/** Returns the number of features that each node considers, for any strategy but "auto". */
export function featuresPerNode(strategy: string, features: number): number {
  if (Object.hasOwn(NAMED_SUBSETS, strategy)) return NAMED_SUBSETS[strategy](features);
  return isCount(strategy) ? Math.min(Number(strategy), features) : Math.ceil(Number(strategy) * features);
}

const featureSubsetStrategy: Param<string> = param.of(
  {
    kind: "string",
    expected: 'a string: "auto", "all", "onethird", "sqrt", "log2", a count such as "5" or a fraction such as "0.5"',
    json: { type: "string" },
    parse(value) {
      if (typeof value !== "string") return undefined;
      const word = value.toLowerCase();
      if (word === "auto" || Object.hasOwn(NAMED_SUBSETS, word)) return word;
      return Number(value) > 0 && (isCount(value) || Number(value) <= 1) ? value : undefined;
    },
  },
  'Number of features to consider at each node. "auto" is "sqrt" for a classification forest, "onethird" for a ' +
    'regression forest, and otherwise "all".',
);

const subsamplingRate = param
  .double("Fraction of the training rows sampled for each tree.", { above: 0, max: 1 })
  .default(1);

/** The additional params of a random forest. */
export const forestParams = {
  numTrees: param.int("Number of trees.", { min: 1 }).default(20),
  featureSubsetStrategy: featureSubsetStrategy.default("auto"),
  subsamplingRate,
  bootstrap: param.boolean("Whether to sample rows with replacement.").default(true),
};

/** The params of gradient boosting, except the loss and the seed. */
export const boostingParams = {
  ...regressionTreeParams,
  maxIter: maxIter.default(20),
  stepSize: param.double("Learning rate: the weight of each tree after the first.", { above: 0, max: 1 }).default(0.1),
  featureSubsetStrategy: featureSubsetStrategy.default("all"),
  subsamplingRate,
  validationIndicatorCol: param.column(
    "label",
    "Name of a boolean column that marks validation rows. They are used for early stopping, not for training.",
  ),
  validationTol: param
    .double("Tolerance for early stopping: the minimum relative decrease in validation loss per tree.", { min: 0 })
    .default(0.01),
};
