import type { Rounds } from "../../pipeline/definition.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { seedFor } from "../../pipeline/params/shared-params.js";
import type { Persistence } from "../../pipeline/persistence/folder.js";
import type { Transformer } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { bytesFor, type MemoryEstimate } from "../../plan/memory-estimates.js";
import { drawnBetween } from "../../table/operations/sample.js";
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

const className = "org.apache.spark.ml.tuning.TrainValidationSplit";

const modelParams = {
  ...validatorParams,
  trainRatio: param
    .double("Fraction of the rows used for training. The rest are used for validation.", { min: 0, max: 1 })
    .default(0.75),
  seed: seedFor(className),
};

const params = { ...modelParams, ...fittingParams };

/** Picks the grid point with the best metric on one random split. All points advance in the same rounds. */
export class TrainValidationSplit extends Estimator<typeof params, TrainValidationSplitModel> {
  static readonly definition = { className, params, persistence: validatorPersistence, fileForm };

  protected train(frame: Frame, context: FitContext): TrainValidationSplitModel | undefined {
    const { trainRatio, seed, collectSubModels } = this.params;
    const split = (rows: Frame): Split[] => {
      const [training, validation] = [false, true].map((outside) =>
        rows.filter(drawnBetween(rows, seed, 0, trainRatio, outside)),
      );
      return [{ training, validation }];
    };
    const tuned = tune(this.params, frame, split, context);
    if (!tuned) return undefined;
    const data = {
      bestModel: tuned.bestModel,
      validationMetrics: tuned.means,
      subModels: collectSubModels ? tuned.subModels[0] : undefined,
    };
    return new TrainValidationSplitModel(this.optionsFor(TrainValidationSplitModel), data);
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
}

interface Results {
  readonly bestModel: Transformer;
  readonly validationMetrics: readonly number[];
  readonly subModels?: readonly Transformer[];
}

const persistence: Persistence<TrainValidationSplitModel> = {
  handles: validatorPersistence.handles,
  save(model, folder) {
    validatorPersistence.save(model, folder);
    folder.child("bestModel", model.bestModel);
    saveMetrics(folder, "validationMetrics", model.validationMetrics);
    folder.metadata({ persistSubModels: model.subModels !== undefined });
    for (const [point, each] of (model.subModels ?? []).entries()) folder.child(`subModels/${point}`, each);
  },
  async load(folder) {
    const { params } = await validatorPersistence.load(folder);
    const [bestModel] = await loadModels(folder, ["bestModel"]);
    const validationMetrics = loadMetrics(folder, "validationMetrics");
    const paths = validationMetrics.map((_, point) => `subModels/${point}`);
    return {
      params,
      data: {
        bestModel,
        validationMetrics,
        subModels: folder.has("subModels") ? await loadModels(folder, paths) : undefined,
      },
    };
  },
};

/** The best model of a train-validation split, with every candidate's metric. */
export class TrainValidationSplitModel extends TunedModel<typeof modelParams, Results> {
  static readonly definition = { className: `${className}Model`, params: modelParams, persistence, fileForm };

  /** Each grid point's metric on the validation rows. */
  get validationMetrics(): readonly number[] {
    return this.data.validationMetrics;
  }

  /** Each grid point's model, if collectSubModels is true. */
  get subModels(): readonly Transformer[] | undefined {
    return this.data.subModels;
  }
}
