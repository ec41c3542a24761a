import { BATCH_ROWS, LONG_BATCH_ROWS } from "../columns/rows.js";
import type { Frame } from "../plan/frame.js";
import { makeKeyFromList, type Selection } from "../plan/graph.js";
import { type Job, queryNamed } from "../plan/job.js";
import { MemoryLedger, type MemoryLimit } from "../plan/memory-estimates.js";
import { Replay, type Request, type Reusable } from "../plan/replay.js";
import { buildFrame } from "../plan/table-plan.js";
import type { Phase } from "./checkpoint.js";

/** What a job has to do in one phase. */
export interface PhasePlan {
  readonly frame: Frame;
  readonly requests: ReadonlyMap<string, Request>;
  /** The aggregations that run during the write round. */
  readonly observers: ReadonlyMap<string, Request>;
  /** The columns to cache for later rounds. */
  readonly kept: readonly Selection[];
  /** The maximum number of rows in a batch of a round that aggregates. */
  readonly batchRows: number;
  /** Identifies that set of columns, in such batches. */
  readonly cacheId: string;
  /** Whether they will be read often enough to be worth storing when they do not fit in memory. */
  readonly durable: boolean;
  readonly warnings: readonly string[];
  /** The memory that the phase's estimators need in a worker. */
  readonly memory: MemoryLedger;
  /** The answer to the job's query, once there is one. */
  readonly answer: unknown;
}

const LONG_SUFFIX = "-long";

/** Whether the blocks with this id have the batches of a plan. Other batches would round its sums differently. */
export function hasBatchesOf({ cacheId }: PhasePlan, blockId: string): boolean {
  return blockId.endsWith(LONG_SUFFIX) === cacheId.endsWith(LONG_SUFFIX);
}

const phasePlans = new WeakMap<Phase["results"], PhasePlan>();
/** The phases of one run share their sources. */
const reusables = new WeakMap<Phase["sources"], Reusable>();

/**
 * Replays a job's stages against a phase's results. This also checks the schema through every stage and, given a
 * `limit`, throws before the stages allocate more.
 */
export function planPhase(
  { table, goal }: Job,
  { sources, results }: Pick<Phase, "sources" | "results">,
  limit?: MemoryLimit,
): PhasePlan {
  const known = phasePlans.get(results);
  if (known) return known;
  const reusable = reusables.get(sources) ?? new WeakMap();
  reusables.set(sources, reusable);
  const replay = new Replay(results, new MemoryLedger({ limit }), reusable);
  const frame = buildFrame(table, sources, replay);
  const answer = goal.kind === "query" ? queryNamed(goal.name).answer(goal.args, frame, replay) : undefined;
  const { requests, observers, kept, warnings } = replay;
  // Observers never cause a round of their own.
  if (goal.kind === "query" && requests.size > 0) for (const [key, observer] of observers) requests.set(key, observer);
  const phasePlan = {
    frame,
    requests,
    observers,
    kept: [...kept.values()],
    batchRows: replay.wide ? BATCH_ROWS : LONG_BATCH_ROWS,
    cacheId: makeKeyFromList([...kept.keys()].sort()) + (replay.wide ? "" : LONG_SUFFIX),
    durable: [...requests.values()].some(({ aggregation }) => aggregation.cache),
    warnings: [...warnings],
    memory: replay.memory,
    answer,
  };
  phasePlans.set(results, phasePlan);
  return phasePlan;
}
