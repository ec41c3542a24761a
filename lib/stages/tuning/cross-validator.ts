import { type NumberColumn, numberColumn } from "../../columns/column.js";
import { within } from "../../columns/errors.js";
import { sum } from "../../math/linalg/arrays.js";
import { assignFolds } from "../../math/selection.js";
import type { Rounds } from "../../pipeline/definition.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { seedFor } from "../../pipeline/params/shared-params.js";
import type { Persistence } from "../../pipeline/persistence/folder.js";
import type { Transformer } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import { selectFold } from "../../plan/folds.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type MemoryEstimate } from "../../plan/memory-estimates.js";
import { checkedNumbers } from "../../plan/training-inputs.js";
import { randomDraws } from "../../table/operations/sample.js";
import { loadMetrics, loadModels, saveMetrics, validatorPersistence } from "./saving.js";
import {
  estimateTuningCost,
  fileForm,
  fittingParams,
  promiseTuned,
  type Split,
  TunedModel,
  tune,
  validatorParams,
} from "./validator.js";

const className = "org.apache.spark.ml.tuning.CrossValidator";

const modelParams = {
  ...validatorParams,
  numFolds: param.int("Number of folds.", { min: 2 }).default(3),
  foldCol: param
    .column(
      "label",
      "Column with each row's fold number, starting from 0. If empty, rows are assigned to folds at random.",
    )
    .default(""),
  seed: seedFor(className),
};

const params = { ...modelParams, ...fittingParams };

/** Picks the grid point with the best mean metric over k folds. All folds and points advance in the same rounds. */
export class CrossValidator extends Estimator<typeof params, CrossValidatorModel> {
  static readonly definition = { className, params, persistence: validatorPersistence, fileForm };

  protected train(frame: Frame, context: FitContext): CrossValidatorModel | undefined {
    const { numFolds, collectSubModels } = this.params;
    const tuned = tune(this.params, frame, (rows) => this.split(rows), context);
    if (!tuned) return undefined;
    const { bestModel, metrics, means, subModels } = tuned;
    const stdMetrics = means.map((mean, point) =>
      Math.sqrt(sum(metrics.map((row) => (row[point] - mean) ** 2)) / numFolds),
    );
    const data = { bestModel, avgMetrics: means, stdMetrics, subModels: collectSubModels ? subModels : undefined };
    // numFolds counts as set even when it is the default, as it will once the model is saved and loaded.
    return new CrossValidatorModel({ ...this.optionsFor(CrossValidatorModel), numFolds }, data);
  }

  /** @internal */
  override estimateCost(_: unknown, countRounds: (estimators: readonly Estimator[]) => Rounds): FitCost {
    return estimateTuningCost(this.params, countRounds);
  }

  /** @internal */
  override memory(): MemoryEstimate {
    // Each candidate reserves its own memory.
    return bytesFor(0, 0, 0);
  }

  protected declare(frame: Frame): Frame {
    return promiseTuned(this.params, frame);
  }

  private split(frame: Frame): Split[] {
    const { numFolds } = this.params;
    const folds = this.deriveFolds(frame);
    return Array.from({ length: numFolds }, (_, fold) => ({
      training: selectFold(frame, folds, numFolds, fold, true),
      validation: selectFold(frame, folds, numFolds, fold, false),
    }));
  }

  private deriveFolds(frame: Frame): Ref<NumberColumn> {
    const { numFolds, foldCol, seed } = this.params;
    if (!foldCol) {
      return frame.deriveShared(`${numFolds} folds`, { type: "double" }, [randomDraws(frame, seed)], ([{ values }]) =>
        numberColumn(assignFolds(values, numFolds)),
      );
    }
    const rule = `a fold must be a whole number from 0 to ${numFolds - 1}. Correct the column, or numFolds.`;
    return within(this.title, () => checkedNumbers(frame, foldCol, rule, { min: 0, max: numFolds - 1, whole: true }));
  }
}

interface Results {
  readonly bestModel: Transformer;
  readonly avgMetrics: readonly number[];
  readonly stdMetrics?: readonly number[];
  readonly subModels?: readonly (readonly Transformer[])[];
}

const persistence: Persistence<CrossValidatorModel> = {
  handles: validatorPersistence.handles,
  save(model, folder) {
    validatorPersistence.save(model, folder);
    // PySpark reads numFolds from paramMap alone, even when it is the default.
    folder.paramMap({ numFolds: model.params.numFolds });
    folder.child("bestModel", model.bestModel);
    saveMetrics(folder, "avgMetrics", model.avgMetrics);
    if (model.stdMetrics) saveMetrics(folder, "stdMetrics", model.stdMetrics);
    folder.metadata({ persistSubModels: model.subModels !== undefined });
    for (const [fold, models] of (model.subModels ?? []).entries()) {
      for (const [point, each] of models.entries()) folder.child(`subModels/fold${fold}/${point}`, each);
    }
  },
  async load(folder) {
    const { params } = await validatorPersistence.load(folder);
    const [bestModel] = await loadModels(folder, ["bestModel"]);
    const avgMetrics = loadMetrics(folder, "avgMetrics");
    const stdMetrics = "stdMetrics" in folder.metadata ? loadMetrics(folder, "stdMetrics") : undefined;
    const subModels: Transformer[][] = [];
    for (let fold = 0; folder.has(`subModels/fold${fold}`); fold++) {
      subModels.push(
        await loadModels(
          folder,
          avgMetrics.map((_, point) => `subModels/fold${fold}/${point}`),
        ),
      );
    }
    return {
      params,
      data: { bestModel, avgMetrics, stdMetrics, subModels: subModels.length > 0 ? subModels : undefined },
    };
  },
};

/** The best model of a cross-validation, with every candidate's metrics. */
export class CrossValidatorModel extends TunedModel<typeof modelParams, Results> {
  static readonly definition = { className: `${className}Model`, params: modelParams, persistence, fileForm };

  /** Each grid point's mean metric over the folds. */
  get avgMetrics(): readonly number[] {
    return this.data.avgMetrics;
  }

  /** The standard deviation of each grid point's metric over the folds. Spark's JVM format does not store it. */
  get stdMetrics(): readonly number[] | undefined {
    return this.data.stdMetrics;
  }

  /** Each fold's model for each grid point, if collectSubModels is true. */
  get subModels(): readonly (readonly Transformer[])[] | undefined {
    return this.data.subModels;
  }
}
