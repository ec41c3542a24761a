/** The state of a job between two rounds. It is plain data, so any process can resume the job from it. */

import type { SchemaInference } from "../formats/format.js";
import type { RoundRecord } from "../plan/job.js";
import type { Slice } from "../plan/scanning.js";
import type { Scan, SourceSummary } from "../plan/table-plan.js";

/** A source that is either partitioned or still in schema inference. */
export type Input = Scan | (SchemaInference & { readonly format: string });

/** What stays the same until some aggregation ends. Workers replay the job once for each phase, not for each round. */
export interface Phase {
  /** The round with which it began. */
  readonly id: number;
  readonly sources: readonly SourceSummary[];
  /** The results of the finished aggregations, by key. */
  readonly results: ReadonlyMap<string, unknown>;
  /** The id of the blocks that the previous iterative phase may have left in the store. */
  readonly earlierCache?: string;
}

/** A job between two rounds. */
export interface Checkpoint {
  /** What the next round does. "survey" is schema inference. */
  readonly next: "survey" | "aggregate" | "write" | "done";
  readonly inputs: readonly Input[];
  readonly phase: Phase;
  /** The states of the aggregations in progress, by key. */
  readonly states: ReadonlyMap<string, object>;
  readonly serves: readonly string[];
  readonly rounds: readonly RoundRecord[];
  readonly warnings: readonly string[];
  /** When this checkpoint was made, in milliseconds since 1970. */
  readonly time: number;
  /** The job's answer, once it is done. */
  readonly value?: unknown;
}

/** Where a resumable job keeps its checkpoints. */
export interface CheckpointStore {
  /** The checkpoint to resume from, if there is one. */
  latest(): Promise<Checkpoint | undefined>;
  /** Receives the first checkpoint and the one after each round. It need not store all of them. */
  save(checkpoint: Checkpoint): Promise<void>;
}

/** What every task of a round is given, besides the job and the phase. */
export interface Round {
  /** Counts from 0. */
  readonly index: number;
  readonly kind: "survey" | "aggregate" | "write";
  readonly states: ReadonlyMap<string, object>;
}

/** One unit of work. `id` is the same for a partition in every round. `cost` is relative, for load balancing. */
export type Task = { readonly id: number; readonly cost: number } & (
  | { readonly slices: readonly Slice[] }
  | { readonly source: number; readonly format: string; readonly piece: unknown }
);

/** The merged output of one or more consecutive tasks of a round. */
export interface TaskResult {
  readonly tasks: number;
  readonly rows: number;
  readonly bytes: number;
  /** The partials of the aggregations that ran, by key. */
  readonly aggregates: Map<string, { rows: number; value: unknown }>;
  /** One item per task in schema inference, or the names of the staged files in a write round. */
  readonly items: unknown[];
}

/** Whether a source has been partitioned. */
export function isScan(input: Input): input is Scan {
  return "partitions" in input;
}

/** The next round of a job that is not done. */
export function currentRound({ next, rounds, states }: Checkpoint): Round {
  if (next === "done") throw new Error("the job is done");
  const shared = [...states].map(([key, state]): [string, object] => [
    key,
    "reducer" in state ? { ...state, reducer: undefined } : state,
  ]);
  return { index: rounds.length, kind: next, states: new Map(shared) };
}
