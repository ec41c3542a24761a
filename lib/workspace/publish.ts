/** What happens when a job's last round has ended: its model is published, and its result put in words. */

import type { Written } from "../formats/datasets/output/output.js";
import { writeFolder } from "../formats/datasets/output/staging.js";
import { stageToJson } from "../pipeline/persistence/pipeline-file.js";
import { stageFiles } from "../pipeline/persistence/save.js";
import type { Job, Outcome } from "../plan/job.js";
import { withoutLabels } from "./drift/profile.js";
import { intentOf } from "./jobs.js";
import type { Models } from "./models.js";
import { type Promotion, promote } from "./promotion.js";
import { keepReport } from "./reports.js";
import type { Trained, Training } from "./training.js";
import { PIPEFIT_VERSION } from "./version.js";

/** How a run ended well. */
export interface RunResult {
  readonly runId: string;
  /** The model that was made or used: `NAME@3`, or its folder. */
  readonly model?: string;
  /** The folder that was written. */
  readonly out?: string;
  /** Those fitted on, or written. */
  readonly rows?: number;
  /** Every pass over the data or its cache. */
  readonly rounds: number;
  readonly tasks: number;
  /** The stored size of the partitions that were read from the source. */
  readonly bytes: number;
  readonly seconds: number;
  /** On the rows that were held out. Null stands for NaN. */
  readonly metrics?: Readonly<Record<string, number | null>>;
  readonly promotion?: Promotion;
  /** The HTML page about a new version. */
  readonly report?: string;
  readonly warnings: readonly string[];
}

/** The totals of some rounds. */
export function totalsOf(rounds: Outcome["rounds"]): Pick<RunResult, "rounds" | "tasks" | "bytes" | "seconds"> {
  const total = (of: (round: Outcome["rounds"][number]) => number): number =>
    rounds.reduce((sum, round) => sum + of(round), 0);
  return {
    rounds: rounds.length,
    tasks: total((round) => round.tasks),
    bytes: total((round) => round.bytes),
    seconds: total((round) => round.ended - round.started) / 1000,
  };
}

/** Does what the job's intent says. It may be repeated, with the same effect as once. */
export async function publish(
  models: Models,
  job: Job,
  { value, rounds, warnings: ofJob, inputs }: Outcome,
): Promise<RunResult> {
  const { id: runId, goal } = job;
  const intent = intentOf(job);
  const warnings = [...ofJob];
  const common = { runId, ...totalsOf(rounds), warnings };
  if (goal.kind === "write") {
    return {
      model: intent?.action === "predict" ? intent.model : undefined,
      out: goal.output.uri,
      rows: (value as Written).rows,
      ...common,
    };
  }
  if (intent?.action !== "fit" || goal.kind !== "query") return common;

  const { estimator, holdout } = goal.args as Training;
  const trained = value as Trained;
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
  if (trained.profile) await models.keepProfile(name, runId, withoutLabels(trained.profile, model));
  const version = await models.publish(name, model, lineage);
  const promotion =
    contest && holdout && (await promote(models.aliases(name), contest, version, trained, holdout.evaluator));
  const { report, warning } = await keepReport(models, version, model);
  const all = warning ? [...warnings, warning] : warnings;
  return { model: `${name}@${version.version}`, out, rows, ...common, warnings: all, metrics, promotion, report };
}
