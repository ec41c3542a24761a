/** Fanning a round out. */

import { PipefitError } from "../columns/errors.js";
import { type Checkpoint, currentRound, type Task } from "../engine/checkpoint.js";
import { FAN_IN } from "../engine/merge.js";
import { encode } from "../formats/codec.js";
import type { Job } from "../plan/job.js";
import { storeFor } from "../stores/store.js";
import { type Item, type MapRun, placesOf, put, putItems } from "./map-run.js";

/** About the bytes that a function is given when partitions are small: some seconds of work. */
const ITEM_COST = 256e6;
/** The Map gathers two bytes of output for each item, and a state may have 256 KiB. */
const MAX_ITEMS = 100_000;

/** How a round may be shared out. */
export interface Spread {
  /** The scratch folder of this execution. */
  readonly folder: string;
  /** Functions at once. */
  readonly concurrency: number;
  /** The most tasks for one function. */
  readonly widest: number;
}

/** Small partitions go to a function several at a time, as long as that leaves two items for every function. */
export function spanOf(tasks: readonly Task[], { concurrency, widest }: Omit<Spread, "folder">): number {
  const dearest = tasks.reduce((most, task) => Math.max(most, task.cost), 1);
  const wanted = Math.min(widest, ITEM_COST / dearest, tasks.length / (2 * concurrency));
  let span = 1;
  while (span < FAN_IN && (2 * span <= wanted || tasks.length > span * MAX_ITEMS)) span *= 2;
  if (tasks.length <= span * MAX_ITEMS) return span;
  throw new PipefitError(
    `the input has ${tasks.length} partitions, but a round on AWS can have ${span * MAX_ITEMS}. Write it as larger files and row groups.`,
  );
}

/** Stores what the functions of a checkpoint's round will read, but for what the `previous` wave has left them. */
export async function dispatch(
  job: Job,
  checkpoint: Checkpoint,
  tasks: readonly Task[],
  spread: Spread,
  previous?: MapRun,
): Promise<MapRun> {
  const round = currentRound(checkpoint);
  const span = spanOf(tasks, spread);
  const wave: MapRun = {
    folder: spread.folder,
    round: round.index,
    epoch: round.kind === "survey" ? round.index : checkpoint.phase.id,
    span,
    level: 0,
    items: Math.ceil(tasks.length / span),
  };
  const places = placesOf(wave);
  const writes = [put(places.round, round)];
  if (!previous || placesOf(previous).tasks !== places.tasks)
    writes.push(put(places.briefing, { job, phase: checkpoint.phase }), putTasks(wave, tasks));
  await Promise.all(writes);
  return wave;
}

/** The tasks go in one object, and each function reads its own range of it. */
async function putTasks(wave: MapRun, tasks: readonly Task[]): Promise<void> {
  const { span } = wave;
  const shares = Array.from({ length: wave.items }, (_, index) =>
    encode(tasks.slice(index * span, (index + 1) * span)),
  );
  let end = 0;
  const items = shares.map(({ length }, index): Item => {
    end += length;
    return { index, start: end - length, end };
  });
  const uri = placesOf(wave).tasks;
  await Promise.all([storeFor(uri).write(uri, shares), putItems(wave, items)]);
}
