import { PipefitError } from "../../../columns/errors.js";
import { sum } from "../../../math/linalg/arrays.js";
import { cellLayout } from "../../../math/trees/shapes.js";
import { featuresPerNode } from "../params.js";
import { Criterion, type Impurity } from "./criterion.js";
import { Grower } from "./grower.js";
import type { SurveyParams, TreeMetadata } from "./tree-metadata.js";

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

/** The most doubles in one node's histogram: 256 MB. */
const MAX_DOUBLES = 2 ** 25;

/** What grows trees as the params say, on rows like these. `classes` is 0 for a regression. */
export function growerFor(params: GrowthParams, survey: TreeMetadata, classes: number): Grower {
  const { impurity, weightCol, maxDepth, minInstancesPerNode, minInfoGain, seed } = params;
  const { binning, bins, weight, wholeWeights } = survey;
  const layout = cellLayout(classes, Boolean(weightCol));
  const perNode = featuresPerNode(params.featureSubsetStrategy, binning.numFeatures);
  const cells = sum(binning.binCounts.toSorted().subarray(-perNode));
  if (cells * layout.width > MAX_DOUBLES) {
    throw new PipefitError(
      `one node's histogram would have ${cells} bins${classes > 0 ? ` for each of ${classes} classes` : ""}, which is past ` +
        "the limit of 256 MB. Lower maxBins, or use fewer features or classes.",
    );
  }
  return new Grower(binning, new Criterion(impurity, layout), {
    maxDepth,
    minInstancesPerNode,
    minInfoGain,
    seed,
    minWeightPerNode: params.minWeightFractionPerNode * weight,
    featuresPerNode: perNode,
    // Spark's rule: with more than two classes, while both sides of every division would fit in the bins.
    mostUnordered: classes > 2 ? Math.floor(Math.log(Math.floor(bins / 2) + 1) / Math.LN2 + 1) : 0,
    exact: classes > 0 && wholeWeights,
  });
}
