/** Which worker runs which tasks of a round. */
import type { Task } from "../checkpoint.js";

/** A worker's tasks in a round. */
export interface Assignment {
  readonly own: readonly Task[];
  /** The round's last tasks, each of which goes to the first worker that is free. */
  readonly shared: readonly Task[];
  /** The value of the counter of claims when none of those has been claimed. */
  readonly firstClaim: number;
}

/** Enough to even out the workers. Every worker is sent all of them. */
const SHARED_TASKS_PER_WORKER = 4;

/** Assigns tasks by their cost. A partition that may be cached stays with the worker that first got it. */
export class Assigner {
  /** The number of shared tasks that have been claimed, in all rounds. Every thread sees the same memory. */
  readonly claims = new Int32Array(new SharedArrayBuffer(4));
  private readonly loads: number[];
  private readonly owners = new Map<number, number>();

  constructor(private readonly workers: number) {
    this.loads = new Array(workers).fill(0);
  }

  /** For a round that caches columns, or may find some. */
  assignForCache(tasks: readonly Task[]): Assignment[] {
    return distribute(tasks, this.loads, this.owners).map((own) => ({ own, shared: [], firstClaim: 0 }));
  }

  /** For one round whose tasks can run anywhere. Call it only when the previous round has ended. */
  assignOnce(tasks: readonly Task[]): Assignment[] {
    const { workers } = this;
    const fixed = Math.max(workers, tasks.length - SHARED_TASKS_PER_WORKER * workers);
    const rest = { shared: tasks.slice(fixed), firstClaim: Atomics.load(this.claims, 0) };
    return distribute(tasks.slice(0, fixed), new Array(workers).fill(0), new Map()).map((own) => ({ own, ...rest }));
  }

  /** Whether any worker may have cached columns. */
  get hasCached(): boolean {
    return this.owners.size > 0;
  }
}

function distribute(tasks: readonly Task[], loads: number[], owners: Map<number, number>): Task[][] {
  const lists = loads.map((): Task[] => []);
  for (const task of tasks) {
    let owner = owners.get(task.id);
    if (owner === undefined) {
      owner = loads.indexOf(Math.min(...loads));
      owners.set(task.id, owner);
      loads[owner] += task.cost;
    }
    lists[owner].push(task);
  }
  return lists;
}

/** Yields a worker's own tasks, and then those that it claims. One that comes after the round has ended claims none. */
export function* claimTasks({ own, shared, firstClaim }: Assignment, claims: Int32Array): Iterable<Task> {
  yield* own;
  for (let claim = firstClaim; claim < firstClaim + shared.length; claim++) {
    if (Atomics.compareExchange(claims, 0, claim, claim + 1) === claim) yield shared[claim - firstClaim];
  }
}
