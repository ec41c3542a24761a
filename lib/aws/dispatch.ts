/** Distributing a round's tasks among functions. */

import { PipefitError } from "../columns/errors.js";
import { type Checkpoint, currentRound, type Task } from "../engine/checkpoint.js";
import { FAN_IN } from "../engine/merge.js";
import { encode } from "../formats/codec.js";
import type { Job } from "../plan/job.js";
import { storeFor } from "../stores/store.js";
import { type Item, type MapRun, mapRunUris, put, putItems } from "./map-run.js";

/** The approximate input size per function when partitions are small: a few seconds of work. */
const ITEM_COST = 256e6;
/** The Map collects two bytes of output per item, and a state is limited to 256 KiB. */
const MAX_ITEMS = 100_000;

/** The limits on distributing a round. */
export interface DispatchOptions {
  /** The scratch folder of this execution. */
  readonly folder: string;
  /** The maximum number of concurrent functions. */
  readonly concurrency: number;
  /** The maximum number of tasks per function. */
  readonly widest: number;
}

/** The number of tasks per item. Small partitions are batched, as long as that leaves two items per function. */
export function tasksPerItem(tasks: readonly Task[], { concurrency, widest }: Omit<DispatchOptions, "folder">): number {
  const maxCost = tasks.reduce((max, task) => Math.max(max, task.cost), 1);
  const wanted = Math.min(widest, ITEM_COST / maxCost, tasks.length / (2 * concurrency));
  let span = 1;
  while (span < FAN_IN && (2 * span <= wanted || tasks.length > span * MAX_ITEMS)) span *= 2;
  if (tasks.length <= span * MAX_ITEMS) return span;
  throw new PipefitError(
    `the input has ${tasks.length} partitions, but a round on AWS can have ${span * MAX_ITEMS}. Write it as larger files and row groups.`,
  );
}

/** Stores the inputs of a round's functions, except those that the `previous` map run already stored. */
export async function dispatch(
  job: Job,
  checkpoint: Checkpoint,
  tasks: readonly Task[],
  options: DispatchOptions,
  previous?: MapRun,
): Promise<MapRun> {
  const round = currentRound(checkpoint);
  const span = tasksPerItem(tasks, options);
  const mapRun: MapRun = {
    folder: options.folder,
    round: round.index,
    epoch: round.kind === "survey" ? round.index : checkpoint.phase.id,
    span,
    level: 0,
    items: Math.ceil(tasks.length / span),
  };
  const uris = mapRunUris(mapRun);
  const writes = [put(uris.round, round)];
  if (!previous || mapRunUris(previous).tasks !== uris.tasks)
    writes.push(put(uris.jobAndPhase, { job, phase: checkpoint.phase }), putTasks(mapRun, tasks));
  await Promise.all(writes);
  return mapRun;
}

/** The tasks go in one object, and each function reads its own range of it. */
async function putTasks(mapRun: MapRun, tasks: readonly Task[]): Promise<void> {
  const { span } = mapRun;
  const batches = Array.from({ length: mapRun.items }, (_, index) =>
    encode(tasks.slice(index * span, (index + 1) * span)),
  );
  let end = 0;
  const items = batches.map(({ length }, index): Item => {
    end += length;
    return { index, start: end - length, end };
  });
  const uri = mapRunUris(mapRun).tasks;
  await Promise.all([storeFor(uri).write(uri, batches), putItems(mapRun, items)]);
}
