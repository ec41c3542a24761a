/** Planning: from a job to its first checkpoint, and from any checkpoint to the tasks of its round. */

import { PipefitError, within } from "../columns/errors.js";
import { listInput } from "../formats/datasets/listing.js";
import { checkOutput } from "../formats/datasets/output/output.js";
import { checkTarget } from "../formats/datasets/output/target-checks.js";
import { detectFormat } from "../formats/detection.js";
import type { ExpectedColumns } from "../formats/expected-columns.js";
import { loadReader } from "../formats/formats.js";
import { mayHaveRows } from "../plan/graph.js";
import type { Job } from "../plan/job.js";
import type { MemoryLimit } from "../plan/memory-estimates.js";
import { checkReadable, listSlices, memoryScan, type Slice } from "../plan/scanning.js";
import {
  listLocations,
  listSources,
  type OpenTable,
  type Source,
  summarize,
  traceExpectedColumns,
} from "../plan/table-plan.js";
import { type Checkpoint, type Input, isScan, type Phase, type Task } from "./checkpoint.js";
import { FOR_AGGREGATING, FOR_WRITING, makeInputSplits } from "./input-splits.js";
import { planPhase } from "./phase-plan.js";

/** Lists and pins the job's inputs and, as soon as their schemas are known, checks every stage against them. */
export async function plan(job: Job, limit?: MemoryLimit): Promise<Checkpoint> {
  if (job.goal.kind === "write") {
    const { output } = job.goal;
    await checkTarget({ ...output, runId: job.id }, { data: listLocations(job.table), sources: output.sources });
  }
  const expected = traceExpectedColumns(job.table);
  const planned = await Promise.all(listSources(job.table).map((source, index) => planSource(source, expected[index])));
  const phase = { id: 0, sources: [], results: new Map() };
  return afterInference(
    job,
    {
      next: "survey",
      inputs: planned.map(({ input }) => input),
      phase,
      states: new Map(),
      serves: ["survey"],
      rounds: [],
      warnings: [...new Set(planned.flatMap(({ warnings }) => warnings))],
      time: Date.now(),
    },
    limit,
  );
}

async function planSource(source: Source, expected: ExpectedColumns): Promise<{ input: Input; warnings: string[] }> {
  if (source.kind === "memory") return { input: memoryScan(source), warnings: [] };
  const warnings: string[] = [];
  const files = await listInput(source.uri, { format: source.format, warn: (message) => warnings.push(message) });
  const format = source.format ?? (await detectFormat(files, source.options));
  return { input: { ...(await (await loadReader(format)).plan(files, source.options, expected)), format }, warnings };
}

/** Enters the job's first phase, unless a source needs another pass of schema inference. */
export async function afterInference(job: Job, checkpoint: Checkpoint, limit?: MemoryLimit): Promise<Checkpoint> {
  const { inputs } = checkpoint;
  if (!inputs.every(isScan)) return checkpoint;
  const warnings = [...checkpoint.warnings, ...inputs.flatMap((scan) => scan.warnings ?? [])];
  const sources = inputs.map(summarize);
  const next = enterPhase(job, { ...checkpoint, warnings }, { sources, results: new Map() }, limit);
  if (job.goal.kind === "write") {
    const { frame } = planPhase(job, next.phase);
    checkReadable(frame);
    await checkOutput(job.goal.output, frame.schema);
    if (job.goal.requireRows && sources.every(({ rows }) => rows === 0)) {
      // A header alone is how an export says that there is nothing to score.
      if (!inputs.every(({ format }) => /^[ct]sv$/i.test(format))) throw noRows(job, next);
      const warning = `${listLocations(job.table).join(", ")} has a header but no rows, so the output has none either.`;
      return { ...next, warnings: [...next.warnings, warning] };
    }
  }
  return next;
}

/** The checkpoint that follows from these results: more aggregations, the write round, or the end of the job. */
export function enterPhase(
  job: Job,
  checkpoint: Checkpoint,
  known: Omit<Phase, "id">,
  limit?: MemoryLimit,
): Checkpoint {
  const phase = { ...known, id: checkpoint.rounds.length };
  const { requests, observers, answer, warnings } = planPhase(job, phase, limit);
  const common = {
    ...checkpoint,
    phase,
    states: new Map(),
    warnings: [...new Set([...checkpoint.warnings, ...warnings])],
  };
  if (requests.size > 0) {
    const states = [...requests].map(([key, { aggregation, title }]): [string, object] => [
      key,
      checkpoint.states.get(key) ?? within(title, () => aggregation.begin()),
    ]);
    const serves = [
      ...new Set(
        [...requests.values()].map(({ aggregation, title }) => (aggregation.name === "count" ? "count" : title)),
      ),
    ];
    return { ...common, next: "aggregate", states: new Map(states), serves };
  }
  if (job.goal.kind === "write") {
    const states = new Map([...observers].map(([key, { aggregation }]) => [key, aggregation.begin()]));
    return { ...common, next: "write", states, serves: ["write"] };
  }
  const table: OpenTable = { scans: checkpoint.inputs.filter(isScan), results: phase.results };
  if (job.goal.kind === "query" && answer === undefined)
    throw new Error(`the query ${job.goal.name} neither answers nor asks for data`);
  return { ...common, next: "done", serves: [], value: job.goal.kind === "open" ? table : answer };
}

/** The error for a job that has no rows. */
export function noRows(job: Job, { phase }: Checkpoint): PipefitError {
  const rows = phase.sources.reduce((total, source) => total + source.rows, 0);
  const locations = listSources(job.table).map((source) => (source.kind === "files" ? source.uri : "the table"));
  if (rows === 0) return new PipefitError(`${locations.join(", ")} is empty: it has no rows. Check the location.`);
  return new PipefitError(
    `no rows are left of the ${rows} in ${locations.join(", ")}. Check the filters, the splits and any handleInvalid "skip".`,
  );
}

/** The tasks of a checkpoint's round, in the order in which their partials merge. */
export function planTasks(job: Job, { next, inputs, phase }: Checkpoint): Task[] {
  if (next === "survey") {
    return inputs
      .flatMap((input, source) =>
        isScan(input)
          ? []
          : input.pieces.map((piece) => ({
              source,
              format: input.format,
              piece,
              cost: input.bytes / input.pieces.length,
            })),
      )
      .map((task, id) => ({ ...task, id }));
  }
  const { frame, requests, observers } = planPhase(job, phase);
  const scopes = (next === "write" ? [frame, ...observers.values()] : [...requests.values()]).map(({ scope }) => scope);
  const slices = listSlices(inputs.filter(isScan));
  const wanted = (slice: Slice): boolean => scopes.some((scope) => mayHaveRows(scope, slice));
  if (next === "write") return makeInputSplits(slices, FOR_WRITING, wanted);
  // A split has one block in the cache, so it must be the same in every round, whichever slices that round skips.
  return makeInputSplits(slices, FOR_AGGREGATING).filter((split) => split.slices.some(wanted));
}
