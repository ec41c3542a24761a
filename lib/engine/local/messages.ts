/** The messages between the local driver and its threads. Requests and replies are sent as encoded bytes. */
import type { MessagePort } from "node:worker_threads";
import type { Job } from "../../plan/job.js";
import type { MemoryLimit } from "../../plan/memory-estimates.js";
import type { CacheOptions } from "../cache.js";
import type { Phase, Round, TaskResult } from "../checkpoint.js";
import type { Assignment } from "./assignment.js";

/** What a thread may load while it waits for its `WorkerInit`. */
export interface Preload {
  /** The class names of stages. */
  readonly stages: readonly string[];
  readonly formats: readonly string[];
}

/** The message that makes a thread a worker. */
export interface WorkerInit {
  /** The URLs of the modules that register custom stages and functions. */
  readonly modules: readonly string[];
  readonly cache: CacheOptions;
  /** Carries all later messages. Unlike a thread's own port, it can be polled from both ends. */
  readonly port: MessagePort;
  /** The counter from which workers claim tasks: see ./assignment.ts. */
  readonly claims: Int32Array;
  /** Whether every worker has a core of its own, and so may poll for a message that is due. */
  readonly mayPoll: boolean;
}

/** A thread's part in a round. It is sent only what is new to it, which of a phase is the latest results. */
export interface TaskRequest {
  readonly job?: Job;
  readonly sources?: Phase["sources"];
  readonly phase?: Omit<Phase, "sources">;
  readonly round: Round;
  readonly assignment?: Assignment;
}

/** The latest results, which a thread may replay before it has tasks for them. It gets no reply. */
export interface ReplayRequest {
  readonly results: Phase["results"];
  readonly limit: MemoryLimit;
}

/** The partials of some tasks, by task id. After a failure, the request's remaining tasks are dropped. */
export interface TaskReply {
  readonly partials: [number, TaskResult][];
  readonly failure?: {
    /** Absent if the thread failed before any task. */
    readonly task?: number;
    readonly expected: boolean;
    readonly name: string;
    readonly message: string;
    readonly stack?: string;
  };
}

/** Waking a thread takes a good part of a round that is shorter than this. */
const SHORT_ROUND_MS = 5;
const MAX_POLL_MS = 0.5;

/** If the round that began at `started` was short, calls `poll` until it returns true, but only for a moment. */
export function pollAfterShortRound(started: number, poll: () => boolean): void {
  const now = performance.now();
  if (now - started < SHORT_ROUND_MS) while (!poll() && performance.now() < now + MAX_POLL_MS);
}
