/**
 * Code shared by CrossValidator and TrainValidationSplit, which evaluate every grid point on every split in the same
 * rounds.
 */

import { PipefitError, within } from "../../columns/errors.js";
import { sum } from "../../math/linalg/arrays.js";
import type { Definition, Rounds } from "../../pipeline/definition.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { Evaluator } from "../../pipeline/evaluator.js";
import { ParamMap } from "../../pipeline/params/param-map.js";
import { type ParamValues, param } from "../../pipeline/params/params.js";
import { sparkOnly } from "../../pipeline/params/shared-params.js";
import type { RecordedInput } from "../../pipeline/scoring/input-record.js";
import { Model, type Transformer } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { makeKeyFromList } from "../../plan/graph.js";
import { MemoryLedger } from "../../plan/memory-estimates.js";
import { Replay } from "../../plan/replay.js";
import { findStage, gridFromJson } from "./param-grid.js";

const STAGE = { kind: "stage", json: { $ref: "#" } } as const;

/** The params of both validators and their models. */
export const validatorParams = {
  estimator: param
    .of<Estimator>(
      { ...STAGE, expected: "an estimator", parse: (value) => (value instanceof Estimator ? value : undefined) },
      "Estimator to tune, often a Pipeline.",
    )
    .required(),
  evaluator: param
    .of<Evaluator>(
      { ...STAGE, expected: "an evaluator", parse: (value) => (value instanceof Evaluator ? value : undefined) },
      "Evaluator that scores each candidate.",
    )
    .required(),
  estimatorParamMaps: param
    .listOf<ParamMap>(
      {
        kind: "custom",
        json: {},
        expected: "a ParamMap",
        parse: (value) => (value instanceof ParamMap ? value : undefined),
      },
      "Param maps to try, from a ParamGridBuilder. In a pipeline file, this is `grid`.",
    )
    .required(),
};

/** The params that only the estimators have. */
export const fittingParams = {
  parallelism: param.int(sparkOnly("Number of candidates fitted in parallel."), { min: 1 }).default(1),
  collectSubModels: param.boolean("Whether to keep every candidate's fitted model, as subModels.").default(false),
};

type Values = ParamValues<typeof validatorParams>;

/** In a pipeline file, `grid` stands for `estimatorParamMaps`. */
export const fileForm: Definition["fileForm"] = {
  read({ grid = {}, ...options }, parseStage) {
    const { estimator } = options;
    return estimator instanceof Estimator
      ? { estimatorParamMaps: gridFromJson(grid, estimator, parseStage), ...options }
      : options;
  },
  write({ estimatorParamMaps: maps, ...options }) {
    const point = (map: ParamMap): object =>
      Object.fromEntries(map.entries().map(({ uid, name, value }) => [`${uid}.${name}`, value]));
    return { ...options, grid: Array.isArray(maps) ? maps.map(point) : undefined };
  },
};

/** The rows that a candidate is fitted on, and those that it is evaluated on. */
export interface Split {
  readonly training: Frame;
  readonly validation: Frame;
}

/** The result of tuning. Metrics and models are indexed by split, then by grid point. */
export interface TuningResult {
  readonly bestModel: Transformer;
  readonly metrics: readonly (readonly number[])[];
  readonly means: readonly number[];
  readonly subModels: readonly (readonly Transformer[])[];
}

const builtCandidates = new WeakMap<Values, Estimator[]>();

function buildCandidates(params: Values, frame: Frame): Estimator[] {
  const { estimator, estimatorParamMaps } = params;
  const candidates =
    builtCandidates.get(params) ??
    within(frame.owner.title, () => {
      if (estimatorParamMaps.length === 0) throw new PipefitError("the grid is empty. Give it at least one point.");
      for (const { uid } of estimatorParamMaps.flatMap((map) => map.entries())) findStage(estimator, uid);
      return estimatorParamMaps.map((map) => estimator.with(map));
    });
  builtCandidates.set(params, candidates);
  return candidates;
}

/**
 * Fits and scores each candidate on each split, then fits the best on all the rows. A stage that the grid does not
 * touch asks for the same aggregations at every grid point, so it is fitted once for each split.
 */
export function tune(
  params: Values,
  given: Frame,
  split: (frame: Frame) => readonly Split[],
  context: FitContext,
): TuningResult | undefined {
  const { evaluator } = params;
  const candidates = buildCandidates(params, given);
  const input = makeKeyFromList([given.scope.key, ...given.columns.flatMap(({ key, field }) => [key, field.name])]);
  // Every replay gets the same frames, so that it can reuse what earlier ones have resolved on them.
  const { frame, splits } = context.reuse(params, input, () => ({ frame: given, splits: split(given) }));
  const subModels = splits.map(({ training }) =>
    candidates.map((candidate, point) =>
      context.reuse(training, `fit ${point}`, () => candidate.resolve(training, context).model),
    ),
  );
  const score = (model: Transformer, validation: Frame): number | undefined => {
    const scored = context.reuse(model, `apply ${input} ${validation.scope.key}`, () => model.applyTo(validation));
    return context.reuse(scored, "score", () => evaluator.resolve(scored, context));
  };
  // The last candidate needs a round to be scored anyway, in which the others share its validation rows.
  const metrics = isComplete(subModels)
    ? subModels.map((models, index) => models.map((model) => score(model, splits[index].validation)))
    : undefined;
  if (!isComplete(subModels) || !metrics || !isComplete(metrics)) {
    // Checks the evaluator's columns before any fit, and caches the inputs that the splits and the final fit have in
    // common.
    const preview = withoutReserving(context.preview);
    context.reuse(frame, "check", () => {
      for (const candidate of candidates) evaluator.resolve(candidate.resolve(frame, preview).frame, preview);
    });
    return undefined;
  }
  const means = candidates.map((_, point) => sum(metrics.map((row) => row[point])) / splits.length);
  const best = bestIndex(means, evaluator);
  if (best < 0) {
    throw new PipefitError(
      `${frame.owner.title}: every candidate's ${evaluator.params.metricName} is NaN. For ALS, set coldStartStrategy to "drop".`,
    );
  }
  const bestModel = context.reuse(frame, `fit ${best}`, () => candidates[best].resolve(frame, context).model);
  return bestModel && { bestModel, metrics, means, subModels };
}

function isComplete<T>(table: (T | undefined)[][]): table is T[][] {
  return table.every((row) => !row.includes(undefined));
}

/** Only the best candidate will be fitted on all rows, so a preview of them all must not count towards the memory. */
function withoutReserving(preview: FitContext): FitContext {
  return {
    ...preview,
    memory: new MemoryLedger(),
    get preview() {
      return this;
    },
  };
}

/** Counts the rounds to fit all candidates together, one to score them, and those to refit the best. */
export function estimateTuningCost(params: Values, countRounds: (estimators: readonly Estimator[]) => Rounds): FitCost {
  const [minRounds, maxRounds] = countRounds(params.estimatorParamMaps.map((map) => params.estimator.with(map)));
  return { rounds: [2 * minRounds + 1, 2 * maxRounds + 1] };
}

/** Returns the index of the first best metric, ignoring NaN, or -1 if all are NaN. */
export function bestIndex(metrics: readonly number[], evaluator: Evaluator): number {
  const numbers = metrics.filter((metric) => !Number.isNaN(metric));
  return metrics.indexOf(evaluator.isLargerBetter() ? Math.max(...numbers) : Math.min(...numbers));
}

/**
 * Declares the columns that the best model will add. Even a column that needs no fitting depends on which candidate
 * wins.
 */
export function promiseTuned(params: Values, frame: Frame): Frame {
  const [candidate] = buildCandidates(params, frame);
  const { columns, scope } = candidate.resolve(frame, new Replay(new Map()).preview).frame;
  const given = new Set(frame.columns.map((ref) => ref.key));
  const start = (scope === frame.scope ? frame : frame.promiseFilter()).select([]);
  return columns.reduce(
    (result, ref) =>
      given.has(ref.key)
        ? result.append(ref.field.name, ref)
        : result.promise(ref.field.name, { type: ref.field.type }),
    start,
  );
}

/** The result of tuning. It transforms a table with its best model. */
export abstract class TunedModel<
  P extends typeof validatorParams,
  Data extends { readonly bestModel: Transformer },
> extends Model<P, Data> {
  /** The best candidate, fitted on all the rows. */
  get bestModel(): Transformer {
    return this.data.bestModel;
  }

  /** @internal */
  override recordedInputs(): readonly RecordedInput[] {
    return this.bestModel.recordedInputs();
  }

  /** @internal */
  override flattened(): Transformer[] {
    return this.bestModel.flattened();
  }

  protected apply(frame: Frame): Frame {
    return this.bestModel.applyTo(frame);
  }
}
