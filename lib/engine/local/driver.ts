/** The local driver: plan, then work and reduce in a loop, over a pool of threads. */

import { availableParallelism, totalmem } from "node:os";
import { PipefitError } from "../../columns/errors.js";
import { newSpillFolder, removeAbandonedSpills } from "../../formats/datasets/output/abandoned.js";
import { beginStaging, discardStaged } from "../../formats/datasets/output/staging.js";
import { registeredModules } from "../../pipeline/modules.js";
import type { Executor, Goal, GoalValue, Job, JobListener, Outcome } from "../../plan/job.js";
import type { MemoryLimit } from "../../plan/memory-estimates.js";
import { listSources } from "../../plan/table-plan.js";
import { storeFor } from "../../stores/store.js";
import type { CacheOptions } from "../cache.js";
import { type Checkpoint, type CheckpointStore, currentRound, type Task } from "../checkpoint.js";
import { checkFits, FIT_SHARE } from "../estimate.js";
import { MergeTree } from "../merge.js";
import { plan, planTasks } from "../plan.js";
import { reduce, toOutcome } from "../reduce.js";
import { unlessAborted } from "./abort.js";
import { isLargeInput } from "./input-size.js";
import { Pool } from "./pool.js";
import { listPreload } from "./preload.js";
import { isSerializable } from "./serializable.js";
import { preloadSpareThread, startSpareThread } from "./spawn.js";

/** How much of this machine a job may use. */
export interface LocalOptions {
  /** The number of threads, including the calling one. By default one per core, or fewer for small data. */
  readonly workers?: number;
  /** Megabytes for cached columns. The rest spill to the temporary folder. By default half of the machine's memory. */
  readonly memory?: number;
}

/** What a job runs with. Without `checkpoints` it cannot be resumed. */
export interface JobContext extends JobListener {
  readonly checkpoints?: CheckpointStore;
}

/** Runs jobs on worker threads of this machine. Results are bit-identical for all options. */
export function local(options: LocalOptions = {}): Executor {
  return new LocalExecutor(options);
}

class LocalExecutor implements Executor {
  constructor(private readonly options: LocalOptions) {
    checkOptions(options);
  }

  async run<G extends Goal>(job: Job<G>, { checkpoints, ...listener }: JobContext): Promise<Outcome<GoalValue<G>>> {
    // A thread takes longer to start than the job takes to plan, so do both at once.
    const endSpareThread = expectsThreads(job, this.options) ? startSpareThread() : undefined;
    try {
      if (endSpareThread) preloadSpareThread(listPreload(job));
      let last =
        (await checkpoints?.latest()) ?? (await unlessAborted(plan(job, memoryLimit(this.options)), listener.signal));
      await checkpoints?.save(last);
      for await (last of advance(job, last, this.options, listener)) await checkpoints?.save(last);
      return toOutcome<G>(last);
    } catch (error) {
      if (job.goal.kind === "write") await discardStaged({ ...job.goal.output, runId: job.id }).catch(() => undefined);
      throw error;
    } finally {
      endSpareThread?.();
    }
  }
}

function expectsThreads({ goal, table }: Job, { workers }: LocalOptions): boolean {
  if (goal.kind === "open" || workers === 1) return false;
  return listSources(table).some((source) => source.kind === "files" && isLargeInput(source.uri));
}

function checkOptions({ workers = 1, memory = 0 }: LocalOptions): void {
  if (!Number.isInteger(workers) || workers < 1)
    throw new PipefitError(`workers must be a whole number, at least 1, but is ${workers}.`);
  if (!(memory >= 0)) throw new PipefitError(`memory must be a number of megabytes, but is ${memory}.`);
}

function machineBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}

function cacheBudget(memory: number | undefined): number {
  return memory === undefined ? machineBytes() / 2 : memory * 2 ** 20;
}

/** The minimum memory allowed for a stage's statistics in a worker, however small its cache budget. */
const MIN_WORKER_BYTES = 128 * 2 ** 20;

/** The memory limit for a fit's statistics and models in a worker. */
export function memoryLimit({ memory }: LocalOptions): MemoryLimit {
  const bytes = memory === undefined ? FIT_SHARE * machineBytes() : cacheBudget(memory);
  return { bytes: Math.max(MIN_WORKER_BYTES, bytes), remedy: "give it more with --memory" };
}

/**
 * Runs a job from a checkpoint to its end, and yields the checkpoint after each round. The caller may stop at any of
 * them. Blocks that do not fit in memory spill to a temporary folder, unless the caller has a `shared` one.
 */
export async function* advance(
  job: Job,
  from: Checkpoint,
  { workers, memory }: LocalOptions,
  listener: JobListener,
  shared?: Omit<CacheOptions, "budget">,
  limit = memoryLimit({ memory }),
): AsyncIterable<Checkpoint> {
  const { signal, onProgress } = listener;
  const folder = newSpillFolder();
  const cleanup = removeAbandonedSpills();
  const pool = new Pool({
    workers: isSerializable(job) ? (workers ?? availableParallelism()) : 1,
    eager: workers !== undefined,
    budget: cacheBudget(memory),
    folder,
    ...shared,
    modules: registeredModules(),
    signal,
  });
  const warned = new Set<string>();
  const warn = (messages: readonly string[]): void => {
    for (const message of messages) {
      if (!warned.has(message)) onProgress({ type: "warning", message });
      warned.add(message);
    }
  };
  let checkpoint = from;
  let planned: (Pick<Checkpoint, "phase" | "next"> & { tasks: Task[] }) | undefined;
  try {
    warn(from.warnings);
    while (checkpoint.next !== "done") {
      signal?.throwIfAborted();
      const { phase, next, serves } = checkpoint;
      const round = currentRound(checkpoint);
      checkFits(job, checkpoint, limit);
      // The rounds of a phase share their tasks, which a thread then receives only once.
      if (planned?.phase !== phase || planned.next !== next || next !== "aggregate")
        planned = { phase, next, tasks: planTasks(job, checkpoint) };
      const { tasks } = planned;
      // A run with a shared cache outlives this process, so its staging folder must not be marked as this one's.
      if (checkpoint.next === "write" && job.goal.kind === "write" && !shared)
        await beginStaging({ ...job.goal.output, runId: job.id });
      const tree = new MergeTree(job, phase, round);
      const progress = { type: "tasks" as const, round: round.index + 1, done: 0, rows: 0 };
      onProgress({ type: "round", round: progress.round, serves, tasks: tasks.length });
      for await (const partial of pool.run(job, phase, round, tasks)) {
        signal?.throwIfAborted();
        progress.done++;
        progress.rows += partial.rows;
        onProgress({ ...progress });
        tree.push(partial);
      }
      checkpoint = await reduce(job, checkpoint, tree.total(), limit, workers ?? availableParallelism(), (results) =>
        pool.replayAhead(results, limit),
      );
      onProgress({ type: "reduced", round: progress.round, record: checkpoint.rounds[round.index] });
      warn(checkpoint.warnings);
      yield checkpoint;
    }
  } finally {
    await pool.close(checkpoint.next === "done");
    // An unwritable temporary folder must not fail a job that did not spill.
    await Promise.allSettled([cleanup, storeFor(folder).removeFolder(folder)]);
  }
}
