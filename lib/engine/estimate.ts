/** Estimating the cost of a fit before it starts. */

import { type Field, kindOf, type Schema, vectorSize } from "../columns/schema.js";
import type { Rounds } from "../pipeline/definition.js";
import type { Estimator } from "../pipeline/estimator.js";
import { buildOutline, type OutlineStep, worstCaseMemory } from "../pipeline/outline.js";
import { filtersFor, type Ref, type Scope } from "../plan/graph.js";
import type { Job, Outcome } from "../plan/job.js";
import { MAX_DENSE_SIZE, MemoryLedger, type MemoryLimit } from "../plan/memory-estimates.js";
import { Program } from "../plan/program.js";
import { Replay } from "../plan/replay.js";
import { listSlices } from "../plan/scanning.js";
import { buildFrame, type OpenTable, summarize, type TablePlan } from "../plan/table-plan.js";
import type { Checkpoint } from "./checkpoint.js";
import { FOR_AGGREGATING, makeInputSplits, sumSlices } from "./input-splits.js";
import { planPhase } from "./phase-plan.js";

/** The size of a fit, estimated from metadata. */
export interface Estimate {
  /** The source's columns that the first round reads or keeps. */
  readonly columns: Schema;
  readonly steps: readonly OutlineStep[];
  readonly files: number;
  readonly rows: number;
  /** The stored size of the input. */
  readonly bytes: number;
  readonly partitions: number;
  readonly rounds: Rounds;
  readonly tasks: Rounds;
  /** In bytes: the size of the cached columns if none spill, and the additional memory of each worker. */
  readonly memory: { readonly cache: number; readonly worker: number };
  /** The number of tasks in each round. */
  readonly tasksPerRound: number;
}

/** The assumed ratio of the size of text in memory to its stored size. */
const TEXT_EXPANSION = 2;

/**
 * Estimates a fit on an opened table. The fit repeats the rounds that opening took. The memory that it is certain to
 * need is reserved in `memory`.
 */
export function estimateFit(
  estimator: Estimator,
  table: TablePlan,
  opened: Outcome<OpenTable>,
  memory = new MemoryLedger(),
): Estimate {
  const { scans, results } = opened.value;
  const replay = new Replay(results, memory);
  const frame = buildFrame(table, scans.map(summarize), replay);
  const slices = listSlices(scans);
  const [rows, bytes] = [sumSlices(slices, "rows"), sumSlices(slices, "bytes")];
  const { steps, rounds: own } = buildOutline(estimator, frame, bytes);
  const rounds: Rounds = [opened.rounds.length + own[0], opened.rounds.length + own[1]];
  estimator.resolve(frame, replay);
  const partitions = slices.map((slice) => slice.partition);

  const kept = [...replay.kept.values()];
  const requested = [...replay.requests.values()].flatMap(({ aggregation, scope }) =>
    aggregation.inputs.map((ref) => ({ ref, scope })),
  );
  const columns = scans.flatMap(({ schema }, source) => columnsRead([...kept, ...requested], source, schema));
  const storedRow = (TEXT_EXPANSION * bytes) / Math.max(1, rows);
  const rowBytes = (fields: Schema): number =>
    fields.reduce((sum, field) => sum + byteWidth(field), 0) +
    (fields.some((field) => byteWidth(field) === 0) ? storedRow : 0);
  const cache = Math.round(rows * rowBytes([...new Map(kept.map(({ ref }) => [ref.key, ref.field])).values()]));
  const largest = partitions.reduce((max, partition) => Math.max(max, partition.rows), 0);
  const worker = Math.round(largest * rowBytes(columns) + worstCaseMemory(estimator, frame, bytes));
  const tasks = makeInputSplits(slices, FOR_AGGREGATING).length;
  return {
    columns,
    steps,
    files: new Set(partitions.map(({ file }) => file.uri)).size,
    rows,
    bytes,
    partitions: partitions.length,
    rounds,
    tasks: [rounds[0] * tasks, rounds[1] * tasks],
    memory: { cache, worker },
    tasksPerRound: tasks,
  };
}

function columnsRead(selections: readonly { ref: Ref; scope: Scope }[], source: number, schema: Schema): Field[] {
  const program = new Program(source);
  for (const { ref, scope } of selections) if (filtersFor(scope, source)) program.slotOf(ref, scope);
  const read = new Set(program.reads.map(({ column }) => column));
  return schema.filter(({ name }) => read.has(name));
}

/** Bytes per row, or 0 for a type of variable width. */
function byteWidth(field: Field): number {
  if (field.type !== "vector")
    return ["string", "binary", "array", "map", "struct"].includes(kindOf(field.type)) ? 0 : 8;
  const size = vectorSize(field) ?? 0;
  return size <= MAX_DENSE_SIZE ? 8 * size : 0;
}

/** The fraction of a machine's or a function's memory that a fit may use, unless it is given a limit. */
export const FIT_SHARE = 0.8;

/** Throws if a checkpoint's estimators do not fit in a worker, as when a run is resumed with less memory. */
export function checkFits(job: Job, { next, phase }: Checkpoint, limit: MemoryLimit): void {
  if (next === "aggregate") planPhase(job, phase, limit).memory.check(limit);
}
