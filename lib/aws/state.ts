/** What passes between the state machine and its functions. It holds names and counts, never data. */

import type { RunResult } from "../workspace/publish.js";
import type { Item, MapRun } from "./map-run.js";
import type { Solo, Strategy } from "./solo.js";

/** An execution of the state machine. */
export interface Execution {
  readonly arn: string;
  readonly name: string;
}

/** What the state machine has caught. */
export interface Caught {
  readonly Error: string;
  readonly Cause?: string;
}

/** What an execution carries from turn to turn. */
export interface ExecutionState {
  readonly runId: string;
  readonly strategy: Strategy;
  /** Counts the run's executions from 1. */
  readonly leg: number;
  /** This execution's scratch folder. */
  readonly folder: string;
  /** The most events that its history can have by now. */
  readonly events: number;
  /** The most tasks for one function. It drops when a function runs out of time or memory. */
  readonly widest: number;
}

/** The output of an execution that has not failed. */
export type Ending = { readonly runId: string } & (
  | ({ readonly status: "succeeded" } & Partial<Pick<RunResult, "model" | "out" | "rows" | "metrics" | "promotion">>)
  /** Another execution has, or has had, the run of this id. */
  | { readonly status: "duplicate" }
  /** The execution of this name goes on with the run. */
  | { readonly status: "continued"; readonly execution: string }
);

/** An execution between two turns, with more to do. `items` is the key of the Map's items. */
export type Underway = { readonly course: ExecutionState } & (
  | { readonly next: "fan-out"; readonly wave: MapRun; readonly items: string }
  | { readonly next: "solo"; readonly solo: Solo }
);

/** What the plan and reduce functions answer. The state machine chooses by `next`. */
export type State =
  | Underway
  | { readonly next: "continue"; readonly output: Ending; readonly successor: { name: string; input: object } }
  | { readonly next: "done"; readonly output: Ending }
  | { readonly next: "failed"; readonly runId: string; readonly cause: string };

/** A call of the plan function. `input` is the execution's. */
export interface PlanEvent {
  readonly execution: Execution;
  readonly input: unknown;
}

/** A call of the work function: to do an item, or to record why that failed. */
export interface WorkEvent {
  readonly wave: MapRun;
  readonly item: Item;
  readonly error?: Caught;
}

/** A call of the reduce function: to take the next turn, or to deal with a failure. `state` is absent if planning failed. */
export type ReduceEvent =
  | { readonly state: Underway; readonly retries: number }
  | (PlanEvent & { readonly failure: { readonly state?: Underway; readonly error: Caught } });

/** The errors of a function that ran out of time or memory. Older runtimes report both as `Lambda.Unknown`. */
export const EXHAUSTED = ["Sandbox.Timedout", "Runtime.OutOfMemory", "Runtime.ExitError", "Lambda.Unknown"];

/** Step Functions ends an execution at 25,000 events. One turn adds `turn` of them, and each retry of a call `retry` more. */
export const HISTORY = { limit: 20_000, turn: 16, retry: 3, recovery: 200 };
