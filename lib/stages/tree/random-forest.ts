import type { StageClass } from "../../pipeline/definition.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { seedFor } from "../../pipeline/params/shared-params.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../plan/memory-estimates.js";
import { promiseClassification } from "../classification/classifier.js";
import { DecisionTreeClassificationModel, DecisionTreeRegressionModel } from "./decision-tree.js";
import type { TreeKind } from "./description.js";
import { estimateTreeCost, fitForest } from "./fitting.js";
import { treeMemory } from "./memory.js";
import { classificationTreeParams, forestParams, regressionTreeParams } from "./params.js";
import { savedEnsemble } from "./saving.js";
import { statsOf } from "./tree.js";
import { type Applied, addNumbers, addVotes, EnsembleModel, normalizeRows, promiseNamed } from "./tree-model.js";

const CLASSIFIER = "org.apache.spark.ml.classification.RandomForestClassifier";
const classifierParams = { ...classificationTreeParams, ...forestParams, seed: seedFor(CLASSIFIER) };

/**
 * Random forest classifier. It combines the votes of many trees, each grown from its own sample of rows and features.
 */
export class RandomForestClassifier extends Estimator<typeof classifierParams, RandomForestClassificationModel> {
  static readonly definition = { className: CLASSIFIER, params: classifierParams };

  protected train(frame: Frame, context: FitContext): RandomForestClassificationModel | undefined {
    const fitted = fitForest(frame, context, this.params);
    return fitted && new RandomForestClassificationModel(this.optionsFor(RandomForestClassificationModel), ...fitted);
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return treeMemory(this.params, this.params.numTrees, size);
  }

  protected declare(frame: Frame): Frame {
    return promiseNamed(promiseClassification(frame, this.params), "vector", this.params.leafCol);
  }

  /** @internal */
  override estimateCost(): FitCost {
    return estimateTreeCost(this.params);
  }
}

/** A fitted random forest classifier. A row's raw scores are the sums of the class proportions in its leaves. */
export class RandomForestClassificationModel extends EnsembleModel<
  typeof classifierParams,
  DecisionTreeClassificationModel
> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.RandomForestClassificationModel",
    params: classifierParams,
    persistence: savedEnsemble({ classes: true }),
  };

  /** The number of classes. */
  get numClasses(): number {
    return statsOf(this.data.trees[0], 0).length;
  }

  protected get kind(): TreeKind {
    return "classes";
  }

  protected get memberClass(): StageClass<DecisionTreeClassificationModel> {
    return DecisionTreeClassificationModel;
  }

  protected predict(frame: Frame, applied: Applied): Frame {
    const { numClasses } = this;
    return addVotes(frame, this.params, applied, numClasses, (tree) => normalizeRows(tree.stats, numClasses));
  }
}

const REGRESSOR = "org.apache.spark.ml.regression.RandomForestRegressor";
const regressorParams = { ...regressionTreeParams, ...forestParams, seed: seedFor(REGRESSOR) };

/** Random forest regressor. It averages many trees, each grown from its own sample of rows and features. */
export class RandomForestRegressor extends Estimator<typeof regressorParams, RandomForestRegressionModel> {
  static readonly definition = { className: REGRESSOR, params: regressorParams };

  protected train(frame: Frame, context: FitContext): RandomForestRegressionModel | undefined {
    const fitted = fitForest(frame, context, this.params);
    return fitted && new RandomForestRegressionModel(this.optionsFor(RandomForestRegressionModel), ...fitted);
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return treeMemory(this.params, this.params.numTrees, size);
  }

  protected declare(frame: Frame): Frame {
    return promiseNamed(promiseNamed(frame, "double", this.params.predictionCol), "vector", this.params.leafCol);
  }

  /** @internal */
  override estimateCost(): FitCost {
    return estimateTreeCost(this.params);
  }
}

/** A fitted random forest regressor. */
export class RandomForestRegressionModel extends EnsembleModel<typeof regressorParams, DecisionTreeRegressionModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.regression.RandomForestRegressionModel",
    params: regressorParams,
    persistence: savedEnsemble({ classes: false }),
  };

  protected get kind(): TreeKind {
    return "numbers";
  }

  protected get memberClass(): StageClass<DecisionTreeRegressionModel> {
    return DecisionTreeRegressionModel;
  }

  protected predict(frame: Frame, { features, leaves }: Applied): Frame {
    const totals = leaves.summing(1, (tree) => tree.predictions);
    const { length } = this.data.trees;
    return addNumbers(frame, this.params.predictionCol, features, (x) =>
      totals(x).values.map((total) => total / length),
    );
  }
}
