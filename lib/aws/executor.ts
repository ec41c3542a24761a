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
import type { Ending } from "./state.js";

/** Which stack runs the jobs, and how. */
export interface AwsOptions {
  /** The CloudFormation stack that has the Pipefit construct. "Pipefit" unless given. */
  readonly stack?: string;
  /** "auto" unless given. Results are the same, bit for bit, whichever it is. */
  readonly strategy?: Strategy;
}

/** Polls slow down as a run goes on, since an account gets about ten a second in all. */
const POLL_MS = { first: 200, last: 3000 };
/** How long a follower bears with getting no answer. */
const PATIENCE_MS = 60_000;

/** What `aws` returns. */
export class AwsExecutor implements RemoteExecutor {
  private readonly stack: string;
  private readonly strategy: Strategy;
  /** The execution that each run was last seen in. */
  private readonly executions = new Map<string, string>();
  private found?: Promise<{ machine: Machine; site: StackStorage }>;

  constructor({ stack = "Pipefit", strategy = "auto" }: AwsOptions) {
    if (!STRATEGIES.includes(strategy))
      throw new PipefitError(`there is no strategy ${quote(strategy)}. ${suggest(strategy, STRATEGIES)}`);
    this.stack = stack;
    this.strategy = strategy;
  }

  async workspace(): Promise<string> {
    return (await this.find()).site.workspace.uri;
  }

  async run<G extends Goal>(job: Job<G>, watch: JobListener): Promise<Outcome<GoalValue<G>>> {
    watch.signal?.throwIfAborted();
    await this.start(job);
    return this.follow(job.id, watch);
  }

  async start(job: Job): Promise<void> {
    const { machine, site } = await this.find();
    const { runs } = site.workspace;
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
    const { machine, site } = await this.find();
    if (machine.version !== PIPEFIT_VERSION) {
      const message = `the stack runs pipefit ${machine.version}, and this is ${PIPEFIT_VERSION}. Deploy it again.`;
      onProgress({ type: "warning", message });
    }
    const narrator = new ProgressReporter(onProgress);
    try {
      await this.awaitEnd(runId, narrator, signal);
    } catch (error) {
      if (!signal?.aborted) throw error;
      await this.cancel(runId);
      await site.workspace.runs.fail(runId, signal.reason, "stopped");
      throw signal.reason;
    } finally {
      this.executions.delete(runId);
    }
    const outcome = await get<Outcome<Value>>(site.scratchOf(runId).outcome);
    narrator.catchUp(outcome);
    return outcome;
  }

  private async awaitEnd(runId: string, narrator: ProgressReporter, signal?: AbortSignal): Promise<void> {
    const { machine, site } = await this.find();
    const started = Date.now();
    for (let answered = started; ; ) {
      const asked = Date.now();
      const name = this.executions.get(runId) ?? (await this.lastExecution(runId));
      const [execution] = await Promise.all([
        machine.describe(name).catch(bearWithOutage),
        narrator.look(site.scratchOf(runId).progress).catch(bearWithOutage),
      ]);
      if (execution) answered = Date.now();
      else if (Date.now() - answered > PATIENCE_MS)
        throw new UnavailableError(`lost touch with run ${runId}, which may go on. See "pipefit runs show ${runId}".`);

      if (execution?.status === "SUCCEEDED") {
        const ending: Ending = JSON.parse(execution.output ?? "{}");
        if (ending.status === "succeeded") return;
        if (ending.status === "duplicate") throw new PipefitError(`another execution has taken up run ${runId}.`);
        this.executions.set(runId, ending.execution);
      } else if (execution && execution.status !== "RUNNING") {
        throw await this.failure(runId, name, execution);
      }
      const pause = Math.min(POLL_MS.last, POLL_MS.first + (asked - started) / 20);
      await setTimeout(Math.max(pause, 2 * (Date.now() - asked)), undefined, { signal });
    }
  }

  /** An execution that was stopped from outside has had no chance to put that on record. */
  private async failure(runId: string, name: string, end: { status?: string; cause?: string }): Promise<PipefitError> {
    const { site } = await this.find();
    const failed = end.status === "FAILED";
    const error = new PipefitError(
      failed && end.cause ? end.cause : `run ${runId} was stopped (${end.cause ?? end.status}). It can be resumed.`,
    );
    const { runs } = site.workspace;
    if ((await runs.get(runId)).status === "running" && (await this.lastExecution(runId)) === name)
      await runs.fail(runId, error, failed ? "failed" : "stopped");
    return error;
  }

  private async lastExecution(runId: string): Promise<string> {
    return (await (await this.find()).site.lastLeg(runId))?.name ?? firstExecution(runId);
  }

  private async execute(runId: string, name: string, handOver?: { after: number }): Promise<void> {
    await (await this.find()).machine.start(name, { action: "resume", runId, strategy: this.strategy, ...handOver });
    this.executions.set(runId, name);
  }

  private find(): Promise<{ machine: Machine; site: StackStorage }> {
    this.found ??= Machine.of(this.stack).then(
      (machine) => ({ machine, site: new StackStorage(machine.bucket) }),
      (error: unknown) => {
        this.found = undefined;
        throw error;
      },
    );
    return this.found;
  }
}

/** Known in advance, so that a run can be cancelled before its execution has put itself on record. */
function firstExecution(runId: string): string {
  return executionName(runId, runId);
}

function bearWithOutage(error: unknown): undefined {
  if (!(error instanceof UnavailableError)) throw error;
  return undefined;
}
