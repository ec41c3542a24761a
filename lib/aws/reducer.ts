import { PipefitError } from "../columns/errors.js";
import { type Checkpoint, currentRound } from "../engine/checkpoint.js";
import { MergeTree } from "../engine/merge.js";
import { reduce } from "../engine/reduce.js";
import { listOutputs, mergeOutputs, planMergeLevel } from "./gather.js";
import type { MapRun } from "./map-run.js";
import { recover } from "./recovery.js";
import { fanOut, RunCoordinator } from "./run-coordinator.js";
import { runSolo, type Solo } from "./solo.js";
import type { Settings } from "./stack-storage.js";
import { type ExecutionState, HISTORY, type ReduceEvent, type State } from "./state.js";

/** The fraction of a solo call's time for running rounds. The rest is for the current task and the checkpoint. */
const SOLO_SHARE = 0.8;

/**
 * The reduce function: finishes a map run or runs rounds solo, and returns the next state. Every call is idempotent.
 */
export class Reducer {
  private warm?: { readonly folder: string; readonly coordinator: RunCoordinator };

  constructor(private readonly settings: Settings) {}

  /** `remaining` is the time left for the call, in milliseconds. */
  async handle(event: ReduceEvent, remaining: number): Promise<State> {
    if ("failure" in event) return recover(this.settings, event);
    const deadline = Date.now() + SOLO_SHARE * remaining;
    const { state, retries } = event;
    const executionState = { ...state.course, events: state.course.events + HISTORY.turn + retries * HISTORY.retry };
    if (this.warm?.folder !== executionState.folder)
      this.warm = {
        folder: executionState.folder,
        coordinator: await RunCoordinator.open(this.settings, executionState.runId),
      };
    const { coordinator } = this.warm;
    return state.next === "solo"
      ? this.continueSolo(coordinator, executionState, state.solo, deadline)
      : this.finishMapRun(coordinator, executionState, state.wave);
  }

  private async finishMapRun(
    coordinator: RunCoordinator,
    executionState: ExecutionState,
    mapRun: MapRun,
  ): Promise<State> {
    const { job } = coordinator;
    const [outputs, checkpoint] = await Promise.all([listOutputs(mapRun), coordinator.checkpoint(mapRun.round)]);
    const above = await planMergeLevel(mapRun, outputs);
    if (above) return fanOut(executionState, above);
    const tree = new MergeTree(job, checkpoint.phase, currentRound(checkpoint));
    const uris = outputs.map(({ uri }) => uri);
    const [total] = await Promise.all([mergeOutputs(tree, uris), coordinator.removePreviousRound(mapRun)]);
    const next = await reduce(job, checkpoint, total, coordinator.memoryLimit);
    await coordinator.save(next);
    return next.next === "done" ? coordinator.finish(next) : coordinator.schedule(executionState, next, mapRun);
  }

  private async continueSolo(
    coordinator: RunCoordinator,
    executionState: ExecutionState,
    solo: Solo,
    deadline: number,
  ): Promise<State> {
    const from = await coordinator.latest();
    if (!from)
      throw new PipefitError(`run ${executionState.runId} has lost its checkpoint. Resume it to start it again.`);
    if (from.next === "done") return coordinator.finish(from);
    const save = async (checkpoint: Checkpoint): Promise<void> => {
      await coordinator.checkRunning();
      await Promise.all([coordinator.save(checkpoint), coordinator.report(checkpoint)]);
    };
    const { memory } = this.settings;
    const reached = await runSolo(coordinator.job, from, solo, {
      folder: executionState.folder,
      memory,
      deadline,
      save,
    });
    if (reached === from) {
      if (executionState.strategy !== "solo")
        return coordinator.schedule({ ...executionState, strategy: "fan-out" }, from);
      throw new PipefitError(
        `round ${from.rounds.length + 1} takes one function longer than its timeout. Resume the run with the strategy auto or fan-out.`,
      );
    }
    await coordinator.save(reached);
    return reached.next === "done" ? coordinator.finish(reached) : coordinator.schedule(executionState, reached);
  }
}
