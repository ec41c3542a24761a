import { PipefitError } from "../../../columns/errors.js";
import { sum } from "../../../math/linalg/arrays.js";
import { cellLayout } from "../../../math/trees/shapes.js";
import { featuresPerNode } from "../params.js";
import { type FitSize, GrowthCosts } from "./costs.js";
import { Criterion, type Impurity } from "./criterion.js";
import { Grower } from "./grower.js";
import { NodeRules } from "./node-rules.js";
import type { BinningParams, TreeMetadata } from "./tree-metadata.js";

/** The params that control the growth of a tree. */
export interface GrowthParams extends BinningParams {
  readonly impurity: Impurity;
  readonly maxDepth: number;
  readonly minInstancesPerNode: number;
  readonly minWeightFractionPerNode: number;
  readonly minInfoGain: number;
  /** Any value but "auto", which the caller has resolved. */
  readonly featureSubsetStrategy: string;
}

/** The maximum number of doubles in one node's histogram, which take 256 MB. */
const MAX_DOUBLES = 2 ** 25;

/** Creates a grower for these params and this training data. `classes` is 0 for regression. */
export function createGrower(
  params: GrowthParams,
  metadata: TreeMetadata,
  classes: number,
  trees: Omit<FitSize, "rows">,
): Grower {
  const { impurity, weightCol, maxDepth, minInstancesPerNode, minInfoGain, seed } = params;
  const { binning, bins, weight, wholeWeights } = metadata;
  const layout = cellLayout(classes, Boolean(weightCol));
  const perNode = featuresPerNode(params.featureSubsetStrategy, binning.numFeatures);
  const cells = sum(binning.binCounts.toSorted().subarray(-perNode));
  if (cells * layout.width > MAX_DOUBLES) {
    throw new PipefitError(
      `one node's histogram would have ${cells} bins${classes > 0 ? ` for each of ${classes} classes` : ""}, which exceeds ` +
        "the limit of 256 MB. Lower maxBins, or use fewer features or classes.",
    );
  }
  const nodeRules = new NodeRules(binning, new Criterion(impurity, layout), {
    maxDepth,
    minInstancesPerNode,
    minInfoGain,
    seed,
    minWeightPerNode: params.minWeightFractionPerNode * weight,
    featuresPerNode: perNode,
    // Spark's rule: with more than two classes, a feature is unordered if both sides of all its splits would fit in the
    // bins.
    maxUnordered: classes > 2 ? Math.floor(Math.log(Math.floor(bins / 2) + 1) / Math.LN2 + 1) : 0,
    exact: classes > 0 && wholeWeights,
  });
  return new Grower(nodeRules, new GrowthCosts(nodeRules, { ...trees, rows: metadata.rows }), metadata.rows);
}
