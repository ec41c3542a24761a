/** Progress on AWS: functions store where the run stands, and a follower turns that into the local driver's events. */

import type { Checkpoint } from "../engine/checkpoint.js";
import { sumSlices } from "../engine/input-splits.js";
import { planTasks } from "../engine/plan.js";
import { decode } from "../formats/codec.js";
import type { Job, Outcome, ProgressEvent } from "../plan/job.js";
import { readIfPresent, storeFor } from "../stores/store.js";
import { type MapRun, placesOf } from "./map-run.js";

/** A follower that falls further behind than this does not hear of the rounds in between. */
const RECENT_ROUNDS = 128;

/** Where a run stands. `rounds` are the last that have ended, and `earlier` counts those before them. */
export interface Progress extends Pick<Outcome, "rounds" | "warnings"> {
  readonly earlier: number;
  /** The round under way. `partials` is the folder that fills as its `items` end, if it has fanned out. */
  readonly current: {
    readonly serves: readonly string[];
    readonly tasks: number;
    readonly rows: number;
    readonly partials?: string;
    readonly items?: number;
  };
}

/** Where a run stands when it takes up a checkpoint's round. */
export function progressOf(job: Job, checkpoint: Checkpoint, wave?: MapRun): Progress {
  const { rounds, warnings, serves, next } = checkpoint;
  const tasks = next === "done" ? [] : planTasks(job, checkpoint);
  const rows = tasks.reduce((total, task) => total + ("slices" in task ? sumSlices(task.slices, "rows") : 0), 0);
  const fanned = wave && { partials: placesOf(wave).partials, items: wave.items };
  const earlier = Math.max(0, rounds.length - RECENT_ROUNDS);
  return {
    earlier,
    rounds: rounds.slice(earlier),
    warnings,
    current: { serves, tasks: tasks.length, rows, ...fanned },
  };
}

/** Tells a listener of each round and warning once, and in order. */
export class ProgressReporter {
  private readonly warned = new Set<string>();
  private begun = 0;
  private ended = 0;

  constructor(private readonly tell: (event: ProgressEvent) => void) {}

  /** Tells what is new in the progress at `uri`. */
  async look(uri: string): Promise<void> {
    const bytes = await readIfPresent(uri);
    if (!bytes) return;
    const progress = decode<Progress>(bytes);
    this.catchUp(progress, progress.earlier);
    const { serves, tasks, rows, partials, items } = progress.current;
    const round = progress.earlier + progress.rounds.length + 1;
    if (round < this.begun || tasks === 0) return;
    this.begin(round, serves, tasks);
    const share = partials && items ? (await storeFor(partials).list(partials)).length / items : 0;
    if (share > 0) this.tell({ type: "tasks", round, done: Math.round(share * tasks), rows: Math.round(share * rows) });
  }

  /** Tells of the rounds that have ended, and of their warnings. */
  catchUp({ rounds, warnings }: Pick<Outcome, "rounds" | "warnings">, earlier = 0): void {
    this.ended = Math.max(this.ended, earlier);
    for (const record of rounds.slice(this.ended - earlier)) {
      const round = ++this.ended;
      this.begin(round, record.serves, record.tasks);
      this.tell({ type: "reduced", round, record });
    }
    for (const message of warnings) {
      if (!this.warned.has(message)) this.tell({ type: "warning", message });
      this.warned.add(message);
    }
  }

  private begin(round: number, serves: readonly string[], tasks: number): void {
    if (round > this.begun) this.tell({ type: "round", round, serves, tasks });
    this.begun = round;
  }
}
