import { PipefitError } from "../columns/errors.js";
import type { Checkpoint } from "../engine/checkpoint.js";
import { unlessAborted } from "../engine/local/abort.js";
import { advance, type JobListener, type LocalOptions, memoryLimit } from "../engine/local/driver.js";
import { plan } from "../engine/plan.js";
import { discardStaged } from "../formats/datasets/output/staging.js";
import type { Job } from "../plan/job.js";
import { storeFor } from "../stores/store.js";
import type { RunResult } from "./publish.js";
import type { Runs } from "./runs.js";

/** How often a run looks whether it has been cancelled. */
const CANCEL_POLL_MS = 1000;

/** A round can take less time than its checkpoint, so within a phase they are at least this far apart. */
const CHECKPOINT_MS = 500;

/** Runs a job on this machine, from its last checkpoint if it has one, and writes checkpoints between rounds. */
export async function runLocally(runs: Runs, job: Job, options: LocalOptions, watch: JobListener): Promise<RunResult> {
  const journal = runs.journal(job.id);
  const cancel = new AbortController();
  const poll = setInterval(async () => {
    if (await runs.isCancelled(job.id).catch(() => false))
      cancel.abort(new PipefitError(`run ${job.id} was cancelled.`));
  }, CANCEL_POLL_MS).unref();
  const signal = AbortSignal.any([cancel.signal, ...(watch.signal ? [watch.signal] : [])]);
  // A checkpoint is written while the next round runs.
  let writing: Promise<unknown> = Promise.resolve();
  let begun = false;
  let stored: Checkpoint | undefined;
  let reached: Checkpoint | undefined;
  const store = async (): Promise<void> => {
    await writing;
    const replaced = stored?.rounds.length;
    if (!reached || reached === stored) return;
    stored = reached;
    writing = journal.write(stored).then(() => (replaced === undefined ? undefined : journal.forget(replaced)));
    writing.catch(() => undefined);
  };
  try {
    await journal.writeJob(job);
    await runs.begin(job, { driver: "local" });
    begun = true;
    stored = await journal.latest();
    reached = stored ?? (await unlessAborted(plan(job, memoryLimit(options)), signal));
    await store();
    for await (reached of advance(job, reached, options, { ...watch, signal })) {
      if (reached.phase !== stored?.phase || reached.next === "done" || reached.time - stored.time >= CHECKPOINT_MS) {
        await store();
      }
    }
    await writing;
    const result = await runs.finish(job, reached);
    for (const message of result.warnings.slice(reached.warnings.length))
      watch.onProgress({ type: "warning", message });
    // The run has succeeded, whether or not its scratch files can be removed.
    await storeFor(journal.folder)
      .removeFolder(journal.folder)
      .catch(() => undefined);
    return result;
  } catch (error) {
    const status = cancel.signal.aborted ? "cancelled" : signal.aborted ? "stopped" : "failed";
    await Promise.allSettled([
      store().then(() => writing),
      begun && runs.fail(job.id, error, status),
      job.goal.kind === "write" && discardStaged({ ...job.goal.output, runId: job.id }),
    ]);
    throw error;
  } finally {
    clearInterval(poll);
  }
}
