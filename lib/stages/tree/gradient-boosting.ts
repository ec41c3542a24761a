import type { Features } from "../../columns/assembled.js";
import { denseColumn } from "../../columns/vector.js";
import type { StageClass } from "../../pipeline/definition.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { seedFor } from "../../pipeline/params/shared-params.js";
import type { Persistence } from "../../pipeline/persistence/folder.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { InputSize, MemoryEstimate } from "../../plan/memory-estimates.js";
import {
  addClassification,
  probabilisticParams,
  promiseClassification,
  scoreShape,
} from "../classification/classifier.js";
import { fitBoosted } from "./boosting/fitting.js";
import { DecisionTreeRegressionModel } from "./decision-tree.js";
import type { TreeKind } from "./description.js";
import { estimateTreeCost } from "./fitting.js";
import type { LeafReader } from "./leaves.js";
import { treeMemory } from "./memory.js";
import { boostingParams } from "./params.js";
import { savedEnsemble } from "./saving.js";
import { type Applied, addNumbers, EnsembleModel, promiseNamed } from "./tree-model.js";

/** A gradient-boosted ensemble. Its trees are regression trees, even in a classifier. */
abstract class BoostedModel<P extends typeof boostingParams> extends EnsembleModel<P, DecisionTreeRegressionModel> {
  protected get kind(): TreeKind {
    return "boosted";
  }

  protected get memberClass(): StageClass<DecisionTreeRegressionModel> {
    return DecisionTreeRegressionModel;
  }

  /** The weighted sum of the trees' predictions. */
  protected margins(leaves: LeafReader): (x: Features) => Float64Array {
    const { weights } = this.data;
    const read = leaves.summing(1, (tree, index) => tree.predictions.map((value) => value * weights[index]));
    return (x) => read(x).values;
  }
}

const saved = savedEnsemble({ classes: false });

/** Until 2.4.1, Spark recorded the impurity of a boosted classifier as "gini", though it always was the variance. */
const savedAsVariance: Persistence<EnsembleModel> = {
  handles: ["impurity"],
  save(model, folder) {
    folder.paramMap({ impurity: "variance" });
    saved.save(model, folder);
  },
  load: saved.load,
};

const CLASSIFIER = "org.apache.spark.ml.classification.GBTClassifier";
const classifierParams = {
  ...boostingParams,
  ...probabilisticParams,
  seed: seedFor(CLASSIFIER),
  lossType: param.choice("Loss function to minimize.", ["logistic"]).default("logistic"),
};

/**
 * Gradient-boosted trees for binary classification. Each tree is fitted to the gradient of the loss of the trees before
 * it.
 */
export class GBTClassifier extends Estimator<typeof classifierParams, GBTClassificationModel> {
  static readonly definition = { className: CLASSIFIER, params: classifierParams };

  protected train(frame: Frame, context: FitContext): GBTClassificationModel | undefined {
    const fitted = fitBoosted(frame, context, this.params);
    return fitted && new GBTClassificationModel(this.optionsFor(GBTClassificationModel), ...fitted);
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return treeMemory(
      this.params,
      this.params.validationIndicatorCol ? 1 + size.assume(this.params.maxIter) : this.params.maxIter,
      size,
    );
  }

  protected declare(frame: Frame): Frame {
    return promiseNamed(promiseClassification(frame, this.params), "vector", this.params.leafCol);
  }

  /** @internal */
  override estimateCost(): FitCost {
    return estimateTreeCost(this.params, this.params.maxIter);
  }
}

/** A fitted gradient-boosted classifier. The weighted sum of its trees is half the log odds of class 1. */
export class GBTClassificationModel extends BoostedModel<typeof classifierParams> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.GBTClassificationModel",
    params: classifierParams,
    persistence: savedAsVariance,
  };

  /** The number of classes, which is always 2. */
  get numClasses(): number {
    return 2;
  }

  protected predict(frame: Frame, { features, leaves }: Applied): Frame {
    const marginsOf = this.margins(leaves);
    const raw = frame.derive("raw", scoreShape(2), [features], ([x]) => {
      const [margins, scores] = [marginsOf(x), denseColumn(x.length, 2)];
      for (let row = 0; row < x.length; row++) {
        scores.values[2 * row] = -margins[row];
        scores.values[2 * row + 1] = margins[row];
      }
      return scores;
    });
    return addClassification(frame, this.params, {
      classes: 2,
      raw,
      probability({ length, values }) {
        const shares = denseColumn(length, 2);
        for (let k = 0; k < values.length; k += 2) {
          shares.values[k] = 1 / (1 + Math.exp(-2 * values[k]));
          shares.values[k + 1] = 1 - shares.values[k];
        }
        return shares;
      },
    });
  }
}

const REGRESSOR = "org.apache.spark.ml.regression.GBTRegressor";
const regressorParams = {
  ...boostingParams,
  seed: seedFor(REGRESSOR),
  lossType: param.choice("Loss function to minimize.", ["squared", "absolute"]).default("squared"),
};

/** Gradient-boosted trees for regression. Each tree is fitted to the gradient of the loss of the trees before it. */
export class GBTRegressor extends Estimator<typeof regressorParams, GBTRegressionModel> {
  static readonly definition = { className: REGRESSOR, params: regressorParams };

  protected train(frame: Frame, context: FitContext): GBTRegressionModel | undefined {
    const fitted = fitBoosted(frame, context, this.params);
    return fitted && new GBTRegressionModel(this.optionsFor(GBTRegressionModel), ...fitted);
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return treeMemory(
      this.params,
      this.params.validationIndicatorCol ? 1 + size.assume(this.params.maxIter) : this.params.maxIter,
      size,
    );
  }

  protected declare(frame: Frame): Frame {
    return promiseNamed(promiseNamed(frame, "double", this.params.predictionCol), "vector", this.params.leafCol);
  }

  /** @internal */
  override estimateCost(): FitCost {
    return estimateTreeCost(this.params, this.params.maxIter);
  }
}

/** A fitted gradient-boosted regressor. */
export class GBTRegressionModel extends BoostedModel<typeof regressorParams> {
  static readonly definition = {
    className: "org.apache.spark.ml.regression.GBTRegressionModel",
    params: regressorParams,
    persistence: saved,
  };

  protected predict(frame: Frame, { features, leaves }: Applied): Frame {
    return addNumbers(frame, this.params.predictionCol, features, this.margins(leaves));
  }
}
