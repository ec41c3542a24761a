import { availableParallelism } from "node:os";
import type { Job } from "../../plan/job.js";
import type { MemoryLimit } from "../../plan/memory-estimates.js";
import type { Phase, Round, Task, TaskResult } from "../checkpoint.js";
import { planPhase } from "../phase-plan.js";
import { Assigner, type Assignment } from "./assignment.js";
import { pollAfterShortRound } from "./messages.js";
import { Partials } from "./partials.js";
import { MainThreadWorker, ThreadWorker } from "./workers.js";

/** Below this cost, which is about a round's bytes, a thread takes longer to start than it saves. */
const MIN_COST_PER_THREAD = 2_000_000;

/** The configuration of a pool. */
export interface PoolOptions {
  readonly workers: number;
  /** Start threads however small the data. */
  readonly eager: boolean;
  /** Bytes of cache for all workers together. */
  readonly budget: number;
  /** The folder to which blocks over the budget spill. */
  readonly folder: string;
  /** Whether every block is written to that folder, and looked for there. */
  readonly storeAll?: boolean;
  readonly modules: readonly string[];
  /** Ends the wait for a task, however long that task takes. */
  readonly signal?: AbortSignal;
}

interface Workers {
  readonly main: MainThreadWorker;
  readonly threads: readonly ThreadWorker[];
  readonly assigner: Assigner;
  readonly mayPoll: boolean;
}

/** Runs a job's tasks on the main thread and on as many others as are worth starting. */
export class Pool {
  private workers?: Workers;
  private readonly partials = new Partials();
  /** The rounds of a phase share their assignments, which a thread then receives only once. */
  private readonly assignments = new WeakMap<readonly Task[], Assignment[]>();
  private readonly abort = (): void => this.partials.fail(this.options.signal?.reason);

  constructor(private readonly options: PoolOptions) {
    options.signal?.addEventListener("abort", this.abort);
  }

  /**
   * Runs a round's tasks, and yields their partials in task order. If several fail, the first task's error is thrown.
   */
  async *run(job: Job, phase: Phase, round: Round, tasks: readonly Task[]): AsyncIterable<TaskResult> {
    const { partials } = this;
    const started = performance.now();
    this.workers ??= this.open(tasks);
    const { main, threads, assigner, mayPoll } = this.workers;
    const usesCache = round.kind === "aggregate" && (assigner.hasCached || planPhase(job, phase).kept.length > 0);
    const assignments = usesCache
      ? (this.assignments.get(tasks) ?? assigner.assignForCache(tasks))
      : assigner.assignOnce(tasks);
    if (usesCache) this.assignments.set(tasks, assignments);
    for (const [index, thread] of threads.entries()) thread.start(job, phase, round, assignments[index + 1]);
    main.start(job, phase, round, assignments[0]);
    for (const { id } of tasks) {
      const poll = (): boolean => {
        for (const thread of threads) thread.poll();
        return partials.has(id);
      };
      while (!partials.has(id)) {
        if (mayPoll && !main.busy) pollAfterShortRound(started, poll);
        if (!partials.has(id)) await partials.changed();
      }
      yield partials.take(id);
    }
  }

  /** Lets the threads replay the job for the next phase while this one does. */
  replayAhead(results: Phase["results"], limit: MemoryLimit): void {
    for (const thread of this.workers?.threads ?? []) thread.replayAhead(results, limit);
  }

  /** Stops the workers. If they are `idle`, they can write nothing more, so this does not wait for their threads to end. */
  async close(idle: boolean): Promise<void> {
    this.options.signal?.removeEventListener("abort", this.abort);
    const closing = this.workers?.threads.map((thread) => thread.close()) ?? [];
    await Promise.all([this.workers?.main.close(), ...(idle ? [] : closing)]);
  }

  private open(tasks: readonly Task[]): Workers {
    const { workers, eager, budget, folder, storeAll, modules } = this.options;
    const cost = tasks.reduce((total, task) => total + task.cost, 0);
    const count = Math.max(1, Math.min(workers, tasks.length, eager ? workers : Math.ceil(cost / MIN_COST_PER_THREAD)));
    const cache = { budget: budget / count, folder, storeAll };
    const assigner = new Assigner(count);
    const { claims } = assigner;
    const mayPoll = count > 1 && count <= availableParallelism();
    const threads = Array.from(
      { length: count - 1 },
      () => new ThreadWorker({ modules, cache, claims, mayPoll }, this.partials),
    );
    return { main: new MainThreadWorker(cache, claims, this.partials), threads, assigner, mayPoll };
  }
}
