/** Doing one task. A task only reads what its inputs fix, so it may run twice, anywhere, with the same result. */
import type { Memo } from "../pipeline/aggregation.js";
import type { Job } from "../pipeline/executor.js";
import { filtersFor, positionRef } from "../pipeline/graph.js";
import { Program, placed, type Slots } from "../pipeline/program.js";
import { batchesOf, locator, runOnSlice, type Slice } from "../pipeline/scanning.js";
import { sourcesOf } from "../pipeline/table-plan.js";
import { readerOf } from "../storage/formats.js";
import { stagePart } from "../storage/output.js";
import type { Batch, Column } from "../table/column.js";
import { type Agenda, agendaOf } from "./agenda.js";
import type { Block, BlockCache } from "./cache.js";
import type { Partial, Phase, Round, Task } from "./checkpoint.js";

/** What a worker has at hand. */
export interface Workplace {
  readonly job: Job;
  readonly phase: Phase;
  readonly cache: BlockCache;
}

/** Runs one task of a round. */
export async function work(place: Workplace, round: Round, task: Task): Promise<Partial> {
  if ("slice" in task)
    return round.kind === "write" ? write(place, task.id, task.slice) : aggregate(place, round, task.id, task.slice);
  const finding = await (await readerOf(task.format)).survey?.inspect(task.piece);
  return { tasks: 1, rows: 0, bytes: Math.round(task.cost), aggregates: new Map(), items: [finding] };
}

async function write({ job, phase }: Workplace, id: number, slice: Slice): Promise<Partial> {
  if (job.goal.kind !== "write") throw new Error("the job has no output");
  const { frame } = agendaOf(job, phase);
  let rows = 0;
  async function* counted(): AsyncIterable<Batch> {
    for await (const batch of batchesOf(
      frame,
      slice,
      sourcesOf(job.table)[slice.source],
      phase.sources[slice.source].schema,
    )) {
      rows += batch.length;
      yield batch;
    }
  }
  const items = await stagePart({ ...job.goal.output, runId: job.id }, id, frame.schema, counted());
  return { tasks: 1, rows, bytes: slice.partition.bytes, aggregates: new Map(), items };
}

/** An agenda compiled for one source, given the columns that a block holds. */
function compile({ kept, requests }: Agenda, source: number, held: ReadonlySet<string>, keep: boolean) {
  const program = new Program(source, held);
  // Shallow scopes first, so that deeper ones select from their columns in place of computing them again.
  const depths = kept.map((selection) => ({ ...selection, depth: filtersFor(selection.scope, source)?.length ?? -1 }));
  const keeps = depths
    .filter(({ depth }) => keep && depth >= 0)
    .sort((a, b) => a.depth - b.depth)
    .flatMap(({ ref, scope }) =>
      [ref, positionRef(source)].map((each) => ({ id: program.idOf(each, scope), slot: program.slotOf(each, scope) })),
    );
  const feeds = [...requests]
    .filter(([, { scope }]) => filtersFor(scope, source))
    .map(([key, { aggregation, scope, title }]) => {
      const inputs = aggregation.inputs.map((ref) => program.slotOf(ref, scope));
      return { key, aggregation, title, inputs, positions: program.positionSlotOf(scope) };
    });
  return { program, keeps, feeds };
}

function* runOnBlock(program: Program, block: Block, slice: Slice): Iterable<Slots> {
  for (const columns of block.batches) {
    const slots: Slots = [];
    for (const { slot, id } of program.loads) slots[slot] = columns.get(id) as Column;
    program.run(slots, locator(slice));
    yield slots;
  }
}

async function aggregate({ job, phase, cache }: Workplace, round: Round, id: number, slice: Slice): Promise<Partial> {
  const agenda = agendaOf(job, phase);
  const { cacheId, durable } = agenda;
  const block = await cache.take(id, [
    ...(durable ? [cacheId] : []),
    ...(phase.earlierCache ? [phase.earlierCache] : []),
  ]);
  const keep = agenda.kept.length > 0 && cache.wants(durable);
  const fromBlock = block && compile(agenda, slice.source, new Set(block.batches[0]?.keys()), keep);
  const cached = block && fromBlock?.program.reads.length === 0;
  const { program, keeps, feeds } = cached ? fromBlock : compile(agenda, slice.source, new Set(), keep);
  const batches = cached
    ? runOnBlock(program, block, slice)
    : runOnSlice(program, slice, sourcesOf(job.table)[slice.source], phase.sources[slice.source].schema);

  const folds = feeds.map((feed) => {
    const state = round.states.get(feed.key) as object;
    return { ...feed, state, total: { rows: 0, value: feed.aggregation.zero(state) } };
  });
  const next = { id: cacheId, batches: [] as Map<string, Column>[], memos: [] as Map<string, Memo>[] };
  let index = 0;
  for await (const slots of batches) {
    const earlier = block?.memos[index++];
    const memos = new Map(folds.map(({ key }) => [key, earlier?.get(key) ?? {}]));
    for (const { key, aggregation, title, inputs, positions, state, total } of folds) {
      if (slots[positions].length === 0) continue;
      try {
        total.value = aggregation.add(
          state,
          total.value,
          inputs.map((slot) => slots[slot]),
          memos.get(key) as Memo,
        );
      } catch (error) {
        throw placed(error, title, slots[positions], locator(slice));
      }
      total.rows += slots[positions].length;
    }
    if (keep) {
      next.batches.push(new Map(keeps.map((kept) => [kept.id, slots[kept.slot]])));
      next.memos.push(memos);
    }
  }
  if (keep) await cache.put(id, next, durable);
  const aggregates = new Map(folds.map(({ key, total }) => [key, total]));
  return { tasks: 1, rows: slice.partition.rows, bytes: cached ? 0 : slice.partition.bytes, aggregates, items: [] };
}
