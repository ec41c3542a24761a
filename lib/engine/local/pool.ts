import type { Job } from "../../plan/job.js";
import type { Phase, Round, Task, TaskResult } from "../checkpoint.js";
import { unlessAborted } from "./abort.js";
import { MainThreadWorker, ThreadWorker, type Worker } from "./workers.js";

/** Below this cost, which is about a round's bytes, a thread takes longer to start than it saves. */
const WORTH_A_THREAD = 2_000_000;

/** The workers of a pool. */
export interface PoolOptions {
  readonly workers: number;
  /** Start threads however small the data. */
  readonly eager: boolean;
  /** Bytes of cache for all workers together. */
  readonly budget: number;
  /** Where blocks past the budget go. */
  readonly folder: string;
  /** Whether that folder has, and gets, every block. */
  readonly storeAll?: boolean;
  readonly modules: readonly string[];
  /** Ends the wait for a task, however long that task takes. */
  readonly signal?: AbortSignal;
}

/** Shares a job's tasks among lanes. A partition stays with the lane that first got it, where its cache is. */
export class Pool {
  private readonly lanes: Worker[] = [];
  private readonly loads: number[] = [];
  private readonly homes = new Map<number, number>();

  constructor(private readonly options: PoolOptions) {}

  /** Runs a round's tasks, and yields their partials in task order. So of several failures, the first task's is thrown. */
  async *run(job: Job, phase: Phase, round: Round, tasks: readonly Task[]): AsyncIterable<TaskResult> {
    this.open(tasks);
    const homes = tasks.map((task) => this.homeOf(task));
    // Threads first, so that they are at work before this thread is busy.
    const next: (() => Promise<TaskResult>)[] = [];
    for (let lane = this.lanes.length - 1; lane >= 0; lane--) {
      next[lane] = this.lanes[lane].start(
        job,
        phase,
        round,
        tasks.filter((_, index) => homes[index] === lane),
      );
    }
    for (const home of homes) yield await unlessAborted(next[home](), this.options.signal);
    if (round.kind === "survey") {
      this.homes.clear();
      this.loads.fill(0);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.close()));
  }

  private open(tasks: readonly Task[]): void {
    if (this.lanes.length > 0) return;
    const { workers, eager, budget, folder, storeAll, modules } = this.options;
    const cost = tasks.reduce((total, task) => total + task.cost, 0);
    const count = Math.max(1, Math.min(workers, tasks.length, eager ? workers : Math.ceil(cost / WORTH_A_THREAD)));
    const cache = { budget: budget / count, folder, storeAll };
    for (let lane = 0; lane < count; lane++) {
      this.lanes.push(lane === 0 ? new MainThreadWorker(cache) : new ThreadWorker({ modules, cache }));
      this.loads.push(0);
    }
  }

  private homeOf({ id, cost }: Task): number {
    let home = this.homes.get(id);
    if (home === undefined) {
      home = this.loads.indexOf(Math.min(...this.loads));
      this.homes.set(id, home);
      this.loads[home] += cost;
    }
    return home;
  }
}
