/** What a fit will take, estimated before it starts. */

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

/** A fit, as far as metadata tells it. */
export interface Estimate {
  /** The source's columns that the first round reads or keeps. */
  readonly columns: Schema;
  readonly steps: readonly OutlineStep[];
  readonly files: number;
  readonly rows: number;
  /** As stored. */
  readonly bytes: number;
  readonly partitions: number;
  readonly rounds: Rounds;
  readonly tasks: Rounds;
  /** In bytes: what the cached columns take if none go to disk, and what each worker needs besides. */
  readonly memory: { readonly cache: number; readonly worker: number };
  /** The tasks of each round. */
  readonly tasksPerRound: number;
}

/** How many times larger than as stored text is taken to be in memory. */
const TEXT_EXPANSION = 2;

/** Estimates a fit on a table that has been opened. The fit will repeat the rounds that opening took. `memory` gets what it is certain to need. */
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
  const asked = [...replay.requests.values()].flatMap(({ aggregation, scope }) =>
    aggregation.inputs.map((ref) => ({ ref, scope })),
  );
  const columns = scans.flatMap(({ schema }, source) => columnsRead([...kept, ...asked], source, schema));
  const storedRow = (TEXT_EXPANSION * bytes) / Math.max(1, rows);
  const rowBytes = (fields: Schema): number =>
    fields.reduce((sum, field) => sum + widthOf(field), 0) +
    (fields.some((field) => widthOf(field) === 0) ? storedRow : 0);
  const cache = Math.round(rows * rowBytes([...new Map(kept.map(({ ref }) => [ref.key, ref.field])).values()]));
  const largest = partitions.reduce((most, partition) => Math.max(most, partition.rows), 0);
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

/** Bytes a row, or 0 where that varies. */
function widthOf(field: Field): number {
  if (field.type !== "vector")
    return ["string", "binary", "array", "map", "struct"].includes(kindOf(field.type)) ? 0 : 8;
  const size = vectorSize(field) ?? 0;
  return size <= MAX_DENSE_SIZE ? 8 * size : 0;
}

/** The share of a machine's or a function's memory that a fit may take, unless it is given a limit. */
export const FIT_SHARE = 0.8;

/** Refuses to go on from a checkpoint whose estimators do not fit in a worker, as when a run is resumed with less memory. */
export function checkFits(job: Job, { next, phase }: Checkpoint, limit: MemoryLimit): void {
  if (next === "aggregate") planPhase(job, phase, limit).memory.check(limit);
}
