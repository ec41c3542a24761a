/** Running one task. A task depends only on its inputs, so it may run twice, anywhere, with the same result. */

import type { Batch, Column } from "../columns/column.js";
import { stableCopy } from "../columns/memory/allocation.js";
import { Lifetime } from "../columns/memory/lifetime.js";
import { stagePart } from "../formats/datasets/output/output.js";
import { loadReader } from "../formats/formats.js";
import type { Memo } from "../plan/aggregation.js";
import { filtersFor, positionRef } from "../plan/graph.js";
import type { Job } from "../plan/job.js";
import { Program, type Slots } from "../plan/program.js";
import { compileOutput, locator, runBatch, runOnSlice, type Slice } from "../plan/scanning.js";
import { listSources } from "../plan/table-plan.js";
import { type Accumulator, addBatch, collectTotals, compileAggregations, startAccumulators } from "./accumulators.js";
import type { Block, BlockCache } from "./cache.js";
import type { Phase, Round, Task, TaskResult } from "./checkpoint.js";
import { type InputSplit, sumSlices } from "./input-splits.js";
import { hasBatchesOf, type PhasePlan, planPhase } from "./phase-plan.js";

/** What a worker needs to run a task. */
export interface TaskContext {
  readonly job: Job;
  readonly phase: Phase;
  readonly cache: BlockCache;
  /** Stops a task between two batches. */
  readonly signal?: AbortSignal;
  /** In the reducer's own thread, a lifetime that lasts until the round is reduced. It spares some partials a copy. */
  readonly untilReduced?: Lifetime;
}

/** Beyond these bytes, partials are copied to the heap, where merging them frees their memory. */
const MAX_UNTIL_REDUCED_BYTES = 2 ** 26;

/** Runs one task of a round. */
export async function work(context: TaskContext, round: Round, task: Task): Promise<TaskResult> {
  if ("slices" in task) return (round.kind === "write" ? write : aggregate)(context, round, task);
  const result = await (await loadReader(task.format)).survey?.inspect(task.piece);
  return { tasks: 1, rows: 0, bytes: Math.round(task.cost), aggregates: new Map(), items: [result] };
}

async function* runOnSlices(
  { job, phase }: TaskContext,
  program: Program,
  slices: readonly Slice[],
  batchRows?: number,
): AsyncIterable<Slots> {
  for (const slice of slices) {
    const { source } = slice;
    yield* runOnSlice(program, slice, listSources(job.table)[source], phase.sources[source].schema, batchRows);
  }
}

async function write(context: TaskContext, round: Round, { id, slices }: InputSplit): Promise<TaskResult> {
  const { job, phase } = context;
  const [{ source }] = slices;
  if (job.goal.kind !== "write") throw new Error("the job has no output");
  const { frame, observers } = planPhase(job, phase);
  const program = new Program(source);
  const toBatch = compileOutput(program, frame);
  const accumulators = startAccumulators(compileAggregations(program, observers, source), round);
  let rows = 0;
  async function* batches(): AsyncIterable<Batch> {
    for await (const slots of runOnSlices(context, program, slices)) {
      context.signal?.throwIfAborted();
      for (const accumulator of accumulators) addBatch(accumulator, slots, slices, {});
      const batch = toBatch(slots);
      rows += batch.length;
      if (batch.length > 0) yield batch;
    }
  }
  const items = await stagePart({ ...job.goal.output, runId: job.id }, id, frame.schema, batches());
  return { tasks: 1, rows, bytes: sumSlices(slices, "bytes"), aggregates: collectTotals(accumulators), items };
}

/** Compiles a phase's plan for one source, given the columns that are already cached. */
function compile({ kept, requests }: PhasePlan, source: number, cachedIds: ReadonlySet<string>, keep: boolean) {
  const program = new Program(source, cachedIds);
  // Shallow scopes go first, so that deeper ones select from their columns instead of recomputing them.
  const depths = kept.map((selection) => ({ ...selection, depth: filtersFor(selection.scope, source)?.length ?? -1 }));
  const keeps = depths
    .filter(({ depth }) => keep && depth >= 0)
    .sort((a, b) => a.depth - b.depth)
    .flatMap(({ ref, scope }) =>
      [ref, positionRef(source)].map((each) => ({ id: program.idOf(each, scope), slot: program.slotOf(each, scope) })),
    );
  return { program, keeps, aggregations: compileAggregations(program, requests, source) };
}

const compilations = new WeakMap<PhasePlan, Map<string, ReturnType<typeof compile>>>();

/** Like `compile`, but memoized across the tasks and rounds of a phase. */
function compiled(phasePlan: PhasePlan, source: number, keep: boolean, block?: Block): ReturnType<typeof compile> {
  const known = compilations.get(phasePlan) ?? new Map<string, ReturnType<typeof compile>>();
  const columns = block?.batches[0];
  const key = `${source} ${keep} ${columns && block.id}`;
  const compilation = known.get(key) ?? compile(phasePlan, source, new Set(columns?.keys()), keep);
  compilations.set(phasePlan, known.set(key, compilation));
  return compilation;
}

function* runOnBlock(program: Program, block: Block, slices: readonly Slice[]): Iterable<Slots> {
  const locate = locator(slices);
  for (const columns of block.batches) {
    yield* runBatch(program, locate, (slots) => {
      for (const { slot, id } of program.loads) slots[slot] = columns.get(id) as Column;
    });
  }
}

async function aggregate(context: TaskContext, round: Round, split: InputSplit): Promise<TaskResult> {
  const { job, phase, cache } = context;
  const phasePlan = planPhase(job, phase);
  const { cacheId, durable } = phasePlan;
  const ids = [...(durable ? [cacheId] : []), ...(phase.earlierCache ? [phase.earlierCache] : [])];
  const isUsable = (id: string): boolean => hasBatchesOf(phasePlan, id);
  const block = await cache.take(split.id, ids.filter(isUsable));
  const kept = new Lifetime();
  const task = new Lifetime();
  try {
    return await aggregateWithBlock(context, round, split, block && isUsable(block.id) ? block : undefined, kept, task);
  } finally {
    task.end();
    block?.lifetime.end();
    kept.end();
  }
}

/**
 * Reads the cached `block` if it has all that the round needs, and caches the next one, which `lifetime` owns until
 * then. `task` owns what the aggregations allocate.
 */
async function aggregateWithBlock(
  context: TaskContext,
  round: Round,
  { id, slices }: InputSplit,
  block: Block | undefined,
  lifetime: Lifetime,
  task: Lifetime,
): Promise<TaskResult> {
  const { job, phase, cache } = context;
  const [{ source }] = slices;
  const phasePlan = planPhase(job, phase);
  const { cacheId, durable } = phasePlan;
  const keep = phasePlan.kept.length > 0 && cache.wants(durable);
  const fromBlock = block && compiled(phasePlan, source, keep, block);
  const cached = block && fromBlock?.program.reads.length === 0;
  const unchanged = cached && block.id === cacheId ? block : undefined;
  const { program, keeps, aggregations } = cached ? fromBlock : compiled(phasePlan, source, keep);

  const accumulators = startAccumulators(aggregations, round);
  const batches: Map<string, Column>[] = [];
  const memos = new Map<string, unknown[]>();
  const allocating = new Set<Accumulator>();
  let index = 0;
  const consume = (slots: Slots): void => {
    context.signal?.throwIfAborted();
    for (const accumulator of accumulators) {
      const { key } = accumulator;
      const memo: Memo = { value: block?.memos.get(key)?.[index], lifetime: task };
      const before = task.regionCount;
      addBatch(accumulator, slots, slices, memo);
      if (task.regionCount > before) allocating.add(accumulator);
      if (!keep || memo.value === undefined) continue;
      const values = memos.get(key) ?? [];
      values[index] = memo.value;
      memos.set(key, values);
    }
    index++;
    if (!keep || unchanged) return;
    const columns = new Map<string, Column>();
    for (const kept of keeps) columns.set(kept.id, slots[kept.slot]);
    batches.push(columns);
    lifetime.keep(columns);
  };
  if (cached) for (const slots of runOnBlock(program, block, slices)) consume(slots);
  else for await (const slots of runOnSlices(context, program, slices, phasePlan.batchRows)) consume(slots);
  const sourceBytes = sumSlices(slices, "bytes");
  if (keep) {
    const next = { ...(unchanged ?? { id: cacheId, batches, lifetime }), memos };
    if (!unchanged || allocating.size > 0) {
      const before = next.lifetime.regionCount;
      next.lifetime.keep(memos);
      // New memos may have replaced others.
      if (unchanged && next.lifetime.regionCount > before) next.lifetime.end([next.batches, memos]);
    }
    await cache.put(id, next, durable, sourceBytes);
  }
  for (const { aggregation, total } of accumulators)
    if (aggregation.compact) total.value = aggregation.compact(total.value);
  const { untilReduced } = context;
  for (const { aggregation, total } of allocating) {
    if (aggregation.transientPartials && untilReduced && untilReduced.bytes < MAX_UNTIL_REDUCED_BYTES)
      untilReduced.keep(total.value);
    else total.value = stableCopy(total.value);
  }
  const aggregates = collectTotals(accumulators);
  return { tasks: 1, rows: sumSlices(slices, "rows"), bytes: cached ? 0 : sourceBytes, aggregates, items: [] };
}
