/** Shares requests among scoring threads, so that a slow request fails alone and the others are answered meanwhile. */
import { availableParallelism } from "node:os";
import { messageOf } from "../columns/errors.js";
import { errorReply, type Reply } from "./handler.js";
import type { LiveModel } from "./live-model.js";
import { ScoringThread } from "./scoring-thread.js";

/** One thread for the requests, and one that is ready when a request turns out to be slow. */
const MIN_THREADS = 2;
const MAX_THREADS = availableParallelism() + 8;
/** Large requests are expected to be slow, so they may not take the last few threads. */
const LARGE_BODY = 65_536;
const MAX_LARGE_REQUESTS = MAX_THREADS - 4;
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
  request?: PendingRequest;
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
  private usualMs = 0;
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
    this.dispatch();
  }

  /** Stops every thread. Requests that have no answer yet get a 503. */
  close(): void {
    clearInterval(this.timer);
    const reply = errorReply(503, "the server is stopping. Send the request again.");
    for (const request of this.waiting.splice(0)) request.answer(reply);
    for (const slot of this.slots) this.remove(slot)?.answer(reply);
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
        onResult: (result) => this.finish(slot, result),
        onExit: (error) => {
          if (!this.slots.has(slot)) return;
          this.remove(slot)?.answer(this.failure(error));
          reject(error);
        },
      });
      const slot: Slot = { thread, isReady: false, since: performance.now() };
      this.slots.add(slot);
    });
  }

  /** Ends a thread, and returns the request that it was working on. */
  private remove(slot: Slot): PendingRequest | undefined {
    this.slots.delete(slot);
    slot.thread.terminate();
    return slot.request;
  }

  private failure(error: unknown): Reply {
    this.options.log(`error: ${messageOf(error)}`);
    return errorReply(500, "the model failed on this request. The server's log has the cause.");
  }

  private finish(slot: Slot, result: Reply | Error): void {
    const { request, since, thread } = slot;
    slot.request = undefined;
    slot.since = performance.now();
    if (!isLarge(request)) this.usualMs = slot.since - since;
    if (thread.hasLowPriority) this.remove(slot);
    this.dispatch();
    request?.answer(result instanceof Error ? this.failure(result) : result);
  }

  private dispatch(): void {
    for (const slot of this.slots) {
      if (this.waiting.length === 0) return;
      if (!slot.isReady || slot.request) continue;
      const eligible = this.eligible();
      // Slow requests tend to come together, so while one is overdue the newest request is the most likely to be quick.
      slot.request = eligible.at(this.overdue().length > 0 ? -1 : 0);
      if (!slot.request) return;
      this.waiting.splice(this.waiting.indexOf(slot.request), 1);
      slot.since = performance.now();
      slot.thread.score(this.live.current, slot.request.body);
    }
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
    this.expire(now);
    for (const { thread } of this.overdue()) thread.lowerPriority();
    this.resize(now);
    this.dispatch();
  }

  private expire(now: number): void {
    const { timeout, log } = this.options;
    const isLate = (request?: PendingRequest): boolean => !!request && now - request.arrived > 1000 * timeout;
    const running = [...this.slots].filter(({ request }) => isLate(request)).map((slot) => this.remove(slot));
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
