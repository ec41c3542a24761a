/** Shares requests among scoring threads, so that a slow request fails alone and the others are answered meanwhile. */
import { availableParallelism } from "node:os";
import { messageOf } from "../columns/errors.js";
import { errorReply, type Reply } from "./handler.js";
import type { LiveModel } from "./live-model.js";
import { ScoringThread } from "./scoring-thread.js";
import type { ScoringResult } from "./scoring-worker.js";

/** One thread for the requests, and one that is ready when a request turns out to be slow. */
const MIN_THREADS = 2;
const MAX_THREADS = availableParallelism() + 8;
/** Large requests are expected to be slow, so they may not take the last few threads. */
const LARGE_BODY = 65_536;
const MAX_LARGE_REQUESTS = MAX_THREADS - 4;
/** Requests up to this size go to a thread together, as many as usually take `GROUP_MS`. */
const SMALL_BODY = 4096;
const GROUP_MS = 4;
const MAX_GROUP = 64;
/** A group that takes this long has met a slow request. Its other requests then go back to the queue. */
const STALLED_MS = 20;
/** How often deadlines and the number of threads are checked. */
const CHECK_MS = 50;
/** A thread that has worked on one request for this long is not expected back soon. */
const SLOW_MS = 100;
/** A request is overdue after this long, or 10 times the last small request's time, plus an allowance for its size. */
const OVERDUE_MS = 300;
const ALLOWANCE_MS_PER_BYTE = 0.01;
/** A thread beyond the minimum ends after this long without a request. */
const IDLE_MS = 30_000;

interface PendingRequest {
  readonly body: string;
  readonly arrived: number;
  answer(reply: Reply): void;
}

/** A thread and its state. `since` is when that last changed. */
interface Slot {
  readonly thread: ScoringThread;
  isReady: boolean;
  /** The request that it is scoring, or the first of its group. */
  request?: PendingRequest;
  /** The other requests of that group. */
  followers: readonly PendingRequest[];
  since: number;
}

/** The limit and the log of a pool. */
export interface PoolOptions {
  /** Seconds from a request's arrival to its answer. */
  readonly timeout: number;
  log(line: string): void;
}

const isLarge = (request?: PendingRequest): boolean => (request?.body.length ?? 0) > LARGE_BODY;

/** A pool that grows while requests are slow, and replaces the thread of a request that exceeds its time limit. */
export class ScoringPool {
  private readonly slots = new Set<Slot>();
  private waiting: PendingRequest[] = [];
  /** Every thread finds the same problems. */
  private readonly warned = new Set<string>();
  private usualMs = 0;
  private isDispatchDue = false;
  private lastStartFailure = "";
  private readonly timer = setInterval(() => this.check(), CHECK_MS).unref();

  private constructor(
    private readonly live: LiveModel,
    private readonly options: PoolOptions,
  ) {}

  /** Resolves once the first threads have loaded the model. */
  static async start(live: LiveModel, options: PoolOptions): Promise<ScoringPool> {
    const pool = new ScoringPool(live, options);
    try {
      await Promise.all(Array.from({ length: MIN_THREADS }, () => pool.addThread()));
    } catch (error) {
      pool.close();
      throw error;
    }
    return pool;
  }

  /** Scores the body of a `POST /predict`, and calls `answer` exactly once. */
  score(body: string, answer: (reply: Reply) => void): void {
    this.waiting.push({ body, answer, arrived: performance.now() });
    if (this.isDispatchDue) return;
    this.isDispatchDue = true;
    // By then, every request that has arrived is in the queue.
    setImmediate(() => {
      this.isDispatchDue = false;
      this.dispatch();
    });
  }

  /** Stops every thread. Requests that have no answer yet get a 503. */
  close(): void {
    clearInterval(this.timer);
    const reply = errorReply(503, "the server is stopping. Send the request again.");
    for (const slot of this.slots) this.remove(slot)?.answer(reply);
    for (const request of this.waiting.splice(0)) request.answer(reply);
  }

  private addThread(): Promise<void> {
    return new Promise((resolve, reject) => {
      const thread = new ScoringThread(this.live.current, {
        onReady: () => {
          slot.isReady = true;
          slot.since = performance.now();
          this.dispatch();
          resolve();
        },
        onResults: (results) => this.finish(slot, results),
        onWarning: (message) => {
          if (!this.warned.has(message)) this.options.log(`warning: ${message}`);
          this.warned.add(message);
        },
        onExit: (error) => {
          if (!this.slots.has(slot)) return;
          this.remove(slot)?.answer(this.failure(error));
          reject(error);
        },
      });
      const slot: Slot = { thread, isReady: false, followers: [], since: performance.now() };
      this.slots.add(slot);
    });
  }

  /** Ends a thread, and returns the request that it was working on. */
  private remove(slot: Slot): PendingRequest | undefined {
    this.dissolveGroup(slot);
    this.slots.delete(slot);
    slot.thread.terminate();
    return slot.request;
  }

  /** Leaves a thread only the request that it is scoring. The replies to earlier ones are stuck in it, so those are scored again. */
  private dissolveGroup(slot: Slot): void {
    if (!slot.request || slot.followers.length === 0) return;
    const group = [slot.request, ...slot.followers];
    [slot.request] = group.splice(slot.thread.stopAtCurrent(), 1);
    slot.followers = [];
    this.waiting.unshift(...group);
  }

  private failure(error: unknown): Reply {
    this.options.log(`error: ${messageOf(error)}`);
    return errorReply(500, "the model failed on this request. The server's log has the cause.");
  }

  private finish(slot: Slot, results: readonly ScoringResult[]): void {
    const { request, followers, since, thread } = slot;
    slot.request = undefined;
    slot.followers = [];
    slot.since = performance.now();
    if (!isLarge(request)) this.usualMs = (slot.since - since) / results.length;
    if (thread.hasLowPriority) this.remove(slot);
    this.dispatch();
    for (const [at, result] of results.entries())
      (at === 0 ? request : followers[at - 1])?.answer("error" in result ? this.failure(result.error) : result);
  }

  private dispatch(): void {
    for (const slot of this.slots) {
      if (this.waiting.length === 0) return;
      if (!slot.isReady || slot.request) continue;
      const eligible = this.eligible();
      // Slow requests tend to come together, so while one is overdue the newest request is the most likely to be quick.
      const request = eligible.at(this.overdue().length > 0 ? -1 : 0);
      if (!request) return;
      const at = this.waiting.indexOf(request);
      const group = this.waiting.splice(at, this.groupSizeAt(at));
      slot.request = request;
      slot.followers = group.slice(1);
      slot.since = performance.now();
      slot.thread.score(
        this.live.current,
        group.map(({ body }) => body),
      );
    }
  }

  /** How many of the waiting requests go together. While any thread is stalled, each goes alone. */
  private groupSizeAt(first: number): number {
    const now = performance.now();
    for (const { request, since } of this.slots) if (request && now - since > STALLED_MS) return 1;
    const group = this.waiting.slice(first, first + Math.min(MAX_GROUP, Math.ceil(GROUP_MS / this.usualMs)));
    const large = group.findIndex(({ body }) => body.length > SMALL_BODY);
    return Math.max(1, large < 0 ? group.length : large);
  }

  /** The waiting requests that may take a thread now. */
  private eligible(): readonly PendingRequest[] {
    const large = [...this.slots].filter(({ request }) => isLarge(request)).length;
    return large < MAX_LARGE_REQUESTS ? this.waiting : this.waiting.filter((request) => !isLarge(request));
  }

  /** The threads whose requests take far longer than their size explains, longest first. */
  private overdue(): Slot[] {
    const before = performance.now() - Math.max(OVERDUE_MS, 10 * this.usualMs);
    return [...this.slots]
      .filter(({ request, since }) => request && since + ALLOWANCE_MS_PER_BYTE * request.body.length < before)
      .sort((a, b) => a.since - b.since);
  }

  private check(): void {
    const now = performance.now();
    for (const slot of this.slots) if (now - slot.since > STALLED_MS) this.dissolveGroup(slot);
    this.expire(now);
    for (const { thread } of this.overdue()) thread.lowerPriority();
    this.resize(now);
    this.dispatch();
  }

  private expire(now: number): void {
    const { timeout, log } = this.options;
    const isLate = (request?: PendingRequest): boolean => !!request && now - request.arrived > 1000 * timeout;
    const running = [...this.slots]
      .filter(({ request, followers }) => followers.length === 0 && isLate(request))
      .map((slot) => this.remove(slot));
    for (const request of [...running, ...this.waiting.filter(isLate)]) {
      const message = `the request exceeded the time limit of ${timeout} s. Send fewer or shorter rows, or raise --timeout.`;
      log(`warning: ${message}`);
      request?.answer(errorReply(504, message));
    }
    this.waiting = this.waiting.filter((request) => !isLate(request));
  }

  private resize(now: number): void {
    const slots = [...this.slots];
    const slow = slots.filter(({ request, since }) => request && now - since > SLOW_MS).length;
    const delayed = this.eligible().filter(({ arrived }) => now - arrived > CHECK_MS).length;
    // Besides the slow ones: a spare thread, and up to one per core while requests have to wait.
    const wanted = Math.max(MIN_THREADS, slow + Math.min(1 + delayed, Math.max(MIN_THREADS, availableParallelism())));
    const idle = slots.findLast(({ isReady, request, since }) => isReady && !request && now - since > IDLE_MS);
    if (idle && slots.length > wanted) this.remove(idle);
    if (delayed > 0) {
      const reply = errorReply(503, "the request was too slow while others were waiting. Send fewer or shorter rows.");
      for (const slot of this.overdue().slice(0, Math.max(0, wanted - MAX_THREADS))) this.remove(slot)?.answer(reply);
    }
    while (this.slots.size < Math.min(wanted, MAX_THREADS)) this.addThread().catch(this.logStartFailure);
  }

  private readonly logStartFailure = (error: unknown): void => {
    const line = `error: cannot start a scoring thread: ${messageOf(error)}`;
    if (line !== this.lastStartFailure) this.options.log(line);
    this.lastStartFailure = line;
  };
}
