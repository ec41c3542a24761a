import type { NumberColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { maxIter, regParam, seedFor, sparkOnly } from "../../pipeline/params/shared-params.js";
import { countRows, type FitContext } from "../../plan/aggregation.js";
import { inRowOrder } from "../../plan/folds.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { type InputSize, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import { packBatches } from "../../plan/packed.js";
import { checkedNumbers, rowWeights } from "../../plan/training-inputs.js";
import { ALSModel, modelParams } from "./als-model.js";
import { type AlternationResult, alternation, factorMemory, type Schedule } from "./alternation.js";
import { idInput, tableOf } from "./factors.js";
import { gatherRatings, groupingMemory, MAX_GATHERED_RATINGS } from "./grouped-ratings.js";
import { checkIdCount, collectIds, type IdIndex, maxIds, type RatingInputs } from "./id-index.js";
import { planSlices, slicedAlternation, sliceMemory } from "./sliced-alternation.js";

const CLASS_NAME = "org.apache.spark.ml.recommendation.ALS";

const params = {
  ...modelParams,
  ratingCol: param
    .column("label", "Name of the column of ratings. With an empty name, every rating is 1.")
    .default("rating"),
  rank: param.int("Rank of the factorization: the number of latent factors.", { min: 1 }).default(10),
  maxIter: maxIter.default(10),
  regParam: regParam.default(0.1),
  implicitPrefs: param.boolean("Whether the ratings are implicit feedback, such as play counts.").default(false),
  alpha: param.double("Confidence added per unit of rating, for implicit feedback.", { min: 0 }).default(1),
  nonnegative: param.boolean("Whether to constrain the factors to be nonnegative.").default(false),
  seed: seedFor(CLASS_NAME),
  numUserBlocks: param.int(sparkOnly("Number of user blocks."), { min: 1 }).default(10),
  numItemBlocks: param.int(sparkOnly("Number of item blocks."), { min: 1 }).default(10),
  checkpointInterval: param.int(sparkOnly("Number of iterations between checkpoints."), { min: -1 }).default(10),
  intermediateStorageLevel: param.string(sparkOnly("Storage level for intermediate data.")).default("MEMORY_AND_DISK"),
  finalStorageLevel: param.string(sparkOnly("Storage level for the model's factors.")).default("MEMORY_AND_DISK"),
};

/**
 * Matrix factorization by alternating least squares. It learns a factor vector for each user and each item, whose inner
 * product predicts a rating. The ratings may exceed memory, but the factors must fit: (users + items) × max(rank, 16)
 * may be at most 2^26.
 */
export class ALS extends Estimator<typeof params, ALSModel> {
  static readonly definition = { className: CLASS_NAME, params };

  protected train(given: Frame, context: FitContext): ALSModel | undefined {
    const frame = inRowOrder(given);
    const { userCol, itemCol, ratingCol, rank, maxIter } = this.params;
    if (maxIter === 0) throw new PipefitError("maxIter must be at least 1, or the factors would only be random.");
    const inputs = [idInput(frame, userCol), idInput(frame, itemCol), ratingInput(frame, ratingCol)] as const;
    const rows = countRows(frame, context);
    if (rows === undefined) return context.preview.aggregate(frame, collectIds(inputs, rank)) && undefined;
    const fit = rows <= MAX_GATHERED_RATINGS ? fitInMemory : fitBySlices;
    const fitted = fit(frame, context, inputs, rows, this.params);
    if (!fitted) return undefined;
    const { ids } = fitted;
    if (fitted.singular)
      context.warn(frame, `some users have too few ratings to determine ${rank} factors. Raise regParam.`);
    return new ALSModel(
      this.optionsFor(ALSModel),
      { rank, users: { ids: ids.users, values: fitted.users }, items: { ids: ids.items, values: fitted.items } },
      { objectiveHistory: fitted.history, iterations: maxIter },
    );
  }

  /** @internal */
  override memory({ rows, assumeDistinct }: InputSize): MemoryEstimate {
    return estimateMemory(rows, Math.min(assumeDistinct(2 * rows), maxIds(this.params.rank)), this.params.rank);
  }

  protected declare(frame: Frame): Frame {
    const { predictionCol, coldStartStrategy } = this.params;
    const promised = predictionCol ? frame.promise(predictionCol, { type: "float" }) : frame;
    return coldStartStrategy === "drop" ? promised.promiseFilter() : promised;
  }

  /** @internal */
  override estimateCost(): FitCost {
    const { maxIter } = this.params;
    return { rounds: [1 + maxIter, 2 + maxIter] };
  }
}

type Fitted = AlternationResult & { readonly ids: IdIndex };

function fitInMemory(
  frame: Frame,
  context: FitContext,
  inputs: RatingInputs,
  rows: number,
  schedule: Schedule,
): Fitted | undefined {
  const pass = gatherRatings(inputs);
  const matrix = context.aggregate(frame, pass);
  if (!matrix) {
    context.memory.reserve(frame, groupingMemory(rows));
    // Later rounds need only the positions of the rows.
    context.preview.aggregate(frame, { ...pass, inputs: [frame.position], add: (_, partial) => partial });
    return undefined;
  }
  const { ids } = matrix;
  checkIdCount(ids.users.length + ids.items.length, schedule.rank);
  context.memory.reserve(frame, estimateMemory(rows, ids.users.length + ids.items.length, schedule.rank));
  const fitted = context.aggregate(frame, alternation([frame.position], matrix, schedule));
  return fitted && { ...fitted, ids };
}

function fitBySlices(
  frame: Frame,
  context: FitContext,
  inputs: RatingInputs,
  rows: number,
  schedule: Schedule,
): Fitted | undefined {
  const pass = collectIds(inputs, schedule.rank);
  const ids = context.aggregate(frame, pass);
  // The columns are read once more, to be packed. They are worth caching while memory allows, but not worth writing
  // to storage.
  if (!ids) return context.preview.aggregate(frame, pass) && undefined;
  context.memory.reserve(frame, estimateMemory(rows, ids.users.length + ids.items.length, schedule.rank));
  const ratings = packBatches(frame, "ratings", inputs, ([users, items, { values }]) => {
    const [userTable, itemTable] = [tableOf(ids.users), tableOf(ids.items)];
    return {
      users: new Int32Array(users.values).map((id) => userTable.find(id)),
      items: new Int32Array(items.values).map((id) => itemTable.find(id)),
      values: new Float32Array(values),
    };
  });
  const slices = context.aggregate(frame, planSlices([ratings], ids));
  if (!slices) return undefined;
  context.memory.reserve(
    frame,
    sumEstimates(factorMemory(ids.users.length + ids.items.length, schedule.rank), sliceMemory(slices.largest)),
  );
  const fitted = context.aggregate(frame, slicedAlternation([ratings], ids, slices, schedule));
  return fitted && { ...fitted, ids };
}

function estimateMemory(ratings: number, ids: number, rank: number): MemoryEstimate {
  const gathered = ratings <= MAX_GATHERED_RATINGS ? groupingMemory(ratings) : sliceMemory(MAX_GATHERED_RATINGS);
  return sumEstimates(factorMemory(ids, rank), gathered);
}

function ratingInput(frame: Frame, name: string): Ref<NumberColumn> {
  if (!name) return rowWeights(frame, undefined);
  const rule = "a rating must be finite as a 32-bit float. Drop such rows with a filter.";
  return checkedNumbers(frame, name, rule, (rating) => Number.isFinite(Math.fround(rating)));
}
