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
import { type MapRun, placesOf, put } from "./map-run.js";
import { progressOf } from "./progress.js";
import { checkOnS3 } from "./reach.js";
import { functionMemoryLimit, soloFor } from "./solo.js";
import type { Settings } from "./stack-storage.js";
import type { ExecutionState, State } from "./state.js";

/** One run, as a function sees it: its checkpoints, and what the state machine is to do about each. */
export class RunCoordinator {
  /** The checkpoint last read or saved. A warm function has no need to read it again. */
  private last?: Checkpoint;

  private constructor(
    private readonly settings: Settings,
    private readonly journal: Journal,
    readonly job: Job,
  ) {}

  static async open(settings: Settings, runId: string): Promise<RunCoordinator> {
    const journal = settings.site.workspace.runs.journal(runId);
    const job = await journal.readJob();
    checkOnS3(job);
    return new RunCoordinator(settings, journal, job);
  }

  /** What the statistics and models of a fit may take in a function. */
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

  /** Removes what only the round before this wave's needed. The wave's own must stay, since its reduce may be repeated. */
  async tidyBefore(wave: MapRun): Promise<void> {
    if (wave.round === 0) return;
    const { roundFolder } = placesOf({ ...wave, round: wave.round - 1 });
    await Promise.allSettled([this.journal.forget(wave.round - 1), storeFor(roundFolder).removeFolder(roundFolder)]);
  }

  /** Tells whoever follows the run where it stands. */
  report(checkpoint: Checkpoint, wave?: MapRun): Promise<void> {
    return put(this.settings.site.scratchOf(this.job.id).progress, progressOf(this.job, checkpoint, wave));
  }

  /** Stopping an execution does not stop a function that it has called, so functions look for themselves. */
  async checkRunning(): Promise<void> {
    const { status } = await this.settings.site.workspace.runs.get(this.job.id);
    if (status === "cancelled" || status === "stopped") throw new PipefitError(`run ${this.job.id} was ${status}.`);
  }

  /** The turn that takes the run on from a saved checkpoint. */
  async schedule(course: ExecutionState, checkpoint: Checkpoint, previous?: MapRun): Promise<State> {
    const { job, settings } = this;
    // Only the reduce function may publish, so the end is a solo turn with no rounds.
    if (checkpoint.next === "done") return { next: "solo", course, solo: { reason: "empty" } };
    if (course.events >= settings.historyLimit) return handOver(course);
    checkFits(job, checkpoint, this.memoryLimit);
    const tasks = planTasks(job, checkpoint);
    const solo = await soloFor(job, checkpoint, tasks, { ...course, memory: settings.memory });
    if (solo) {
      await this.report(checkpoint);
      return { next: "solo", course, solo };
    }
    const wave = await dispatch(job, checkpoint, tasks, { ...course, concurrency: settings.concurrency }, previous);
    await this.report(checkpoint, wave);
    return fanOut(course, wave);
  }

  /** Publishes what the run has made, leaves its outcome for whoever follows it, and removes the rest. */
  async finish(end: Checkpoint): Promise<State> {
    const { site } = this.settings;
    const scratch = site.scratchOf(this.job.id);
    const outcome = toOutcome(end);
    await Promise.all([this.checkRunning(), put(scratch.outcome, outcome)]);
    const result = await site.workspace.runs.finish(this.job, outcome);
    await Promise.allSettled(
      [this.journal.folder, scratch.executions].map((folder) => storeFor(folder).removeFolder(folder)),
    );
    return succeeded(result);
  }
}

/** The turn that runs a wave. */
export function fanOut(course: ExecutionState, wave: MapRun): State {
  return { next: "fan-out", course, wave, items: addressOf(placesOf(wave).items).Key };
}

/** The end of a run that has this result. */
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
