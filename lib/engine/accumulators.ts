/** Feeding the batches of one partition to aggregations. */
import type { Memo } from "../plan/aggregation.js";
import { filtersFor } from "../plan/graph.js";
import { columnsAt, locatorAfter, type Program, type Slots, withRowContext } from "../plan/program.js";
import type { Request } from "../plan/replay.js";
import { locator, type Slice } from "../plan/scanning.js";
import type { Round, TaskResult } from "./checkpoint.js";

/** An aggregation, with the slots that hold its inputs and their rows' positions. */
export interface CompiledAggregation extends Request {
  readonly key: string;
  readonly inputs: readonly number[];
  readonly positions: number;
}

/** An aggregation in progress on one partition. */
export interface Accumulator extends CompiledAggregation {
  readonly state: object;
  readonly total: { rows: number; value: unknown };
}

/** Compiles the inputs of those requests that have rows in a source. */
export function compileAggregations(
  program: Program,
  requests: ReadonlyMap<string, Request>,
  source: number,
): CompiledAggregation[] {
  return [...requests]
    .filter(([, { scope }]) => filtersFor(scope, source))
    .map(([key, request]) => {
      const inputs = request.aggregation.inputs.map((ref) => program.slotOf(ref, request.scope));
      return { ...request, key, inputs, positions: program.positionSlotOf(request.scope) };
    });
}

/** Starts an accumulator for each aggregation. */
export function startAccumulators(aggregations: readonly CompiledAggregation[], round: Round): Accumulator[] {
  return aggregations.map((compiled) => {
    const state = round.states.get(compiled.key) as object;
    return { ...compiled, state, total: { rows: 0, value: compiled.aggregation.zero(state) } };
  });
}

/** Adds one batch, if any of its rows are in the aggregation's scope. */
export function addBatch(accumulator: Accumulator, slots: Slots, slices: readonly Slice[], memo: Memo): void {
  const { aggregation, title, inputs, positions, state, total } = accumulator;
  if (slots[positions].length === 0) return;
  try {
    const columns = columnsAt(slots, inputs);
    total.value = aggregation.add(state, total.value, columns, memo);
  } catch (error) {
    throw withRowContext(
      error,
      title,
      slots[positions],
      locatorAfter(filtersFor(accumulator.scope, slices[0].source), locator(slices)),
    );
  }
  total.rows += slots[positions].length;
}

/** The accumulators' partials, by aggregation key. */
export function collectTotals(accumulators: readonly Accumulator[]): TaskResult["aggregates"] {
  return new Map(accumulators.map(({ key, total }) => [key, total]));
}
