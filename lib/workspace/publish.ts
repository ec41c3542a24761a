/** Finishing a run: publishing its model and building its result. */

import { writeFolder } from "../formats/datasets/output/staging.js";
import { stageToJson } from "../pipeline/persistence/pipeline-file.js";
import { stageFiles } from "../pipeline/persistence/save.js";
import type { Goal, GoalValue, Job, Outcome, QueryGoal, WriteGoal } from "../plan/job.js";
import { withoutLabels } from "./drift/profile.js";
import { intentOf } from "./jobs.js";
import type { Models } from "./models.js";
import { type Promotion, promote } from "./promotion.js";
import { saveReport } from "./reports.js";
import { type Trained, type Training, trainQuery } from "./training.js";
import { PIPEFIT_VERSION } from "./version.js";

/** The result of a successful run. */
export interface RunResult {
  readonly runId: string;
  /** The model that was made or used: `NAME@3`, or its folder. */
  readonly model?: string;
  /** The folder that was written. */
  readonly out?: string;
  /** The number of rows fitted on or written. */
  readonly rows?: number;
  /** The number of passes over the data or its cache. */
  readonly rounds: number;
  readonly tasks: number;
  /** The stored size of the partitions that were read from the source. */
  readonly bytes: number;
  readonly seconds: number;
  /** Metrics on the held-out rows. Null stands for NaN. */
  readonly metrics?: Readonly<Record<string, number | null>>;
  readonly promotion?: Promotion;
  /** The URI of the new version's HTML report. */
  readonly report?: string;
  readonly warnings: readonly string[];
}

/** The totals of some rounds. */
export function sumRounds(rounds: Outcome["rounds"]): Pick<RunResult, "rounds" | "tasks" | "bytes" | "seconds"> {
  const total = (of: (round: Outcome["rounds"][number]) => number): number =>
    rounds.reduce((sum, round) => sum + of(round), 0);
  return {
    rounds: rounds.length,
    tasks: total((round) => round.tasks),
    bytes: total((round) => round.bytes),
    seconds: total((round) => round.ended - round.started) / 1000,
  };
}

/** A goal with the value that its job produced. The kind of goal determines the type of the value. */
interface Completed<G extends Goal = Goal> {
  readonly goal: G;
  readonly value: GoalValue<G>;
}

const isWrite = (completed: Completed): completed is Completed<WriteGoal> => completed.goal.kind === "write";

const isFit = (completed: Completed): completed is Completed<QueryGoal<Training, Trained>> =>
  completed.goal.kind === "query" && completed.goal.name === trainQuery.name;

/** Carries out the job's intent. It is idempotent. */
export async function publish(models: Models, job: Job, outcome: Outcome): Promise<RunResult> {
  const { id: runId } = job;
  const { rounds, inputs } = outcome;
  const completed: Completed = { goal: job.goal, value: outcome.value };
  const intent = intentOf(job);
  const warnings = [...outcome.warnings];
  const common = { runId, ...sumRounds(rounds), warnings };
  if (isWrite(completed)) {
    return {
      model: intent?.action === "predict" ? intent.model : undefined,
      out: completed.goal.output.uri,
      rows: completed.value.rows,
      ...common,
    };
  }
  if (intent?.action !== "fit" || !isFit(completed)) return common;

  const { estimator, holdout } = completed.goal.args;
  const trained = completed.value;
  const { model, rows, metric } = trained;
  const { name, out, overwrite, contest } = intent;
  const metrics = holdout
    ? { [holdout.evaluator.params.metricName]: Number.isFinite(metric) ? Number(metric) : null }
    : {};
  if (out !== undefined) warnings.push(...(await writeFolder({ uri: out, runId, overwrite }, await stageFiles(model))));
  if (name === undefined) return { model: out, out, rows, ...common, metrics };

  const lineage = {
    runId,
    pipefitVersion: PIPEFIT_VERSION,
    pipeline: stageToJson(estimator),
    inputs,
    rows,
    metrics,
    rounds,
    warnings,
  };
  if (trained.profile) await models.saveProfile(name, runId, withoutLabels(trained.profile, model));
  const version = await models.publish(name, model, lineage);
  const promotion =
    contest && holdout && (await promote(models.aliases(name), contest, version, trained, holdout.evaluator));
  const { report, warning } = await saveReport(models, version, model);
  const all = warning ? [...warnings, warning] : warnings;
  return { model: `${name}@${version.version}`, out, rows, ...common, warnings: all, metrics, promotion, report };
}
