/** Workers run tasks one after another, either in this thread or in their own. */
import { on } from "node:events";
import { setImmediate } from "node:timers/promises";
import type { Worker as Thread } from "node:worker_threads";
import { PipefitError } from "../../columns/errors.js";
import { discardIdleArena } from "../../columns/memory/arena.js";
import { decode, encode } from "../../formats/codec.js";
import type { Job } from "../../plan/job.js";
import { BlockCache, type CacheOptions } from "../cache.js";
import type { Phase, Round, Task, TaskResult } from "../checkpoint.js";
import { work } from "../work.js";
import type { TaskReply, TaskRequest, WorkerInit } from "./messages.js";
import { newThread } from "./spawn.js";

/** A worker with a cache of its own. */
export interface Worker {
  /** Starts the tasks immediately. Call the returned function once per task to get the partials in order. */
  start(job: Job, phase: Phase, round: Round, tasks: readonly Task[]): () => Promise<TaskResult>;
  /** Resolves once the worker has stopped. */
  close(): Promise<void>;
}

/** Runs tasks in the driver's own thread, which would otherwise be idle and needs no start-up. */
export class MainThreadWorker implements Worker {
  private readonly cache: BlockCache;
  private last: Promise<unknown> = Promise.resolve();
  private readonly closing = new AbortController();

  constructor(cache: CacheOptions) {
    this.cache = new BlockCache(cache);
  }

  start(job: Job, phase: Phase, round: Round, tasks: readonly Task[]): () => Promise<TaskResult> {
    const partials = tasks.map((task) => {
      const partial = this.last.then(async () => {
        // Lets the driver merge finished partials and notice an abort.
        await setImmediate();
        const { signal } = this.closing;
        signal.throwIfAborted();
        return work({ job, phase, cache: this.cache, signal }, round, task);
      });
      // The next task holds on to this promise, so it must not hold the partial.
      this.last = partial.then(() => undefined);
      this.last.catch(() => undefined);
      return partial;
    });
    partials.reverse();
    return () => partials.pop() as Promise<TaskResult>;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.last.catch(() => undefined);
    this.cache.clear();
    discardIdleArena();
  }
}

/** Runs tasks in a worker thread. */
export class ThreadWorker implements Worker {
  private readonly worker: Thread;
  private readonly replies: AsyncIterator<TaskReply[]>;
  private phase?: Phase;
  private tasks: readonly Task[] = [];

  constructor(init: WorkerInit) {
    this.worker = newThread();
    this.worker.postMessage(init);
    this.replies = on(this.worker, "message");
    this.worker.on("exit", (code) => this.worker.emit("error", new Error(`a worker thread stopped with code ${code}`)));
    this.worker.on("error", () => undefined);
  }

  start(job: Job, phase: Phase, round: Round, tasks: readonly Task[]): () => Promise<TaskResult> {
    if (tasks.length > 0) {
      const isKnown = tasks.length === this.tasks.length && tasks.every((task, at) => task === this.tasks[at]);
      const request: TaskRequest = {
        job: this.phase ? undefined : job,
        phase: this.phase === phase ? undefined : phase,
        round,
        tasks: isKnown ? undefined : tasks,
      };
      // Copied, not transferred: a detached buffer slows every typed array of its thread (see columns/memory/arena.ts).
      this.worker.postMessage(encode(request));
      this.phase = phase;
      this.tasks = tasks;
    }
    return async () => {
      const [reply]: TaskReply[] = (await this.replies.next()).value;
      if ("partial" in reply) return decode(reply.partial);
      const { expected, name, message, stack } = reply.failure;
      throw Object.assign(expected ? new PipefitError(message) : new Error(message), { name, stack });
    };
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
