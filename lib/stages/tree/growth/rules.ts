import { cellLayout } from "../../../math/trees/shapes.js";
import { featuresPerNode } from "../params.js";
import { Criterion, type Impurity } from "./criterion.js";
import { Grower } from "./grower.js";
import type { Survey, SurveyParams } from "./survey.js";

/** The params that shape a tree. */
export interface GrowthParams extends SurveyParams {
  readonly impurity: Impurity;
  readonly maxDepth: number;
  readonly minInstancesPerNode: number;
  readonly minWeightFractionPerNode: number;
  readonly minInfoGain: number;
  /** With "auto" resolved. */
  readonly featureSubsetStrategy: string;
}

/** What grows trees as the params say, on rows like these. `classes` is 0 for a regression. */
export function growerFor(params: GrowthParams, survey: Survey, classes: number): Grower {
  const { impurity, weightCol, maxDepth, minInstancesPerNode, minInfoGain, seed } = params;
  const { binning, bins, weight, wholeWeights } = survey;
  return new Grower(binning, new Criterion(impurity, cellLayout(classes, Boolean(weightCol))), {
    maxDepth,
    minInstancesPerNode,
    minInfoGain,
    seed,
    minWeightPerNode: params.minWeightFractionPerNode * weight,
    featuresPerNode: featuresPerNode(params.featureSubsetStrategy, binning.numFeatures),
    // Spark's rule: with more than two classes, while both sides of every division would fit in the bins.
    mostUnordered: classes > 2 ? Math.floor(Math.log(Math.floor(bins / 2) + 1) / Math.LN2 + 1) : 0,
    exact: classes > 0 && wholeWeights,
  });
}
