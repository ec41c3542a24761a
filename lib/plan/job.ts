/** Jobs, and the interface of whatever runs them. The engine implements it. */
import { randomBytes } from "node:crypto";
import { PipefitError, quote } from "../columns/errors.js";
import type { Output } from "../formats/datasets/output/output.js";
import type { FitContext } from "./aggregation.js";
import type { Frame } from "./frame.js";
import type { TablePlan } from "./table-plan.js";

/** A question about a table that aggregations can answer. Like an estimator's `train`, it is undefined until they have. */
export interface Query<Args, Answer> {
  readonly name: string;
  answer(args: Args, frame: Frame, context: FitContext): Answer | undefined;
}

const queries = new Map<string, Query<never, unknown>>();

/** Registers a query, so that workers find it by name. */
export function defineQuery<Args, Answer>(name: string, answer: Query<Args, Answer>["answer"]): Query<Args, Answer> {
  queries.set(name, { name, answer });
  return { name, answer };
}

/** The query that a job names. */
export function queryNamed(name: string): Query<never, unknown> {
  const query = queries.get(name);
  if (!query)
    throw new PipefitError(
      `this version of pipefit has no query ${quote(name)}. Deploy the version that started the job.`,
    );
  return query;
}

/** What a job is to do with its table. */
export type Goal =
  | { readonly kind: "query"; readonly name: string; readonly args: unknown }
  /** With `requireRows`, an input that has no rows is an error, unless it is a CSV file with a header. */
  | { readonly kind: "write"; readonly output: Output; readonly requireRows?: boolean }
  /** Only settle its schema and partitions, as an `OpenTable`, so that the caller can stream its rows. */
  | { readonly kind: "open" };

/** A piece of work, as data. */
export interface Job {
  readonly id: string;
  readonly table: TablePlan;
  readonly goal: Goal;
  /** What whoever started the job will do with its outcome. The engine only carries it. */
  readonly intent?: unknown;
}

/** A new id for a run. Ids sort by the time they were made. */
export function newRunId(): string {
  return `${new Date().toISOString().replace(/[-:]|\..*/g, "")}-${randomBytes(4).toString("hex")}`;
}

/** One pass over the data or its cache. */
export interface RoundRecord {
  /** What it served: stages' titles, or a step such as "write". */
  readonly serves: readonly string[];
  readonly tasks: number;
  readonly rows: number;
  /** The stored size of the partitions that were read from the source. */
  readonly bytes: number;
  /** In milliseconds since 1970. */
  readonly started: number;
  readonly ended: number;
  readonly objective?: number;
}

/** How a job ended. */
export interface Outcome<Value = unknown> {
  readonly value: Value;
  readonly rounds: readonly RoundRecord[];
  readonly warnings: readonly string[];
  /** The files that were read, as they were pinned. */
  readonly inputs: readonly { readonly uri: string; readonly size: number; readonly version: string }[];
}

/** What happens while a job runs. Rounds count from 1. */
export type ProgressEvent =
  | { readonly type: "round"; readonly round: number; readonly serves: readonly string[]; readonly tasks: number }
  | { readonly type: "tasks"; readonly round: number; readonly done: number; readonly rows: number }
  | { readonly type: "reduced"; readonly round: number; readonly record: RoundRecord }
  | { readonly type: "warning"; readonly message: string };

/** Where a job runs and who hears of it. */
export interface RunOptions {
  /** Worker threads on this machine unless given: see `local` and `aws`. */
  readonly on?: Executor;
  readonly signal?: AbortSignal;
  /** Without a listener, warnings go to `process.emitWarning`, each once in a process. */
  onProgress?(event: ProgressEvent): void;
}

/** Runs jobs. */
export interface Executor {
  /** @internal */
  run(job: Job, options: Required<Pick<RunOptions, "onProgress">> & Pick<RunOptions, "signal">): Promise<Outcome>;
}

/** Every action on a table is a job of its own, and would repeat that table's warnings. */
const emitted = new Set<string>();
const MAX_REMEMBERED_WARNINGS = 1000;

function emitWarnings(event: ProgressEvent): void {
  if (event.type !== "warning" || emitted.has(event.message)) return;
  if (emitted.size >= MAX_REMEMBERED_WARNINGS) emitted.clear();
  emitted.add(event.message);
  process.emitWarning(event.message, "PipefitWarning");
}

/** @internal Who is to hear of a job that runs with these options. */
export function withDefaultListener({ signal, onProgress = emitWarnings }: RunOptions): Parameters<Executor["run"]>[1] {
  return { signal, onProgress };
}
