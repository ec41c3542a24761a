/** Jobs, and the interface of whatever runs them. The engine implements it. */
import { randomBytes } from "node:crypto";
import { PipefitError, quote } from "../columns/errors.js";
import type { Output, Written } from "../formats/datasets/output/output.js";
import type { FitContext } from "./aggregation.js";
import type { Frame } from "./frame.js";
import type { OpenTable, TablePlan } from "./table-plan.js";

/** A question about a table that aggregations can answer. Like an estimator's `train`, it is undefined until they have. */
export interface Query<Args, Answer> {
  readonly name: string;
  answer(args: Args, frame: Frame, context: FitContext): Answer | undefined;
}

/** Defines a query. Workers find it by name, so it must also be listed in lib/builtins.ts. */
export function defineQuery<Args, Answer>(name: string, answer: Query<Args, Answer>["answer"]): Query<Args, Answer> {
  return { name, answer };
}

const queries = new Map<string, Query<unknown, unknown>>();

/** Makes queries available to the jobs that run in this thread. */
export function registerQueries(...added: readonly Query<unknown, unknown>[]): void {
  for (const query of added) queries.set(query.name, query);
}

let loadQueries: (() => void) | undefined;

/** Sets the function that registers the built-in queries which are not loaded yet. */
export function loadQueriesWith(load: () => void): void {
  loadQueries = load;
}

/** The query that a job names. */
export function queryNamed(name: string): Query<unknown, unknown> {
  if (!queries.has(name)) loadQueries?.();
  const query = queries.get(name);
  if (!query)
    throw new PipefitError(
      `this version of pipefit has no query ${quote(name)}. Deploy the version that started the job.`,
    );
  return query;
}

/** Answer a query. */
export interface QueryGoal<Args = unknown, Answer = unknown> {
  readonly kind: "query";
  readonly name: string;
  readonly args: Args;
  /** Never set. It carries the type of the answer. */
  readonly answer?: Answer;
}

/** Write the table. */
export interface WriteGoal {
  readonly kind: "write";
  readonly output: Output;
  /** Whether an input with no rows is an error, unless it is a CSV file with a header. */
  readonly requireRows?: boolean;
}

/** Only determine the table's schema and partitions, so that the caller can stream its rows. */
export interface OpenGoal {
  readonly kind: "open";
}

/** What a job does with its table. */
export type Goal = QueryGoal | WriteGoal | OpenGoal;

/** The value that a job with this goal produces. */
export type GoalValue<G extends Goal> =
  G extends QueryGoal<unknown, infer Answer> ? Answer : G extends WriteGoal ? Written : OpenTable;

/** The goal of answering a query. */
export function queryGoal<Args, Answer>({ name }: Query<Args, Answer>, args: Args): QueryGoal<Args, Answer> {
  return { kind: "query", name, args };
}

/** A piece of work, as data. */
export interface Job<G extends Goal = Goal> {
  readonly id: string;
  readonly table: TablePlan;
  readonly goal: G;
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

/** Receives a job's progress events, and can stop the job. */
export interface JobListener {
  readonly signal?: AbortSignal;
  onProgress(event: ProgressEvent): void;
}

/** Runs jobs. */
export interface Executor {
  /** @internal */
  run<G extends Goal>(job: Job<G>, listener: JobListener): Promise<Outcome<GoalValue<G>>>;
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
export function withDefaultListener({ signal, onProgress = emitWarnings }: RunOptions): JobListener {
  return { signal, onProgress };
}
