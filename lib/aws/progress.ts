/** Progress on AWS: functions store the run's progress, and a client converts it to the local driver's events. */

import type { Checkpoint } from "../engine/checkpoint.js";
import { sumSlices } from "../engine/input-splits.js";
import { planTasks } from "../engine/plan.js";
import { decode } from "../formats/codec.js";
import type { Job, Outcome, ProgressEvent } from "../plan/job.js";
import { readIfPresent, storeFor } from "../stores/store.js";
import { type MapRun, mapRunUris } from "./map-run.js";

/** A client that falls further behind than this gets no events for the rounds in between. */
const RECENT_ROUNDS = 128;

/** A run's progress. `rounds` are the most recent finished rounds, and `earlier` counts those before them. */
export interface Progress extends Pick<Outcome, "rounds" | "warnings"> {
  readonly earlier: number;
  /** The current round. If it has fanned out, `partials` is the folder that fills as its `items` finish. */
  readonly current: {
    readonly serves: readonly string[];
    readonly tasks: number;
    readonly rows: number;
    readonly partials?: string;
    readonly items?: number;
  };
}

/** Builds the progress at the start of a checkpoint's round. */
export function buildProgress(job: Job, checkpoint: Checkpoint, mapRun?: MapRun): Progress {
  const { rounds, warnings, serves, next } = checkpoint;
  const tasks = next === "done" ? [] : planTasks(job, checkpoint);
  const rows = tasks.reduce((total, task) => total + ("slices" in task ? sumSlices(task.slices, "rows") : 0), 0);
  const fanned = mapRun && { partials: mapRunUris(mapRun).partials, items: mapRun.items };
  const earlier = Math.max(0, rounds.length - RECENT_ROUNDS);
  return {
    earlier,
    rounds: rounds.slice(earlier),
    warnings,
    current: { serves, tasks: tasks.length, rows, ...fanned },
  };
}

/** Reports each round and warning to a listener once, in order. */
export class ProgressReporter {
  private readonly warned = new Set<string>();
  private begun = 0;
  private ended = 0;

  constructor(private readonly emit: (event: ProgressEvent) => void) {}

  /** Reads the progress at `uri`, and reports what is new. */
  async poll(uri: string): Promise<void> {
    const bytes = await readIfPresent(uri);
    if (!bytes) return;
    const progress = decode<Progress>(bytes);
    this.catchUp(progress, progress.earlier);
    const { serves, tasks, rows, partials, items } = progress.current;
    const round = progress.earlier + progress.rounds.length + 1;
    if (round < this.begun || tasks === 0) return;
    this.begin(round, serves, tasks);
    const share = partials && items ? (await storeFor(partials).list(partials)).length / items : 0;
    if (share > 0) this.emit({ type: "tasks", round, done: Math.round(share * tasks), rows: Math.round(share * rows) });
  }

  /** Reports the finished rounds and their warnings. */
  catchUp({ rounds, warnings }: Pick<Outcome, "rounds" | "warnings">, earlier = 0): void {
    this.ended = Math.max(this.ended, earlier);
    for (const record of rounds.slice(this.ended - earlier)) {
      const round = ++this.ended;
      this.begin(round, record.serves, record.tasks);
      this.emit({ type: "reduced", round, record });
    }
    for (const message of warnings) {
      if (!this.warned.has(message)) this.emit({ type: "warning", message });
      this.warned.add(message);
    }
  }

  private begin(round: number, serves: readonly string[], tasks: number): void {
    if (round > this.begun) this.emit({ type: "round", round, serves, tasks });
    this.begun = round;
  }
}
