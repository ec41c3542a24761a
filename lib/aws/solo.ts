/** The solo strategy: the local driver inside one function, for rounds that take less time than fanning them out. */

import { listBlockSizes } from "../engine/cache.js";
import type { Checkpoint, Task } from "../engine/checkpoint.js";
import { FIT_SHARE } from "../engine/estimate.js";
import { advance } from "../engine/local/driver.js";
import { planPhase } from "../engine/phase-plan.js";
import { planTasks } from "../engine/plan.js";
import type { Job } from "../plan/job.js";
import type { MemoryLimit } from "../plan/memory-estimates.js";
import { cacheFolder, MEMORY_SHARE } from "./map-run.js";

/** The ways to run a job's rounds. */
export const STRATEGIES = ["auto", "fan-out", "solo"] as const;

/**
 * `fan-out` distributes every round among functions, and `solo` runs all in one. `auto` uses solo where it is faster.
 */
export type Strategy = (typeof STRATEGIES)[number];

/** One function reads this many bytes in about the time that a Map takes to start and end. */
const SMALL_INPUT = 64e6;
/** The bytes that a function could read while it waits for the first byte of a partition. */
const LATENCY = 1e6;
/** One page of a listing. More blocks than this are slow to fetch, whatever their size. */
const MAX_BLOCKS = 1000;
/** Before its first round, a phase's cache is assumed to be at most this many times the previous phase's, which it builds on. */
const CACHE_GROWTH = 2;
/** Rounds that are quicker than this share a checkpoint. */
const CHECKPOINT_MS = 2000;

/** Why rounds run solo, which determines for how long. */
export type Solo =
  /** To the job's end. */
  | { readonly reason: "asked" | "small" }
  /** While they read these cached columns. */
  | { readonly reason: "cached"; readonly cacheId: string }
  /** While they have no tasks. */
  | { readonly reason: "empty" };

/** The resources of one function of an execution. */
export interface FunctionResources {
  /** The execution's scratch folder. */
  readonly folder: string;
  /** In bytes. */
  readonly memory: number;
}

function durableCacheId(job: Job, { next, phase }: Checkpoint): string | undefined {
  if (next !== "aggregate") return undefined;
  const { durable, cacheId } = planPhase(job, phase);
  return durable ? cacheId : undefined;
}

/** Decides whether a checkpoint's round, which has these tasks, should run solo. */
export async function chooseSolo(
  job: Job,
  checkpoint: Checkpoint,
  tasks: readonly Task[],
  { strategy, folder, memory }: FunctionResources & { readonly strategy: Strategy },
): Promise<Solo | undefined> {
  if (strategy === "solo") return { reason: "asked" };
  if (tasks.length === 0) return { reason: "empty" };
  if (strategy === "fan-out" || tasks.length > MAX_BLOCKS) return undefined;
  if (tasks.reduce((total, task) => total + task.cost + LATENCY, 0) <= SMALL_INPUT) return { reason: "small" };
  const cacheId = durableCacheId(job, checkpoint);
  if (cacheId === undefined) return undefined;
  const { earlierCache } = checkpoint.phase;
  const bytes =
    (await measureCache(folder, cacheId, tasks.length)) ??
    CACHE_GROWTH * ((earlierCache && (await measureCache(folder, earlierCache, tasks.length))) || Infinity);
  return bytes <= MEMORY_SHARE * memory ? { reason: "cached", cacheId } : undefined;
}

/** The size of the cached columns under an id, once every task has computed its block. */
async function measureCache(folder: string, id: string, tasks: number): Promise<number | undefined> {
  const blocks = await listBlockSizes(cacheFolder(folder), id);
  return blocks.length < tasks ? undefined : blocks.reduce((total, size) => total + size, 0);
}

function staysSolo(solo: Solo, job: Job, checkpoint: Checkpoint): boolean {
  if (checkpoint.next === "done") return false;
  if (solo.reason === "empty") return planTasks(job, checkpoint).length === 0;
  return solo.reason !== "cached" || durableCacheId(job, checkpoint) === solo.cacheId;
}

/** One invocation of a function. */
export interface Invocation extends FunctionResources {
  /** The time by which to stop, in milliseconds since 1970. */
  readonly deadline: number;
  /** Stores an intermediate checkpoint. If this fails, the invocation fails. */
  save(checkpoint: Checkpoint): Promise<void>;
}

/** The memory limit for a fit's statistics and models in a function of `memory` bytes. */
export function functionMemoryLimit(memory: number): MemoryLimit {
  return { bytes: FIT_SHARE * memory, remedy: "deploy the stack with a larger memorySize" };
}

/** Runs rounds while the reason for solo holds and time remains. Returns the last checkpoint, which may be `from`. */
export async function runSolo(job: Job, from: Checkpoint, solo: Solo, invocation: Invocation): Promise<Checkpoint> {
  const { folder, memory, deadline, save } = invocation;
  const remaining = Math.floor(deadline - Date.now());
  // A timer cannot be relied on for this, since a short round may end before the event loop has a turn.
  if (remaining <= 0) return from;
  const signal = AbortSignal.timeout(remaining);
  const options = { memory: (MEMORY_SHARE * memory) / 2 ** 20 };
  const cache = { folder: cacheFolder(folder), storeAll: solo.reason === "cached" };
  let [reached, saved] = [from, Date.now()];
  try {
    for await (reached of advance(
      job,
      from,
      options,
      { signal, onProgress: () => undefined },
      cache,
      functionMemoryLimit(memory),
    )) {
      if (!staysSolo(solo, job, reached) || Date.now() >= deadline) break;
      if (Date.now() - saved < CHECKPOINT_MS) continue;
      await save(reached);
      saved = Date.now();
    }
  } catch (error) {
    if (signal.aborted && error === signal.reason) return reached;
    if (reached !== from) await save(reached).catch(() => undefined);
    throw error;
  }
  return reached;
}
