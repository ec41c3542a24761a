/** Running a job from this process as a run of a workspace, which can be cancelled and resumed. */
import { PipefitError } from "../columns/errors.js";
import type { Checkpoint, CheckpointStore } from "../engine/checkpoint.js";
import { execute } from "../engine/execute.js";
import type { Journal } from "../engine/journal.js";
import { type Job, type RunOptions, withDefaultListener } from "../plan/job.js";
import { storeFor } from "../stores/store.js";
import type { RunResult } from "./publish.js";
import type { Runs } from "./runs.js";

/** How often a run checks whether it has been cancelled. */
const CANCEL_POLL_MS = 1000;

/** The minimum time between stored checkpoints. A round can take less time than storing its checkpoint. */
const CHECKPOINT_MS = 500;

/** Writes checkpoints to a journal while the next round runs, and removes each when a later one is stored. */
class CheckpointWriter implements CheckpointStore {
  private writing: Promise<unknown> = Promise.resolve();
  private stored?: Checkpoint;
  private newest?: Checkpoint;

  constructor(private readonly journal: Journal) {}

  async latest(): Promise<Checkpoint | undefined> {
    this.stored = await this.journal.latest();
    return this.stored;
  }

  async save(checkpoint: Checkpoint): Promise<void> {
    const { stored } = this;
    const { next, time } = checkpoint;
    this.newest = checkpoint;
    // A write is resumed from the schemas and the models that it began with.
    if (!stored || next === "write" || next === "done" || time - stored.time >= CHECKPOINT_MS)
      await this.startWriting();
  }

  /** Resolves once the newest checkpoint is stored. */
  async flush(): Promise<void> {
    await this.startWriting();
    await this.writing;
  }

  private async startWriting(): Promise<void> {
    await this.writing;
    const { journal, newest, stored } = this;
    if (!newest || newest === stored) return;
    this.stored = newest;
    this.writing = journal.write(newest).then(() => stored && journal.forget(stored.rounds.length));
    // A failure is reported by the next call, which awaits this promise.
    this.writing.catch(() => undefined);
  }
}

/** Records a run, executes its job from the last checkpoint if there is one, and publishes the outcome. */
export async function runRecorded(runs: Runs, job: Job, options: RunOptions): Promise<RunResult> {
  const { onProgress } = withDefaultListener(options);
  const journal = runs.journal(job.id);
  const checkpoints = new CheckpointWriter(journal);
  const cancel = new AbortController();
  const poll = setInterval(async () => {
    if (await runs.isCancelled(job.id).catch(() => false))
      cancel.abort(new PipefitError(`run ${job.id} was cancelled.`));
  }, CANCEL_POLL_MS).unref();
  const signal = AbortSignal.any([cancel.signal, ...(options.signal ? [options.signal] : [])]);
  let begun = false;
  try {
    await journal.writeJob(job);
    await runs.begin(job, { driver: "local" });
    begun = true;
    const outcome = await execute(job, { on: options.on, signal, onProgress }, checkpoints);
    await checkpoints.flush();
    const result = await runs.finish(job, outcome);
    for (const message of result.warnings.slice(outcome.warnings.length)) onProgress({ type: "warning", message });
    // The run has succeeded, whether or not its journal can be removed.
    await storeFor(journal.folder)
      .removeFolder(journal.folder)
      .catch(() => undefined);
    return result;
  } catch (error) {
    const status = cancel.signal.aborted ? "cancelled" : signal.aborted ? "stopped" : "failed";
    await Promise.allSettled([checkpoints.flush(), begun && runs.fail(job.id, error, status)]);
    throw error;
  } finally {
    clearInterval(poll);
  }
}
