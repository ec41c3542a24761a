import { PipefitError, quote } from "../columns/errors.js";
import { releaseStaging } from "../formats/datasets/output/staging.js";
import type { Estimator } from "../pipeline/estimator.js";
import {
  type Executor,
  type Job,
  type JobListener,
  newRunId,
  type Outcome,
  type RunOptions,
  withDefaultListener,
} from "../plan/job.js";
import { joinUri, toUri } from "../stores/store.js";
import type { Table } from "../table/table.js";
import { type FitSettings, fitJob, intentOf, type PredictSettings, predictJob } from "./jobs.js";
import { Models } from "./models.js";
import type { RunResult } from "./publish.js";
import { runRecorded } from "./recorded-run.js";
import { Runs } from "./runs.js";
import { trainQuery } from "./training.js";

/** An executor whose runs continue without this process, and are recorded in its own workspace. */
export interface RemoteExecutor extends Executor {
  workspace(): Promise<string>;
  start(job: Job): Promise<unknown>;
  follow(runId: string, listener: JobListener): Promise<Outcome>;
  resume(runId: string): Promise<unknown>;
  cancel(runId: string): Promise<unknown>;
}

/** Whether an executor is a `RemoteExecutor`. */
export function isRemote(executor: Executor | undefined): executor is RemoteExecutor {
  return executor !== undefined && "workspace" in executor;
}

/** A folder, on disk or S3, of versioned models and of the runs that made and used them. */
export class Workspace {
  readonly uri: string;
  readonly models: Models;
  readonly runs: Runs;

  constructor(location = ".pipefit") {
    this.uri = toUri(location);
    this.models = new Models(this.uri);
    this.runs = new Runs(joinUri(this.uri, "runs"), this.models);
  }

  /** Fits as a recorded run that can be resumed, and adds the model as a version. */
  async fit(estimator: Estimator, table: Table, options: FitSettings & RunOptions): Promise<RunResult> {
    return this.run(await fitJob(this.models, newRunId(), estimator, table, options), options);
  }

  /** Scores a table as a recorded run. `model` is a folder, `NAME`, `NAME@3` or `NAME@alias`. */
  async predict(model: string, table: Table, options: PredictSettings & RunOptions): Promise<RunResult> {
    return this.run(await predictJob(this.models, newRunId(), model, table, options), options);
  }

  /** Resumes a run from its last checkpoint. It runs locally unless `on` is given, wherever it ran before. */
  async resume(id: string, options: RunOptions = {}): Promise<RunResult> {
    const { status, result } = await this.runs.get(id);
    if (result) return result;
    if (status === "running") throw new PipefitError(`run ${id} is still running. To take it over, cancel it first.`);
    const job = await this.runs.journal(id).readJob();
    if (job.goal.kind === "query" && job.goal.name === trainQuery.name && !intentOf(job)) {
      throw new PipefitError(
        `run ${id} was going to return its model to the process that started it, so there is nowhere to keep it. Fit again.`,
      );
    }
    const { on } = options;
    if (!isRemote(on)) return this.run(job, options);
    await this.checkOwnedBy(on);
    // A client without permission to write the output cannot have marked its staging folder either.
    if (job.goal.kind === "write") await releaseStaging({ ...job.goal.output, runId: id }).catch(() => undefined);
    await on.resume(id);
    return this.runs.finish(job, await on.follow(id, withDefaultListener(options)));
  }

  /** Stops a run. A run on AWS needs its executor. */
  async cancel(id: string, { on }: Pick<RunOptions, "on"> = {}): Promise<void> {
    const { status, driver } = await this.runs.get(id);
    if (status !== "running") throw new PipefitError(`run ${id} is not running: its status is ${quote(status)}.`);
    if (driver === "aws") {
      if (!isRemote(on)) throw new PipefitError(`run ${id} is on AWS. Cancel it with --on aws.`);
      await on.cancel(id);
    }
    await this.runs.fail(id, "cancelled on request", "cancelled");
  }

  /** @internal Runs a job to completion, and carries out its intent. */
  async run(job: Job, options: RunOptions): Promise<RunResult> {
    const { on } = options;
    if (!isRemote(on)) return runRecorded(this.runs, job, options);
    const shared = (await on.workspace()) === this.uri;
    const publishedLocally = await this.publishesHere(job, on);
    const outcome = await on.run(publishedLocally ? { ...job, intent: undefined } : job, withDefaultListener(options));
    if (shared && !publishedLocally) return this.runs.finish(job, outcome);
    const here = { ...job, id: shared ? `${job.id}-published` : job.id };
    await this.runs.begin(here, { driver: "aws" });
    try {
      return await this.runs.finish(here, outcome);
    } catch (error) {
      await this.runs.fail(here.id, error).catch(() => undefined);
      throw error;
    }
  }

  /**
   * @internal Whether this process must publish the model, because a stack's functions may write only to their own
   * workspace.
   */
  async publishesHere(job: Job, on: Executor): Promise<boolean> {
    const intent = intentOf(job);
    return (
      isRemote(on) && intent?.action === "fit" && (intent.out !== undefined || (await on.workspace()) !== this.uri)
    );
  }

  /** @internal Throws if the executor records its runs in another workspace. */
  async checkOwnedBy(executor: RemoteExecutor): Promise<void> {
    const own = await executor.workspace();
    if (own !== this.uri)
      throw new PipefitError(`the stack keeps its runs in ${own}, not in ${this.uri}. Leave out --workspace.`);
  }
}
