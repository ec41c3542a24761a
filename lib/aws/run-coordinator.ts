import { PipefitError } from "../columns/errors.js";
import type { Checkpoint } from "../engine/checkpoint.js";
import { checkFits } from "../engine/estimate.js";
import type { Journal } from "../engine/journal.js";
import { planTasks } from "../engine/plan.js";
import { toOutcome } from "../engine/reduce.js";
import type { Job } from "../plan/job.js";
import type { MemoryLimit } from "../plan/memory-estimates.js";
import { addressOf } from "../stores/s3-client.js";
import { storeFor } from "../stores/store.js";
import type { RunResult } from "../workspace/publish.js";
import { dispatch } from "./dispatch.js";
import { executionName } from "./input.js";
import { type MapRun, mapRunUris, put } from "./map-run.js";
import { buildProgress } from "./progress.js";
import { checkOnS3 } from "./reach.js";
import { chooseSolo, functionMemoryLimit } from "./solo.js";
import type { Settings } from "./stack-storage.js";
import type { ExecutionState, State } from "./state.js";

/**
 * Coordinates one run inside a function: loads and saves its checkpoints, and chooses the state machine's next state.
 */
export class RunCoordinator {
  /** The checkpoint last read or saved. A warm function has no need to read it again. */
  private last?: Checkpoint;

  private constructor(
    private readonly settings: Settings,
    private readonly journal: Journal,
    readonly job: Job,
  ) {}

  static async open(settings: Settings, runId: string): Promise<RunCoordinator> {
    const journal = settings.storage.workspace.runs.journal(runId);
    const job = await journal.readJob();
    checkOnS3(job);
    return new RunCoordinator(settings, journal, job);
  }

  /** The memory limit for a fit's statistics and models in a function. */
  get memoryLimit(): MemoryLimit {
    return functionMemoryLimit(this.settings.memory);
  }

  /** The checkpoint that follows `round` rounds. */
  async checkpoint(round: number): Promise<Checkpoint> {
    if (this.last?.rounds.length !== round) this.last = await this.journal.read(round);
    return this.last;
  }

  /** The newest checkpoint, if there is one. */
  async latest(): Promise<Checkpoint | undefined> {
    this.last = await this.journal.latest();
    return this.last;
  }

  async save(checkpoint: Checkpoint): Promise<void> {
    await this.journal.write(checkpoint);
    this.last = checkpoint;
  }

  /** Removes the previous round's objects. This round's must stay, since its reduce may be retried. */
  async removePreviousRound(mapRun: MapRun): Promise<void> {
    if (mapRun.round === 0) return;
    const { roundFolder } = mapRunUris({ ...mapRun, round: mapRun.round - 1 });
    await Promise.allSettled([this.journal.forget(mapRun.round - 1), storeFor(roundFolder).removeFolder(roundFolder)]);
  }

  /** Stores the run's progress for clients that follow it. */
  report(checkpoint: Checkpoint, mapRun?: MapRun): Promise<void> {
    return put(this.settings.storage.scratchUris(this.job.id).progress, buildProgress(this.job, checkpoint, mapRun));
  }

  /** Throws if the run was stopped. Stopping an execution does not stop its functions, so they check for themselves. */
  async checkRunning(): Promise<void> {
    const { status } = await this.settings.storage.workspace.runs.get(this.job.id);
    if (status === "cancelled" || status === "stopped") throw new PipefitError(`run ${this.job.id} was ${status}.`);
  }

  /** The state that continues the run from a saved checkpoint. */
  async schedule(executionState: ExecutionState, checkpoint: Checkpoint, previous?: MapRun): Promise<State> {
    const { job, settings } = this;
    // Only the reduce function may publish, so a finished run gets a solo call with no rounds.
    if (checkpoint.next === "done") return { next: "solo", course: executionState, solo: { reason: "empty" } };
    if (executionState.events >= settings.historyLimit) return handOver(executionState);
    checkFits(job, checkpoint, this.memoryLimit);
    const tasks = planTasks(job, checkpoint);
    const solo = await chooseSolo(job, checkpoint, tasks, { ...executionState, memory: settings.memory });
    if (solo) {
      await this.report(checkpoint);
      return { next: "solo", course: executionState, solo };
    }
    const mapRun = await dispatch(
      job,
      checkpoint,
      tasks,
      { ...executionState, concurrency: settings.concurrency },
      previous,
    );
    await this.report(checkpoint, mapRun);
    return fanOut(executionState, mapRun);
  }

  /** Publishes the run's output, stores its outcome for clients, and removes its temporary objects. */
  async finish(end: Checkpoint): Promise<State> {
    const { storage } = this.settings;
    const scratch = storage.scratchUris(this.job.id);
    const outcome = toOutcome(end);
    await Promise.all([this.checkRunning(), put(scratch.outcome, outcome)]);
    const result = await storage.workspace.runs.finish(this.job, outcome);
    await Promise.allSettled(
      [this.journal.folder, scratch.executions].map((folder) => storeFor(folder).removeFolder(folder)),
    );
    return succeeded(result);
  }
}

/** The state that starts a map run. */
export function fanOut(executionState: ExecutionState, mapRun: MapRun): State {
  return { next: "fan-out", course: executionState, wave: mapRun, items: addressOf(mapRunUris(mapRun).items).Key };
}

/** The final state of a successful run. */
export function succeeded({ runId, model, out, rows, metrics, promotion }: RunResult): State {
  return { next: "done", output: { runId, status: "succeeded", model, out, rows, metrics, promotion } };
}

function handOver({ runId, strategy, leg, folder }: ExecutionState): State {
  const name = executionName(runId, folder);
  return {
    next: "continue",
    successor: { name, input: { action: "resume", runId, strategy, after: leg } },
    output: { runId, status: "continued", execution: name },
  };
}
