import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { seedFor } from "../../pipeline/params/shared-params.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../plan/memory-estimates.js";
import { promiseClassification } from "../classification/classifier.js";
import type { TreeKind } from "./description.js";
import { estimateTreeCost, fitForest, ONE_TREE } from "./fitting.js";
import { treeMemory } from "./memory.js";
import { classificationTreeParams, regressionTreeParams } from "./params.js";
import { savedTree } from "./saving.js";
import { statsOf, varianceOf } from "./tree.js";
import { type Applied, addNumbers, addVotes, promiseNamed, SingleTreeModel } from "./tree-model.js";

const CLASSIFIER = "org.apache.spark.ml.classification.DecisionTreeClassifier";
const classifierParams = { ...classificationTreeParams, seed: seedFor(CLASSIFIER) };

/** Decision tree classifier. Features that the column's metadata marks as categorical are split by category. */
export class DecisionTreeClassifier extends Estimator<typeof classifierParams, DecisionTreeClassificationModel> {
  static readonly definition = { className: CLASSIFIER, params: classifierParams };

  protected train(frame: Frame, context: FitContext): DecisionTreeClassificationModel | undefined {
    const fitted = fitForest(frame, context, { ...this.params, ...ONE_TREE });
    return fitted && new DecisionTreeClassificationModel(this.optionsFor(DecisionTreeClassificationModel), ...fitted);
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return treeMemory(this.params, 1, size);
  }

  protected declare(frame: Frame): Frame {
    return promiseNamed(promiseClassification(frame, this.params), "double", this.params.leafCol);
  }

  /** @internal */
  override estimateCost(): FitCost {
    return estimateTreeCost(this.params);
  }
}

/** A fitted decision tree classifier. A row's raw scores are the weights of the classes in its leaf. */
export class DecisionTreeClassificationModel extends SingleTreeModel<typeof classifierParams> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.DecisionTreeClassificationModel",
    params: classifierParams,
    persistence: savedTree({ classes: true }),
  };

  /** The number of classes. */
  get numClasses(): number {
    return statsOf(this.data.trees[0], 0).length;
  }

  protected get kind(): TreeKind {
    return "classes";
  }

  protected predict(frame: Frame, applied: Applied): Frame {
    return addVotes(frame, this.params, applied, this.numClasses, (tree) => tree.stats);
  }
}

const REGRESSOR = "org.apache.spark.ml.regression.DecisionTreeRegressor";
const regressorParams = {
  ...regressionTreeParams,
  seed: seedFor(REGRESSOR),
  varianceCol: param.column("output", "Name of the output column for the variance of the labels in each row's leaf."),
};

/** Decision tree regressor. Features that the column's metadata marks as categorical are split by category. */
export class DecisionTreeRegressor extends Estimator<typeof regressorParams, DecisionTreeRegressionModel> {
  static readonly definition = { className: REGRESSOR, params: regressorParams };

  protected train(frame: Frame, context: FitContext): DecisionTreeRegressionModel | undefined {
    const fitted = fitForest(frame, context, { ...this.params, ...ONE_TREE });
    return fitted && new DecisionTreeRegressionModel(this.optionsFor(DecisionTreeRegressionModel), ...fitted);
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return treeMemory(this.params, 1, size);
  }

  protected declare(frame: Frame): Frame {
    const { predictionCol, varianceCol, leafCol } = this.params;
    return promiseNamed(frame, "double", predictionCol, varianceCol, leafCol);
  }

  /** @internal */
  override estimateCost(): FitCost {
    return estimateTreeCost(this.params);
  }
}

/** A fitted decision tree regressor. It predicts the mean label of a row's leaf. */
export class DecisionTreeRegressionModel extends SingleTreeModel<typeof regressorParams> {
  static readonly definition = {
    className: "org.apache.spark.ml.regression.DecisionTreeRegressionModel",
    params: regressorParams,
    persistence: savedTree({ classes: false }),
  };

  protected get kind(): TreeKind {
    return "numbers";
  }

  protected predict(frame: Frame, { features, leaves }: Applied): Frame {
    const means = leaves.listing((tree) => tree.predictions);
    const variances = leaves.listing((tree) => tree.predictions.map((_, node) => varianceOf(statsOf(tree, node))));
    const predicted = addNumbers(frame, this.params.predictionCol, features, (x) => means(x).values);
    return addNumbers(predicted, this.params.varianceCol, features, (x) => variances(x).values);
  }
}
