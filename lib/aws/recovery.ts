/** What follows a failed turn: another way to take it, or the end of the run with its cause on record. */

import { isRecord } from "../columns/from-values.js";
import { planTasks } from "../engine/plan.js";
import { discardStaged } from "../formats/datasets/output/staging.js";
import { storeFor } from "../stores/store.js";
import { spanOf } from "./dispatch.js";
import { runIdOf } from "./input.js";
import { get, itemUri, type MapRun, placesOf, put } from "./map-run.js";
import { RunCoordinator, succeeded } from "./run-coordinator.js";
import type { Settings } from "./stack-storage.js";
import {
  type Caught,
  EXHAUSTED,
  HISTORY,
  type ReduceEvent,
  type State,
  type Underway,
  type WorkEvent,
} from "./state.js";

/** Well inside what a Fail state takes. */
const LONGEST_CAUSE = 8000;

/** A failed Map does not say why its child failed, so the child leaves word. */
export function recordFailure({ wave, item }: WorkEvent, error: Caught): Promise<void> {
  return put(itemUri(placesOf(wave).failures, item.index), error);
}

async function firstFailureOf(wave: MapRun): Promise<Caught | undefined> {
  const { failures } = placesOf(wave);
  const [first] = await storeFor(failures).list(failures);
  return first && get<Caught>(first.uri);
}

/** Deals with what the state machine has caught. */
export async function recover(settings: Settings, event: Extract<ReduceEvent, { failure: object }>): Promise<State> {
  const { site } = settings;
  const { state, error: caught } = event.failure;
  const runId = runIdOf(event);
  const [run, last] = await Promise.all([site.workspace.runs.find(runId), site.lastLeg(runId)]);
  // A call that is repeated after it has finished the run finds nothing to work on.
  if (state && run?.result) return succeeded(run.result);

  const ofTask = state?.next === "fan-out" ? await firstFailureOf(state.wave) : undefined;
  const error = ofTask ?? caught;
  const exhausted = EXHAUSTED.includes(error.Error);
  const detour = state && exhausted && (state.next === "solo" || ofTask) && (await lighten(settings, state));
  if (detour) return detour;

  const cause = (exhausted ? exhaustion(error, state, ofTask !== undefined) : causeOf(error)).slice(0, LONGEST_CAUSE);
  // An execution that was refused must not mark another's run as failed.
  const resumes = isRecord(event.input) && event.input.action === "resume";
  if (last ? last.arn === event.execution.arn : !run && !resumes) {
    if (run?.status !== "cancelled" && run?.status !== "stopped") await site.workspace.runs.fail(runId, cause);
    await discardOutput(settings, runId).catch(() => undefined);
  }
  return { next: "failed", runId, cause };
}

/** The same round with less for each function: fanned out in place of solo, or one task at a time. */
async function lighten(settings: Settings, state: Underway): Promise<State | undefined> {
  const course = { ...state.course, events: state.course.events + HISTORY.recovery };
  const conductor = await RunCoordinator.open(settings, course.runId);
  if (state.next === "solo") {
    const checkpoint = course.strategy === "auto" && (await conductor.latest());
    return checkpoint ? conductor.schedule({ ...course, strategy: "fan-out" }, checkpoint) : undefined;
  }
  const { level, round, span } = state.wave;
  const checkpoint = await conductor.checkpoint(round);
  if (level > 0 || spanOf(planTasks(conductor.job, checkpoint), { ...settings, widest: 1 }) === span) return undefined;
  return conductor.schedule({ ...course, widest: 1 }, checkpoint);
}

function exhaustion(error: Caught, state: Underway | undefined, ofTask: boolean): string {
  const larger = "deploy the stack with a larger memorySize (which also buys speed) or timeout";
  const ranOut = `ran out of time or memory (${messageIn(error)})`;
  if (!state) return `planning ${ranOut}. Write the input as fewer, larger files, or ${larger}.`;
  if (state.next === "solo") return `a solo function ${ranOut}. Resume the run with the strategy auto, or ${larger}.`;
  const round = `round ${state.wave.round + 1}`;
  return ofTask && state.wave.level === 0
    ? `a task of ${round} ${ranOut}. Write the input as smaller files or row groups (a gzip file is one task), or ${larger}.`
    : `merging ${round} ${ranOut}. Fit a smaller model, or ${larger}.`;
}

/** A function's error comes as JSON. */
function messageIn({ Error: name, Cause = name }: Caught): string {
  try {
    const { errorMessage }: { errorMessage?: unknown } = JSON.parse(Cause);
    return typeof errorMessage === "string" ? errorMessage : Cause;
  } catch {
    return Cause;
  }
}

function causeOf(error: Caught): string {
  const message = messageIn(error);
  if (error.Error === "Lambda.TooManyRequestsException")
    return "Lambda kept refusing calls. Deploy the stack with a lower concurrency, or ask AWS for a higher quota.";
  if (error.Error !== "PipefitError" && error.Error !== "UnavailableError") return `${error.Error}: ${message}`;
  // The functions load no code but what was deployed with them.
  return message.replace("needs --import with its module", "must be among the modules that the stack is deployed with");
}

async function discardOutput({ site }: Settings, runId: string): Promise<void> {
  const { goal } = await site.workspace.runs.journal(runId).readJob();
  if (goal.kind === "write") await discardStaged({ ...goal.output, runId });
}
