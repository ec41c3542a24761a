/**
 * The data that passes between the state machine and its functions: names and counts, never rows. Running executions
 * carry these keys, so they cannot be renamed: `course` is an `ExecutionState`, and `wave` is a `MapRun`.
 */

import type { RunResult } from "../workspace/publish.js";
import type { Item, MapRun } from "./map-run.js";
import type { Solo, Strategy } from "./solo.js";

/** An execution of the state machine. */
export interface Execution {
  readonly arn: string;
  readonly name: string;
}

/** An error that the state machine caught. */
export interface CaughtError {
  readonly Error: string;
  readonly Cause?: string;
}

/** The state that an execution carries through its loop. */
export interface ExecutionState {
  readonly runId: string;
  readonly strategy: Strategy;
  /** The attempt number: it counts the run's executions from 1. */
  readonly leg: number;
  /** This execution's scratch folder. */
  readonly folder: string;
  /** An upper bound on the number of events in its history so far. */
  readonly events: number;
  /** The maximum number of tasks per function. It drops when a function runs out of time or memory. */
  readonly widest: number;
}

/** The output of an execution that has not failed. */
export type ExecutionOutput = { readonly runId: string } & (
  | ({ readonly status: "succeeded" } & Partial<Pick<RunResult, "model" | "out" | "rows" | "metrics" | "promotion">>)
  /** Another execution has, or has had, the run of this id. */
  | { readonly status: "duplicate" }
  /** The run continues in the execution of this name. */
  | { readonly status: "continued"; readonly execution: string }
);

/** The state of an execution that has more rounds to run. `items` is the S3 key of the Map's items. */
export type InProgress = { readonly course: ExecutionState } & (
  | { readonly next: "fan-out"; readonly wave: MapRun; readonly items: string }
  | { readonly next: "solo"; readonly solo: Solo }
);

/** What the plan and reduce functions return. The state machine branches on `next`. */
export type State =
  | InProgress
  | { readonly next: "continue"; readonly output: ExecutionOutput; readonly successor: { name: string; input: object } }
  | { readonly next: "done"; readonly output: ExecutionOutput }
  | { readonly next: "failed"; readonly runId: string; readonly cause: string };

/** A call of the plan function. `input` is the execution's. */
export interface PlanEvent {
  readonly execution: Execution;
  readonly input: unknown;
}

/** A call of the work function: to run an item, or to record why it failed. */
export interface WorkEvent {
  readonly wave: MapRun;
  readonly item: Item;
  readonly error?: CaughtError;
}

/** A call of the reduce function: to advance the run, or to handle a failure. `state` is absent if planning failed. */
export type ReduceEvent =
  | { readonly state: InProgress; readonly retries: number }
  | (PlanEvent & { readonly failure: { readonly state?: InProgress; readonly error: CaughtError } });

/** The errors of a function that ran out of time or memory. Older runtimes report both as `Lambda.Unknown`. */
export const EXHAUSTED = ["Sandbox.Timedout", "Runtime.OutOfMemory", "Runtime.ExitError", "Lambda.Unknown"];

/**
 * Step Functions ends an execution at 25,000 events. One iteration of the loop adds `turn` events, and each retry of a
 * call adds `retry`.
 */
export const HISTORY = { limit: 20_000, turn: 16, retry: 3, recovery: 200 };
