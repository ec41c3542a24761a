import { advance, type LocalOptions, type Watch } from "../engine/local/driver.js";
import { plan } from "../engine/plan.js";
import type { Job } from "../pipeline/executor.js";
import { discardStaged } from "../storage/staging.js";
import { storeFor } from "../storage/store.js";
import { PipefitError } from "../table/errors.js";
import type { RunResult } from "./conclusion.js";
import type { Runs } from "./runs.js";

/** How often a run looks whether it has been cancelled. */
const CANCEL_POLL_MS = 1000;

/** Runs a job on this machine, from its last checkpoint if it has one, and writes a checkpoint after each round. */
export async function runLocally(runs: Runs, job: Job, options: LocalOptions, watch: Watch): Promise<RunResult> {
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
  try {
    await journal.writeJob(job);
    await runs.begin(job, { driver: "local" });
    begun = true;
    let checkpoint = await journal.latest();
    if (!checkpoint) {
      checkpoint = await plan(job);
      await journal.write(checkpoint);
    }
    for await (const next of advance(job, checkpoint, options, { ...watch, signal })) {
      await writing;
      writing = journal.write(next).then(() => journal.forget(next.rounds.length - 1));
      writing.catch(() => undefined);
      checkpoint = next;
    }
    await writing;
    const result = await runs.finish(job, checkpoint);
    // The run has succeeded, whether or not its scratch files can be removed.
    await storeFor(journal.folder)
      .removeFolder(journal.folder)
      .catch(() => undefined);
    return result;
  } catch (error) {
    const status = cancel.signal.aborted ? "cancelled" : signal.aborted ? "stopped" : "failed";
    await Promise.allSettled([
      writing,
      begun && runs.fail(job.id, error, status),
      job.goal.kind === "write" && discardStaged({ ...job.goal.output, runId: job.id }),
    ]);
    throw error;
  } finally {
    clearInterval(poll);
  }
}
