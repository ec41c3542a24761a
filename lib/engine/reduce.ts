/** Ending a round: from a checkpoint and its round's merged partials to the next checkpoint. */

import { within } from "../columns/errors.js";
import { stageEmpty, type Written } from "../formats/datasets/output/output.js";
import { commitStaged } from "../formats/datasets/output/staging.js";
import { loadReader } from "../formats/formats.js";
import { withThreads } from "../kernels/threads.js";
import type { Goal, GoalValue, Job, Outcome } from "../plan/job.js";
import type { MemoryLimit } from "../plan/memory-estimates.js";
import { type Checkpoint, type Input, isScan, type Phase, type TaskResult } from "./checkpoint.js";
import { planPhase } from "./phase-plan.js";
import { afterInference, enterPhase, noRows } from "./plan.js";

/**
 * Advances a job by one round. It is idempotent. Its steps may use this many `threads`. If a phase ends, `beforeReplay`
 * gets the results that the next one starts from.
 */
export async function reduce(
  job: Job,
  checkpoint: Checkpoint,
  total: TaskResult,
  limit?: MemoryLimit,
  threads = 1,
  beforeReplay?: (results: Phase["results"]) => void,
): Promise<Checkpoint> {
  const recorded = (objective?: number): Checkpoint => {
    const { tasks, rows, bytes } = total;
    const record = {
      serves: checkpoint.serves,
      tasks,
      rows,
      bytes,
      started: checkpoint.time,
      ended: Date.now(),
      objective,
    };
    return { ...checkpoint, rounds: [...checkpoint.rounds, record], time: record.ended };
  };
  if (checkpoint.next === "survey") {
    const inputs = await finishInference(checkpoint.inputs, total.items);
    return afterInference(job, { ...recorded(), inputs }, limit);
  }
  if (checkpoint.next === "write") {
    const { value, warnings: kept } = await commit(job, checkpoint, total);
    const warnings = [...checkpoint.warnings, ...collectWarnings(job, checkpoint, total), ...kept];
    return { ...recorded(), next: "done", states: new Map(), serves: [], warnings, value };
  }

  const { phase } = checkpoint;
  const { requests, cacheId, durable } = planPhase(job, phase);
  const states = new Map<string, object>();
  const ended: [string, unknown][] = [];
  let objective: number | undefined;
  for (const [key, { aggregation, title }] of requests) {
    const state = checkpoint.states.get(key) as object;
    const { rows, value } = total.aggregates.get(key) ?? { rows: 0, value: aggregation.zero(state) };
    const step = within(title, () => {
      if (rows === 0 && !aggregation.allowEmpty) throw noRows(job, checkpoint);
      return withThreads(threads, () => aggregation.step(state, value));
    });
    if ("done" in step) ended.push([key, step.done]);
    else {
      states.set(key, step.next);
      objective ??= step.objective;
    }
  }
  const next = { ...recorded(objective), states };
  if (ended.length === 0) return next;
  const results = new Map([...phase.results, ...ended]);
  beforeReplay?.(results);
  return enterPhase(
    job,
    next,
    {
      sources: phase.sources,
      results,
      earlierCache: durable ? cacheId : phase.earlierCache,
    },
    limit,
  );
}

/** The warnings of the aggregations that ran during the write round. */
function collectWarnings(job: Job, { phase, states }: Checkpoint, { aggregates }: TaskResult): string[] {
  return [...planPhase(job, phase).observers].flatMap(([key, { aggregation, title }]) => {
    const total = aggregates.get(key);
    const step = total && aggregation.step(states.get(key) as object, total.value);
    return step && "done" in step ? (step.done as string[]).map((message) => `${title}: ${message}`) : [];
  });
}

async function finishInference(inputs: readonly Input[], items: readonly unknown[]): Promise<Input[]> {
  const results = [...items];
  const inferred: Input[] = [];
  for (const input of inputs) {
    const inference = isScan(input) ? undefined : (await loadReader(input.format)).survey;
    if (isScan(input) || !inference) inferred.push(input);
    else
      inferred.push({
        ...(await inference.settle(input.state, results.splice(0, input.pieces.length))),
        format: input.format,
      });
  }
  return inferred;
}

async function commit(
  job: Job,
  { phase }: Checkpoint,
  { items, rows }: TaskResult,
): Promise<{ value: Written; warnings: string[] }> {
  if (job.goal.kind !== "write") throw new Error("the job has no output");
  const output = { ...job.goal.output, runId: job.id };
  const names = items.length > 0 ? (items as string[]) : [await stageEmpty(output, planPhase(job, phase).frame.schema)];
  return { value: { rows, files: names.length }, warnings: await commitStaged(output, names) };
}

/** The outcome in the last checkpoint of a job whose goal is `G`. */
export function toOutcome<G extends Goal = Goal>({
  value,
  rounds,
  warnings,
  inputs,
}: Checkpoint): Outcome<GoalValue<G>> {
  const files = inputs.filter(isScan).flatMap((scan) => scan.partitions.map(({ file }) => file));
  const pinned = new Map(
    files.filter(({ uri }) => uri !== "").map(({ uri, size, version }) => [uri, { uri, size, version }]),
  );
  // A checkpoint may have been read from storage, so this is where the value gets its type back.
  return { value: value as GoalValue<G>, rounds, warnings, inputs: [...pinned.values()] };
}
