/** Fits gradient-boosted trees, and builds the model's data and summary. */

import { type NumberColumn, numberColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { wrongType } from "../../../columns/schema.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { notNull } from "../../../plan/inputs.js";
import { checkedNumbers, classLabels } from "../../../plan/training-inputs.js";
import { buildTreeSummary, computeImportances } from "../description.js";
import { type Fitted, regressionLabels } from "../fitting.js";
import { createGrower, type GrowthParams } from "../growth/rules.js";
import { trainingSet } from "../growth/tree-metadata.js";
import { type BoostingParams, Ensemble, weightOf } from "./ensemble.js";
import { boostGathered } from "./gathered.js";
import { boostByLevels } from "./rounds.js";

type Params = GrowthParams & BoostingParams & { readonly validationIndicatorCol?: string };

/** Fits the trees. Returns undefined until they are grown. */
export function fitBoosted(frame: Frame, context: FitContext, params: Params): Fitted | undefined {
  const { labelCol, lossType, maxIter, stepSize, validationIndicatorCol } = params;
  if (maxIter === 0) throw new PipefitError("maxIter is the number of trees, so it must be at least 1.");
  const labels = lossType === "logistic" ? twoClasses(frame, labelCol) : regressionLabels(frame, labelCol);
  const heldOut = validationIndicatorCol ? marks(frame, validationIndicatorCol) : undefined;
  const training = trainingSet(frame, context, params, labels, heldOut ? frame.filter(negated(frame, heldOut)) : frame);
  if (!training) return undefined;

  const featureSubsetStrategy = params.featureSubsetStrategy === "auto" ? "all" : params.featureSubsetStrategy;
  const grower = createGrower({ ...params, featureSubsetStrategy }, training, 0, { trees: maxIter, sequential: true });
  const ensemble = new Ensemble(training, heldOut, grower.nodeRules, params);
  const boosted = grower.costs.gathersForBoosting
    ? context.aggregate(frame, boostGathered(ensemble, grower))
    : context.aggregate(frame, boostByLevels(ensemble, grower));
  if (!boosted) return undefined;
  const { trees, trainingLosses, validationLosses } = boosted;
  if (trainingLosses[trees.length] > trainingLosses[0]) {
    context.warn(frame, "the training loss of the ensemble is higher than with no trees. Lower stepSize.");
  }
  const { numFeatures } = training.binning;
  return [
    { numFeatures, trees, weights: trees.map((_, tree) => weightOf(tree, stepSize)) },
    {
      ...buildTreeSummary(computeImportances(trees, "boosted"), training.featureNames),
      objectiveHistory: trainingLosses,
      iterations: trees.length,
      ...(heldOut && { validationHistory: validationLosses }),
    },
  ];
}

function twoClasses(frame: Frame, name: string): Ref<NumberColumn> {
  const rule = "boosting supports only two classes, 0 and 1. For more, use a RandomForestClassifier or OneVsRest.";
  const indexed = frame.select([classLabels(frame, name)]);
  return checkedNumbers(indexed, name, rule, { min: 0, max: 1 });
}

function marks(frame: Frame, name: string): Ref<NumberColumn> {
  const ref = frame.column(name);
  if (ref.field.type !== "boolean") throw wrongType(ref.field, "boolean", "Make one with a comparison.");
  return notNull(frame, ref as Ref<NumberColumn>);
}

function negated(frame: Frame, mask: Ref<NumberColumn>): Ref<NumberColumn> {
  return frame.deriveShared("not", { type: "boolean" }, [mask], ([{ values }]) =>
    numberColumn(values.map((x) => 1 - x)),
  );
}
