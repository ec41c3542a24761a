import { setTimeout } from "node:timers/promises";
import { PipefitError, quote, suggest } from "../columns/errors.js";
import type { Goal, GoalValue, Job, JobListener, Outcome } from "../plan/job.js";
import { UnavailableError } from "../stores/aws-errors.js";
import { PIPEFIT_VERSION } from "../workspace/version.js";
import type { RemoteExecutor } from "../workspace/workspace.js";
import { executionName } from "./input.js";
import { Machine } from "./machine.js";
import { get } from "./map-run.js";
import { ProgressReporter } from "./progress.js";
import { checkOnS3 } from "./reach.js";
import { STRATEGIES, type Strategy } from "./solo.js";
import { StackStorage } from "./stack-storage.js";
import type { ExecutionOutput } from "./state.js";

/** Which stack runs the jobs, and how. */
export interface AwsOptions {
  /** The CloudFormation stack that has the Pipefit construct. The default is "Pipefit". */
  readonly stack?: string;
  /** The default is "auto". Results are bit-identical for all strategies. */
  readonly strategy?: Strategy;
}

/** Polling slows down as a run gets longer, since an account is limited to about ten calls per second. */
const POLL_MS = { first: 200, last: 3000 };
/** How long a client that follows a run tolerates an outage. */
const MAX_OUTAGE_MS = 60_000;

/** The executor that runs jobs on a deployed stack. */
export class AwsExecutor implements RemoteExecutor {
  private readonly stack: string;
  private readonly strategy: Strategy;
  /** The execution that each run was last seen in. */
  private readonly executions = new Map<string, string>();
  private found?: Promise<{ machine: Machine; storage: StackStorage }>;

  constructor({ stack = "Pipefit", strategy = "auto" }: AwsOptions) {
    if (!STRATEGIES.includes(strategy))
      throw new PipefitError(`there is no strategy ${quote(strategy)}. ${suggest(strategy, STRATEGIES)}`);
    this.stack = stack;
    this.strategy = strategy;
  }

  async workspace(): Promise<string> {
    return (await this.find()).storage.workspace.uri;
  }

  async run<G extends Goal>(job: Job<G>, listener: JobListener): Promise<Outcome<GoalValue<G>>> {
    listener.signal?.throwIfAborted();
    await this.start(job);
    return this.follow(job.id, listener);
  }

  async start(job: Job): Promise<void> {
    const { machine, storage } = await this.find();
    const { runs } = storage.workspace;
    checkOnS3(job, machine.bucket);
    await Promise.all([runs.journal(job.id).writeJob(job), runs.begin(job, { driver: "aws" })]);
    try {
      await this.execute(job.id, firstExecution(job.id), { after: 0 });
    } catch (error) {
      await runs.fail(job.id, error).catch(() => undefined);
      throw error;
    }
  }

  async resume(runId: string): Promise<void> {
    await this.execute(runId, executionName(runId));
  }

  async cancel(runId: string): Promise<void> {
    const { machine } = await this.find();
    for (const name of new Set([this.executions.get(runId), await this.lastExecution(runId)]))
      if (name !== undefined) await machine.stop(name, "cancelled on request");
  }

  /** Aborting stops the run, which can then be resumed. */
  async follow<Value>(runId: string, { signal, onProgress }: JobListener): Promise<Outcome<Value>> {
    const { machine, storage } = await this.find();
    if (machine.version !== PIPEFIT_VERSION) {
      const message = `the stack runs pipefit ${machine.version}, and this is ${PIPEFIT_VERSION}. Deploy it again.`;
      onProgress({ type: "warning", message });
    }
    const reporter = new ProgressReporter(onProgress);
    try {
      await this.awaitEnd(runId, reporter, signal);
    } catch (error) {
      if (!signal?.aborted) throw error;
      await this.cancel(runId);
      await storage.workspace.runs.fail(runId, signal.reason, "stopped");
      throw signal.reason;
    } finally {
      this.executions.delete(runId);
    }
    const outcome = await get<Outcome<Value>>(storage.scratchUris(runId).outcome);
    reporter.catchUp(outcome);
    return outcome;
  }

  private async awaitEnd(runId: string, reporter: ProgressReporter, signal?: AbortSignal): Promise<void> {
    const { machine, storage } = await this.find();
    const started = Date.now();
    for (let answered = started; ; ) {
      const asked = Date.now();
      const name = this.executions.get(runId) ?? (await this.lastExecution(runId));
      const [execution] = await Promise.all([
        machine.describe(name).catch(ignoreOutage),
        reporter.poll(storage.scratchUris(runId).progress).catch(ignoreOutage),
      ]);
      if (execution) answered = Date.now();
      else if (Date.now() - answered > MAX_OUTAGE_MS)
        throw new UnavailableError(
          `lost contact with run ${runId}, which may still be running. See "pipefit runs show ${runId}".`,
        );

      if (execution?.status === "SUCCEEDED") {
        const output: ExecutionOutput = JSON.parse(execution.output ?? "{}");
        if (output.status === "succeeded") return;
        if (output.status === "duplicate") throw new PipefitError(`another execution has claimed run ${runId}.`);
        this.executions.set(runId, output.execution);
      } else if (execution && execution.status !== "RUNNING") {
        throw await this.failure(runId, name, execution);
      }
      const pause = Math.min(POLL_MS.last, POLL_MS.first + (asked - started) / 20);
      await setTimeout(Math.max(pause, 2 * (Date.now() - asked)), undefined, { signal });
    }
  }

  /**
   * The error for an execution that ended early. One that was stopped externally could not record that, so this does.
   */
  private async failure(runId: string, name: string, end: { status?: string; cause?: string }): Promise<PipefitError> {
    const { storage } = await this.find();
    const failed = end.status === "FAILED";
    const error = new PipefitError(
      failed && end.cause ? end.cause : `run ${runId} was stopped (${end.cause ?? end.status}). It can be resumed.`,
    );
    const { runs } = storage.workspace;
    if ((await runs.get(runId)).status === "running" && (await this.lastExecution(runId)) === name)
      await runs.fail(runId, error, failed ? "failed" : "stopped");
    return error;
  }

  private async lastExecution(runId: string): Promise<string> {
    return (await (await this.find()).storage.lastAttempt(runId))?.name ?? firstExecution(runId);
  }

  private async execute(runId: string, name: string, handOver?: { after: number }): Promise<void> {
    await (await this.find()).machine.start(name, { action: "resume", runId, strategy: this.strategy, ...handOver });
    this.executions.set(runId, name);
  }

  private find(): Promise<{ machine: Machine; storage: StackStorage }> {
    this.found ??= Machine.of(this.stack).then(
      (machine) => ({ machine, storage: new StackStorage(machine.bucket) }),
      (error: unknown) => {
        this.found = undefined;
        throw error;
      },
    );
    return this.found;
  }
}

/** The name is known in advance, so that a run can be cancelled before its execution has recorded itself. */
function firstExecution(runId: string): string {
  return executionName(runId, runId);
}

function ignoreOutage(error: unknown): undefined {
  if (!(error instanceof UnavailableError)) throw error;
  return undefined;
}
