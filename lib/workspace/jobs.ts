/** The jobs of a workspace: a fit or a prediction, with what is to be done when it ends. */

import { PipefitError } from "../columns/errors.js";
import { checkTarget } from "../formats/datasets/output/target-checks.js";
import type { FormatOptions } from "../formats/format.js";
import type { Estimator } from "../pipeline/estimator.js";
import { Evaluator } from "../pipeline/evaluator.js";
import type { FoundModel } from "../pipeline/lineage.js";
import { listInUse } from "../pipeline/origins.js";
import { MLFLOW_MANIFEST } from "../pipeline/persistence/mlflow.js";
import { loadModel } from "../pipeline/persistence/open.js";
import type { Transformer } from "../pipeline/transformer.js";
import { type Job, queryGoal } from "../plan/job.js";
import { joinUri, storeFor, toUri } from "../stores/store.js";
import type { Table } from "../table/table.js";
import { checkAlias } from "./aliases.js";
import { WatchDrift } from "./drift/watch-drift.js";
import type { Models } from "./models.js";
import type { PromotionTarget } from "./promotion.js";
import { checkName, isName } from "./records.js";
import { type Training, trainQuery } from "./training.js";

export type { FoundModel };

/** How a fitted model is evaluated and stored. */
export interface FitSettings {
  /** Adds a version under this name. */
  readonly name?: string;
  /** Saves the model to this folder, without version metadata. */
  readonly out?: string;
  readonly overwrite?: boolean;
  /** Holds out a random fraction `share` of the rows, and evaluates the model on them. */
  readonly holdout?: { readonly share: number; readonly evaluator: Evaluator; readonly seed?: number };
  /**
   * Moves this alias to the new version, if its metric is no worse than `floor` and than that of the alias's current
   * version on the same rows.
   */
  readonly promote?: { readonly alias: string; readonly floor?: number };
}

/** Where predictions go. */
export interface PredictSettings {
  readonly out: string;
  readonly overwrite?: boolean;
  /** The columns to write. By default, all. */
  readonly select?: readonly string[];
  /** The output format. By default, Parquet. */
  readonly format?: string;
  readonly options?: FormatOptions;
}

/** What a workspace does when a job ends. */
export type Intent =
  | {
      readonly action: "fit";
      readonly name?: string;
      readonly out?: string;
      readonly overwrite: boolean;
      readonly contest?: PromotionTarget;
    }
  | { readonly action: "predict"; readonly model: string };

/** The intent of a job that a workspace made. */
export function intentOf(job: Job): Intent | undefined {
  return job.intent as Intent | undefined;
}

/** Validates the holdout and promotion settings. */
export function checkEvaluationSettings({
  name,
  holdout,
  promote,
}: Pick<FitSettings, "name" | "promote"> & { readonly holdout?: { readonly share: number } }): void {
  if (holdout && !(holdout.share > 0 && holdout.share < 1))
    throw new PipefitError(`the share to hold out must be above 0 and below 1, but is ${holdout.share}.`);
  if (!promote) return;
  if (name === undefined || !holdout)
    throw new PipefitError("a promotion needs a name for the model, and a holdout to evaluate it on.");
  checkAlias(promote.alias);
  if (promote.floor !== undefined && !Number.isFinite(promote.floor))
    throw new PipefitError(`the floor of a promotion must be a finite number, but is ${promote.floor}.`);
}

/** Builds the job for a fit. Anything that could prevent storing its result is checked now, before the work starts. */
export async function fitJob(
  models: Models,
  id: string,
  estimator: Estimator,
  table: Table,
  settings: FitSettings = {},
): Promise<Job> {
  const { name, overwrite = false, holdout, promote } = settings;
  const out = settings.out === undefined ? undefined : toUri(settings.out);
  if (name === undefined && out === undefined)
    throw new PipefitError("a fit needs a name for its model, or a folder to write it to.");
  if (name !== undefined) checkName("a model", name);
  if (out !== undefined) {
    const inUse = { ...listInUse(table.plan, estimator), workspace: models.workspace };
    await checkTarget({ uri: out, runId: id, overwrite }, inUse);
  }
  if (holdout && !(holdout.evaluator instanceof Evaluator))
    throw new PipefitError("a holdout needs an evaluator, such as new BinaryClassificationEvaluator().");
  checkEvaluationSettings(settings);

  let contest: PromotionTarget | undefined;
  let rival: Transformer | undefined;
  if (promote && name !== undefined) {
    const current = await models.aliases(name).current(promote.alias);
    contest = { ...promote, holder: current?.version ?? undefined, moves: current?.sequence ?? 0 };
    rival = contest.holder === undefined ? undefined : await models.load(`${name}@${contest.holder}`);
  }
  const args: Training = {
    estimator,
    profiled: name !== undefined,
    holdout: holdout && { ...holdout, seed: holdout.seed ?? 0, rival },
  };
  const intent: Intent = { action: "fit", name, out, overwrite, contest };
  return { id, table: table.plan, goal: queryGoal(trainQuery, args), intent };
}

/** Loads a model by its folder, or by `NAME`, `NAME@3` or `NAME@alias`. A model folder takes precedence over a name. */
export async function findModel(models: Models, reference: string): Promise<FoundModel> {
  if (typeof reference !== "string") {
    throw new PipefitError(
      "give the model as its folder, NAME, NAME@3 or NAME@alias. For a model object, call its transform method.",
    );
  }
  const uri = toUri(reference);
  if (
    !isName(reference.split("@")[0]) ||
    /[/\\]/.test(reference) ||
    (await storeFor(uri).list(joinUri(uri, "metadata"))).length > 0 ||
    (await storeFor(uri).stat(joinUri(uri, MLFLOW_MANIFEST)))
  ) {
    return { model: await loadModel(uri), label: uri };
  }
  const version = await models.resolve(reference);
  return { model: await loadModel(version.uri), label: `${version.name}@${version.version}`, version };
}

/** Builds the job for a prediction. Its model is resolved once, here, and is part of the job. */
export async function predictJob(
  models: Models,
  id: string,
  reference: string,
  table: Table,
  settings: PredictSettings,
): Promise<Job> {
  if (typeof settings?.out !== "string") throw new PipefitError("a prediction needs out, the folder to write.");
  const { out, overwrite = false, select, format = "parquet", options = {} } = settings;
  const { model, label, version } = await findModel(models, reference);
  const inUse = { ...listInUse(table.plan, model), workspace: models.workspace };
  const output = { uri: toUri(out), format, options, overwrite, sources: inUse.sources };
  await checkTarget({ ...output, runId: id }, inUse);
  const profile = version && (await models.loadProfile(version));
  const scored = model.transform(profile ? table.through(new WatchDrift({ profile })) : table);
  const intent: Intent = { action: "predict", model: label };
  return {
    id,
    table: (select ? scored.select(...select) : scored).plan,
    goal: { kind: "write", output, requireRows: true },
    intent,
  };
}
