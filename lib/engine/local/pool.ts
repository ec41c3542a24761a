import type { Job } from "../../plan/job.js";
import type { Phase, Round, Task, TaskResult } from "../checkpoint.js";
import { unlessAborted } from "./abort.js";
import { MainThreadWorker, ThreadWorker, type Worker } from "./workers.js";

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

/**
 * Distributes a job's tasks among workers. A partition stays with the worker that first got it, which has its cache.
 */
export class Pool {
  private readonly workers: Worker[] = [];
  private readonly loads: number[] = [];
  private readonly assignments = new Map<number, number>();

  constructor(private readonly options: PoolOptions) {}

  /**
   * Runs a round's tasks, and yields their partials in task order. If several fail, the first task's error is thrown.
   */
  async *run(job: Job, phase: Phase, round: Round, tasks: readonly Task[]): AsyncIterable<TaskResult> {
    this.open(tasks);
    const assignments = tasks.map((task) => this.assign(task));
    // Start the other threads first, so that they are working before this one is busy.
    const next: (() => Promise<TaskResult>)[] = [];
    for (let worker = this.workers.length - 1; worker >= 0; worker--) {
      next[worker] = this.workers[worker].start(
        job,
        phase,
        round,
        tasks.filter((_, index) => assignments[index] === worker),
      );
    }
    for (const assigned of assignments) yield await unlessAborted(next[assigned](), this.options.signal);
    if (round.kind === "survey") {
      this.assignments.clear();
      this.loads.fill(0);
    }
  }

  /** Stops the workers. If they are `idle`, they can write nothing more, so this does not wait for their threads to end. */
  async close(idle: boolean): Promise<void> {
    const closing = this.workers.map((worker) => worker.close());
    await Promise.all(idle ? closing.slice(0, 1) : closing);
  }

  private open(tasks: readonly Task[]): void {
    if (this.workers.length > 0) return;
    const { workers, eager, budget, folder, storeAll, modules } = this.options;
    const cost = tasks.reduce((total, task) => total + task.cost, 0);
    const count = Math.max(1, Math.min(workers, tasks.length, eager ? workers : Math.ceil(cost / MIN_COST_PER_THREAD)));
    const cache = { budget: budget / count, folder, storeAll };
    for (let worker = 0; worker < count; worker++) {
      this.workers.push(worker === 0 ? new MainThreadWorker(cache) : new ThreadWorker({ modules, cache }));
      this.loads.push(0);
    }
  }

  private assign({ id, cost }: Task): number {
    let assigned = this.assignments.get(id);
    if (assigned === undefined) {
      assigned = this.loads.indexOf(Math.min(...this.loads));
      this.assignments.set(id, assigned);
      this.loads[assigned] += cost;
    }
    return assigned;
  }
}
