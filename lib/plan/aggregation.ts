/** The fit protocol: how an estimator learns from rows that are spread over many workers. */

import type { Lifetime } from "../columns/memory/lifetime.js";
import type { Frame } from "./frame.js";
import type { ColumnsOf, Ref } from "./graph.js";
import type { MemoryLedger } from "./memory-estimates.js";

/**
 * The state that workers receive. Anything that only `step` needs, such as a solver's history, goes under `reducer` and
 * is not sent.
 */
export type WorkerState<S> = Omit<S, "reducer">;

/** The outcome of `step`: the state for another round, or the result. `objective` is shown as progress. */
export type Step<S, R> = { readonly next: S; readonly objective?: number } | { readonly done: R };

/** Scratch data that a worker keeps with one cached batch between rounds. It may be empty in any round, and may view only cached inputs. */
export interface Memo {
  value?: unknown;
  /**
   * @internal During `add`, the lifetime of the task. What is allocated in it stays valid in `value` and in the partial.
   */
  lifetime?: Lifetime;
}

/**
 * A state machine over plain data (see formats/codec.ts), with no I/O and no knowledge of where it runs. Each round,
 * every partition accumulates its batches into a partial, the partials merge in partition order, and `step` takes the
 * total.
 */
export interface Aggregation<
  I extends readonly Ref[] = readonly Ref[],
  S extends object = object,
  P = unknown,
  R = unknown,
> {
  /** Distinguishes it from the stage's other aggregations. */
  readonly name: string;
  readonly inputs: I;
  /** Set when the inputs will be read again, by a later round or a later aggregation: they are then computed once. */
  readonly cache?: boolean;
  /** Set when `name` and `inputs` alone define the result, so that stages and grid points can share it. */
  readonly shared?: boolean;
  /** Unless this is set, an input with no rows is an error. */
  readonly allowEmpty?: boolean;
  /** Set when neither a state nor the result ever views a partial, whose memory then need only last for its round. */
  readonly transientPartials?: boolean;
  begin(): S;
  zero(state: WorkerState<S>): P;
  /**
   * Called once for each non-empty batch. It may change `partial`, but not `state`. The memory of `columns` is reused
   * afterwards, so the partial must not view it: see columns/memory/allocation.ts.
   */
  add(state: WorkerState<S>, partial: P, columns: ColumnsOf<I>, memo: Memo): P;
  /** @internal Called when a task has added its last batch. It returns the same partial in a form that is cheaper to send. */
  compact?(partial: P): P;
  /** Must be associative. `left` holds earlier rows than `right`. It may reuse either. */
  merge(left: P, right: P, state: WorkerState<S>): P;
  /** It may reuse `total`, but not change `state`. */
  step(state: S, total: P): Step<S, R>;
}

/** An aggregation that ends after one round. */
export function onePass<const I extends readonly Ref[], P, R>(
  pass: Pick<Aggregation<I>, "name" | "inputs" | "cache" | "shared" | "allowEmpty"> & {
    zero(): P;
    add(partial: P, columns: ColumnsOf<I>, memo: Memo): P;
    compact?(partial: P): P;
    merge(left: P, right: P): P;
    finish(total: P): R;
  },
): Aggregation<I, object, P, R> {
  return {
    ...pass,
    begin: () => ({}),
    add: (_state, partial, columns, memo) => pass.add(partial, columns, memo),
    step: (_state, total) => ({ done: pass.finish(total) }),
  };
}

/**
 * How an estimator requests data. Its `train` is a pure function that is called again whenever an aggregation of the
 * job finishes: it requests what it needs, and returns undefined until it has all the results. Everything that is
 * requested in one call, by any stage, runs in the same rounds.
 */
export interface FitContext {
  /**
   * @internal The aggregation's result over the frame's rows, or undefined until it has finished. Results must not be
   * changed.
   */
  aggregate<const I extends readonly Ref[], S extends object, P, R>(
    frame: Frame,
    aggregation: Aggregation<I, S, P, R>,
  ): R | undefined;
  /**
   * @internal Runs a one-round aggregation during a pass that the job makes anyway, and reports its result as warnings.
   */
  observe<P>(frame: Frame, aggregation: Aggregation<readonly Ref[], object, P, readonly string[]>): void;
  /** @internal Reports a warning to the user, once. */
  warn(frame: Frame, message: string): void;
  /**
   * @internal The value of `compute`, which `owner` and `key` must define. An earlier value is reused until an
   * aggregation that it waits for has finished.
   */
  reuse<T>(owner: object, key: string, compute: () => T): T;
  /** @internal Where an estimator reserves the memory that it needs, before it allocates that. */
  readonly memory: MemoryLedger;
  /** @internal A context that starts no aggregation, but caches those of their inputs that can already be computed. */
  readonly preview: FitContext;
}

/** Counts the rows of a frame. */
export function countRows(frame: Frame, context: FitContext): number | undefined {
  if (frame.scope.kind === "source") return frame.span;
  return context.aggregate(
    frame,
    onePass({
      name: "count",
      inputs: [frame.position],
      shared: true,
      allowEmpty: true,
      zero: () => 0,
      add: (rows, [{ length }]) => rows + length,
      merge: (left, right) => left + right,
      finish: (rows) => rows,
    }),
  );
}
