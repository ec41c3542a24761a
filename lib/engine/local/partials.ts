import type { TaskResult } from "../checkpoint.js";

/** Holds what tasks have ended with, in any order, until the driver takes it. */
export class Partials {
  private readonly ended = new Map<number, { partial: TaskResult } | { error: unknown }>();
  private fatal?: { error: unknown };
  private wake?: () => void;

  add(task: number, partial: TaskResult): void {
    this.ended.set(task, { partial });
    this.wake?.();
  }

  /** Without a task, the error ends the wait for any. */
  fail(error: unknown, task?: number): void {
    if (task === undefined) this.fatal ??= { error };
    else this.ended.set(task, { error });
    this.wake?.();
  }

  has(task: number): boolean {
    return this.fatal !== undefined || this.ended.has(task);
  }

  /** Resolves when anything is added. Only one caller may wait at a time. */
  changed(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = () => {
        this.wake = undefined;
        resolve();
      };
    });
  }

  /** Removes and returns the partial of a task that it has, or throws the task's error. */
  take(task: number): TaskResult {
    const outcome = this.ended.get(task) ?? (this.fatal as { error: unknown });
    this.ended.delete(task);
    if ("error" in outcome) throw outcome.error;
    return outcome.partial;
  }
}
