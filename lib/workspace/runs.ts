import { hostname } from "node:os";
import { messageOf, PipefitError, quote } from "../columns/errors.js";
import { Journal } from "../engine/journal.js";
import { removeAbandonedStaging } from "../formats/datasets/output/abandoned.js";
import type { Job, Outcome } from "../plan/job.js";
import { listLocations } from "../plan/table-plan.js";
import { mapConcurrently } from "../stores/concurrently.js";
import { isAlive } from "../stores/process-id.js";
import { isS3, joinUri, storeFor } from "../stores/store.js";
import { intentOf } from "./jobs.js";
import type { Models } from "./models.js";
import { publish, type RunResult, sumRounds } from "./publish.js";
import { checkName, pathsIn, readRecord, writeRecord } from "./records.js";

/** What is written when a run starts, and again whenever it is resumed. */
interface RunRecord {
  readonly id: string;
  /** "fit", "predict", or for any other job what it computes. */
  readonly action: string;
  readonly driver: "local" | "aws";
  readonly data: readonly string[];
  /** The name that a fit publishes under, or the model that a prediction uses. */
  readonly model?: string;
  readonly started: string;
  /** The process that executes a local run. */
  readonly process?: { readonly host: string; readonly pid: number };
}

/** Why a run is not running. It is stored as `halt.json`, which is removed when the run starts or resumes. */
interface StatusRecord {
  readonly status: "queued" | "failed" | "stopped" | "cancelled";
  readonly cause: string;
  readonly time: string;
}

/** The current state of a run. A failed or stopped run can be resumed. */
export interface RunInfo extends Omit<RunRecord, "process"> {
  readonly status: "running" | "succeeded" | StatusRecord["status"];
  readonly cause?: string;
  readonly result?: RunResult;
}

/**
 * The runs of a workspace. Each has a folder with its job, its checkpoint and, at the end, its result or the cause of
 * its failure.
 */
export class Runs {
  /** @internal */
  constructor(
    private readonly folder: string,
    private readonly models: Models,
  ) {}

  /** The newest runs, newest first. */
  async list(limit = 20): Promise<RunInfo[]> {
    const files = (await pathsIn(this.folder)).flatMap((path) => /^([^/]+)\/run\.json$/.exec(path)?.[1] ?? []);
    const runs = await mapConcurrently(files, 32, (id) => this.get(id));
    return runs.sort((a, b) => b.started.localeCompare(a.started)).slice(0, limit);
  }

  /** One run. */
  async get(id: string): Promise<RunInfo> {
    const run = await this.find(id);
    if (run) return run;
    throw new PipefitError(`there is no run ${quote(id)} in ${this.folder}. "pipefit runs list" lists the runs.`);
  }

  /** @internal One run, if it has begun. */
  async find(id: string): Promise<RunInfo | undefined> {
    const start = await readRecord<RunRecord>(this.at(id, "run.json"));
    if (!start) return undefined;
    const { process: owner, ...info } = start;
    // A process writes its last record before it exits, so check that it is alive before reading the records.
    const gone = owner?.host === hostname() && !isAlive(owner.pid);
    const [result, inactive] = await Promise.all([
      readRecord<RunResult>(this.at(id, "result.json")),
      readRecord<StatusRecord>(this.at(id, "halt.json")),
    ]);
    if (result) return { ...info, status: "succeeded", result };
    if (inactive) return { ...info, status: inactive.status, cause: inactive.cause };
    return gone ? { ...info, status: "stopped", cause: "its process ended" } : { ...info, status: "running" };
  }

  /** A run's rounds, tasks, bytes and time so far. */
  async progress(id: string): Promise<ReturnType<typeof sumRounds>> {
    const { result } = await this.get(id);
    if (result) return { rounds: result.rounds, tasks: result.tasks, bytes: result.bytes, seconds: result.seconds };
    return sumRounds((await this.journal(id).latest())?.rounds ?? []);
  }

  /** @internal */
  journal(id: string): Journal {
    return new Journal(this.at(id, "journal"));
  }

  /** @internal The folder that lists the executions of a run on AWS. */
  executions(id: string): string {
    return this.at(id, "executions");
  }

  /** @internal Stores a job as a queued run, for another process to start with `resume`. */
  async enqueue(job: Job): Promise<void> {
    await this.journal(job.id).writeJob(job);
    // The status goes first, so that the run is never listed as running in this process.
    await this.writeStatus(job.id, "queued", "it is about to start");
    await this.writeStart(job, "local");
  }

  /** @internal Records that a run has started or resumed. The job itself goes to its journal. */
  async begin(job: Job, { driver }: Pick<RunRecord, "driver">): Promise<void> {
    await this.writeStart(job, driver);
    await storeFor(this.folder).remove([this.at(job.id, "halt.json")]);
  }

  private async writeStart(job: Job, driver: RunRecord["driver"]): Promise<void> {
    const { id, goal } = job;
    const intent = intentOf(job);
    const earlier = await readRecord<RunRecord>(this.at(id, "run.json"));
    await writeRecord(this.at(id, "run.json"), {
      id,
      action: intent?.action ?? (goal.kind === "query" ? goal.name : goal.kind),
      driver,
      data: listLocations(job.table),
      model: intent?.action === "fit" ? (intent.name ?? intent.out) : intent?.model,
      started: earlier?.started ?? new Date().toISOString(),
      process: driver === "local" ? { host: hostname(), pid: process.pid } : undefined,
    } satisfies RunRecord);
  }

  private writeStatus(id: string, status: StatusRecord["status"], cause: string): Promise<void> {
    return writeRecord(this.at(id, "halt.json"), {
      status,
      cause,
      time: new Date().toISOString(),
    } satisfies StatusRecord);
  }

  /** @internal Publishes a finished job's output, and records its result. It is idempotent. */
  async finish(job: Job, outcome: Outcome): Promise<RunResult> {
    const uri = this.at(job.id, "result.json");
    const earlier = await readRecord<RunResult>(uri);
    if (earlier) return earlier;
    const result = await publish(this.models, job, outcome);
    await writeRecord(uri, result);
    if (job.goal.kind === "write" && isS3(job.goal.output.uri))
      await removeAbandonedStaging(job.goal.output.uri, (id) => this.hasEnded(id));
    return result;
  }

  /** Whether a run is recorded and no longer active. A run on AWS has no process whose exit would show this. */
  private async hasEnded(id: string): Promise<boolean> {
    const run = await this.find(id);
    return run !== undefined && run.status !== "running" && run.status !== "queued";
  }

  /** @internal Records why a run has ended early. A run that never began gets a record too, so that the cause is found. */
  async fail(id: string, error: unknown, status: Exclude<StatusRecord["status"], "queued"> = "failed"): Promise<void> {
    if (!(await readRecord(this.at(id, "run.json")))) {
      await writeRecord(this.at(id, "run.json"), {
        id,
        action: "unknown",
        driver: "aws",
        data: [],
        started: new Date().toISOString(),
      } satisfies RunRecord);
    }
    await this.writeStatus(id, status, messageOf(error));
  }

  /** @internal Whether someone has cancelled the run. */
  async isCancelled(id: string): Promise<boolean> {
    return (await readRecord<StatusRecord>(this.at(id, "halt.json")))?.status === "cancelled";
  }

  private at(id: string, path: string): string {
    return joinUri(this.folder, checkName("a run", id), path);
  }
}
