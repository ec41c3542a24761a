import { PipefitError } from "../columns/errors.js";
import { type Checkpoint, currentRound } from "../engine/checkpoint.js";
import { MergeTree } from "../engine/merge.js";
import { reduce } from "../engine/reduce.js";
import { mergeOutputs, outputsOf, waveAbove } from "./gather.js";
import type { MapRun } from "./map-run.js";
import { recover } from "./recovery.js";
import { fanOut, RunCoordinator } from "./run-coordinator.js";
import { runSolo, type Solo } from "./solo.js";
import type { Settings } from "./stack-storage.js";
import { type ExecutionState, HISTORY, type ReduceEvent, type State } from "./state.js";

/** The share of its time in which a solo turn runs rounds. The rest is for a task under way, and for the checkpoint. */
const SOLO_SHARE = 0.8;

/** The reduce function: ends a wave or runs rounds solo, and says what comes next. Every call may be repeated. */
export class Reducer {
  private warm?: { readonly folder: string; readonly conductor: RunCoordinator };

  constructor(private readonly settings: Settings) {}

  /** `remaining` is the call's time, in milliseconds. */
  async handle(event: ReduceEvent, remaining: number): Promise<State> {
    if ("failure" in event) return recover(this.settings, event);
    const deadline = Date.now() + SOLO_SHARE * remaining;
    const { state, retries } = event;
    const course = { ...state.course, events: state.course.events + HISTORY.turn + retries * HISTORY.retry };
    if (this.warm?.folder !== course.folder)
      this.warm = { folder: course.folder, conductor: await RunCoordinator.open(this.settings, course.runId) };
    const { conductor } = this.warm;
    return state.next === "solo"
      ? this.goSolo(conductor, course, state.solo, deadline)
      : this.endWave(conductor, course, state.wave);
  }

  private async endWave(conductor: RunCoordinator, course: ExecutionState, wave: MapRun): Promise<State> {
    const { job } = conductor;
    const [outputs, checkpoint] = await Promise.all([outputsOf(wave), conductor.checkpoint(wave.round)]);
    const above = await waveAbove(wave, outputs);
    if (above) return fanOut(course, above);
    const tree = new MergeTree(job, checkpoint.phase, currentRound(checkpoint));
    const uris = outputs.map(({ uri }) => uri);
    const [total] = await Promise.all([mergeOutputs(tree, uris), conductor.tidyBefore(wave)]);
    const next = await reduce(job, checkpoint, total, conductor.memoryLimit);
    await conductor.save(next);
    return next.next === "done" ? conductor.finish(next) : conductor.schedule(course, next, wave);
  }

  private async goSolo(
    conductor: RunCoordinator,
    course: ExecutionState,
    solo: Solo,
    deadline: number,
  ): Promise<State> {
    const from = await conductor.latest();
    if (!from) throw new PipefitError(`run ${course.runId} has lost its checkpoint. Resume it to start it again.`);
    if (from.next === "done") return conductor.finish(from);
    const save = async (checkpoint: Checkpoint): Promise<void> => {
      await conductor.checkRunning();
      await Promise.all([conductor.save(checkpoint), conductor.report(checkpoint)]);
    };
    const { memory } = this.settings;
    const reached = await runSolo(conductor.job, from, solo, { folder: course.folder, memory, deadline, save });
    if (reached === from) {
      if (course.strategy !== "solo") return conductor.schedule({ ...course, strategy: "fan-out" }, from);
      throw new PipefitError(
        `round ${from.rounds.length + 1} takes one function longer than its timeout. Resume the run with the strategy auto or fan-out.`,
      );
    }
    await conductor.save(reached);
    return reached.next === "done" ? conductor.finish(reached) : conductor.schedule(course, reached);
  }
}
