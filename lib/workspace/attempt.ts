/** Running a query whose failure must not fail the job. */

import { PipefitError } from "../columns/errors.js";
import type { Aggregation, FitContext } from "../plan/aggregation.js";
import { Frame } from "../plan/frame.js";
import { makeKeyFromList, type Ref } from "../plan/graph.js";
import { Program, type Slots } from "../plan/program.js";

/** Why there is no answer. */
export interface Failure {
  readonly failure: string;
}

type Tried = Failure | { readonly rows: number; readonly value: unknown };

function caught<T>(action: () => T): T | Failure {
  try {
    return action();
  } catch (error) {
    if (error instanceof PipefitError) return { failure: error.message };
    throw error;
  }
}

/**
 * The result of `ask` on a frame, or why it failed: a schema error, or the error of the first failing row. The engine
 * fails a job when any column fails, so `ask` gets a proxy for the frame, whose columns the engine never sees.
 */
export function attempt<T>(
  frame: Frame,
  context: FitContext,
  ask: (frame: Frame, context: FitContext) => T | undefined,
): T | Failure | undefined {
  const guardedContext: FitContext = {
    aggregate<I extends readonly Ref[], S extends object, P, R>(asked: Frame, aggregation: Aggregation<I, S, P, R>) {
      const outcome = context.aggregate(frame.as(asked.owner), guarded(frame, asked, aggregation));
      if (outcome && "failure" in outcome) throw new PipefitError(outcome.failure);
      return outcome?.result as R | undefined;
    },
    observe: () => undefined,
    warn: () => undefined,
    reuse: (_owner, _key, compute) => compute(),
    memory: context.memory,
    preview: context.preview,
  };
  return caught(() => ask(Frame.ofSource(0, frame.schema, frame.span), guardedContext));
}

/** Wraps an aggregation over the proxy as one over `frame` that computes its own inputs and returns any failure. */
function guarded(
  frame: Frame,
  { scope }: Frame,
  inner: Aggregation,
): Aggregation<readonly Ref[], object, Tried, Failure | { readonly result: unknown }> {
  const program = new Program(0);
  const inputs = inner.inputs.map((ref) => program.slotOf(ref, scope));
  const positions = program.positionSlotOf(scope);
  return {
    name: makeKeyFromList(["attempt", inner.name, scope.key, ...inner.inputs.map((ref) => ref.key)]),
    inputs: program.reads.map(({ column }) => (column === undefined ? frame.position : frame.column(column))),
    allowEmpty: true,
    begin: () => inner.begin(),
    zero: (state) => ({ rows: 0, value: inner.zero(state) }),
    add(state, partial, columns, memo) {
      if ("failure" in partial) return partial;
      const slots: Slots = [];
      for (const [index, { slot }] of program.reads.entries()) slots[slot] = columns[index];
      return caught(() => {
        program.run(slots, () => "");
        const { length } = slots[positions];
        if (length === 0) return partial;
        const batch = inputs.map((slot) => slots[slot]);
        return { rows: partial.rows + length, value: inner.add(state, partial.value, batch, memo) };
      });
    },
    merge(left, right, state) {
      if ("failure" in left) return left;
      if ("failure" in right || left.rows === 0) return right;
      if (right.rows === 0) return left;
      return caught(() => ({ rows: left.rows + right.rows, value: inner.merge(left.value, right.value, state) }));
    },
    step(state, total) {
      if ("failure" in total) return { done: total };
      if (total.rows === 0 && !inner.allowEmpty) return { done: { failure: "it drops every row." } };
      const step = caught(() => inner.step(state, total.value));
      if ("failure" in step) return { done: step };
      return "done" in step ? { done: { result: step.done } } : step;
    },
  };
}
