/** Workers run tasks one after another, either in this thread or in their own, and add the results to `partials`. */
import { setImmediate } from "node:timers/promises";
import threads, { type MessagePort, type Worker as Thread } from "node:worker_threads";
import { PipefitError } from "../../columns/errors.js";
import { discardIdleArena } from "../../columns/memory/arena.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { forEachArray } from "../../columns/memory/traversal.js";
import { decode, encode } from "../../formats/codec.js";
import type { Job } from "../../plan/job.js";
import type { MemoryLimit } from "../../plan/memory-estimates.js";
import { BlockCache, type CacheOptions } from "../cache.js";
import type { Phase, Round } from "../checkpoint.js";
import { work } from "../work.js";
import { type Assignment, claimTasks } from "./assignment.js";
import type { ReplayRequest, TaskReply, TaskRequest, WorkerInit } from "./messages.js";
import type { Partials } from "./partials.js";
import { newThread } from "./spawn.js";

/** How long tasks may run before the event loop gets a turn, to receive partials and notice an abort. */
const MAX_BUSY_MS = 2;

/** Results of up to about this size are sent before it is known that a thread will need them. */
const MAX_AHEAD_BYTES = 2 ** 18;

/** Runs tasks in the driver's own thread, which would otherwise be idle and needs no start-up. */
export class MainThreadWorker {
  /** Whether it has tasks left. */
  busy = false;
  private readonly cache: BlockCache;
  private running = Promise.resolve();
  private busySince = Number.NEGATIVE_INFINITY;
  private readonly untilReduced = new Lifetime();
  private readonly closing = new AbortController();

  constructor(
    cache: CacheOptions,
    private readonly claims: Int32Array,
    private readonly partials: Partials,
  ) {
    this.cache = new BlockCache(cache);
  }

  start(job: Job, phase: Phase, round: Round, assignment: Assignment): void {
    const { cache, untilReduced } = this;
    const context = { job, phase, cache, untilReduced, signal: this.closing.signal };
    untilReduced.end();
    this.busy = true;
    this.running = this.running.then(async () => {
      this.busy = true;
      for (const task of claimTasks(assignment, this.claims)) {
        try {
          if (performance.now() - this.busySince > MAX_BUSY_MS) {
            await setImmediate();
            this.busySince = performance.now();
          }
          context.signal.throwIfAborted();
          this.partials.add(task.id, await work(context, round, task));
        } catch (error) {
          this.partials.fail(error, task.id);
          break;
        }
      }
      this.busy = false;
    });
  }

  /** Resolves once the worker has stopped. */
  async close(): Promise<void> {
    this.closing.abort();
    await this.running;
    this.cache.clear();
    this.untilReduced.end();
    discardIdleArena();
  }
}

function encodeIfSmall(request: ReplayRequest): Uint8Array | undefined {
  try {
    let bytes = 0;
    const items = forEachArray(request.results, (array) => {
      bytes += array.byteLength;
    });
    return bytes + 8 * items <= MAX_AHEAD_BYTES ? encode(request) : undefined;
  } catch {
    // A result need only be plain data if a later round depends on it, and that round reports the error.
    return undefined;
  }
}

/** Runs tasks in a worker thread. */
export class ThreadWorker {
  private readonly thread: Thread = newThread();
  private readonly port: MessagePort;
  private phase?: Phase;
  /** The results that the thread has. */
  private results: Phase["results"] = new Map();
  private assignment?: Assignment;

  constructor(
    init: Omit<WorkerInit, "port">,
    private readonly partials: Partials,
  ) {
    const { port1, port2 } = new threads.MessageChannel();
    this.port = port1.on("message", (bytes) => this.receive(bytes));
    this.thread.postMessage({ ...init, port: port2 } satisfies WorkerInit, [port2]);
    this.thread.on("error", (error) => partials.fail(error));
    this.thread.on("exit", (code) => partials.fail(new Error(`a worker thread stopped with code ${code}`)));
  }

  start(job: Job, phase: Phase, round: Round, assignment: Assignment): void {
    if (assignment.own.length + assignment.shared.length === 0) return;
    const { sources, results, ...rest } = phase;
    const known = this.phase;
    const request: TaskRequest = {
      job: known ? undefined : job,
      sources: known?.sources === sources ? undefined : sources,
      phase: known === phase ? undefined : { ...rest, results: this.unsent(results) },
      round,
      assignment: assignment === this.assignment ? undefined : assignment,
    };
    // Copied, not transferred: a detached buffer slows every typed array of its thread (see columns/memory/arena.ts).
    this.port.postMessage(encode(request));
    this.phase = phase;
    this.results = results;
    this.assignment = assignment;
  }

  /** Sends the latest results, unless they are large: they may be the job's last, which no thread needs. */
  replayAhead(results: Phase["results"], limit: MemoryLimit): void {
    const bytes = this.phase && encodeIfSmall({ results: this.unsent(results), limit });
    if (!bytes) return;
    this.port.postMessage(bytes);
    this.results = results;
  }

  /** Receives a reply that is waiting, without a turn of the event loop. */
  poll(): void {
    const received = threads.receiveMessageOnPort(this.port);
    if (received) this.receive(received.message);
  }

  /** Resolves once the worker has stopped. */
  async close(): Promise<void> {
    this.port.close();
    await this.thread.terminate();
  }

  private unsent(results: Phase["results"]): Phase["results"] {
    return new Map([...results].filter(([key]) => !this.results.has(key)));
  }

  private receive(bytes: Uint8Array): void {
    try {
      const { partials, failure } = decode<TaskReply>(bytes);
      for (const [task, partial] of partials) this.partials.add(task, partial);
      if (!failure) return;
      const { task, expected, name, message, stack } = failure;
      const error = expected ? new PipefitError(message) : new Error(message);
      this.partials.fail(Object.assign(error, { name, stack }), task);
    } catch (error) {
      this.partials.fail(error);
    }
  }
}
