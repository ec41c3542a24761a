/** Handling a failure: retrying the round with less work per function, or failing the run and recording the cause. */

import { isRecord } from "../columns/from-values.js";
import { planTasks } from "../engine/plan.js";
import { discardStaged } from "../formats/datasets/output/staging.js";
import { storeFor } from "../stores/store.js";
import { tasksPerItem } from "./dispatch.js";
import { resolveRunId } from "./input.js";
import { get, itemUri, type MapRun, mapRunUris, put } from "./map-run.js";
import { RunCoordinator, succeeded } from "./run-coordinator.js";
import type { Settings } from "./stack-storage.js";
import {
  type CaughtError,
  EXHAUSTED,
  HISTORY,
  type InProgress,
  type ReduceEvent,
  type State,
  type WorkEvent,
} from "./state.js";

/** Well below the size limit of a Fail state's cause. */
const MAX_CAUSE_LENGTH = 8000;

/** A failed Map does not report why its child failed, so the child stores the error. */
export function recordFailure({ wave: mapRun, item }: WorkEvent, error: CaughtError): Promise<void> {
  return put(itemUri(mapRunUris(mapRun).failures, item.index), error);
}

async function readFirstFailure(mapRun: MapRun): Promise<CaughtError | undefined> {
  const { failures } = mapRunUris(mapRun);
  const [first] = await storeFor(failures).list(failures);
  return first && get<CaughtError>(first.uri);
}

/** Handles an error that the state machine caught. */
export async function recover(settings: Settings, event: Extract<ReduceEvent, { failure: object }>): Promise<State> {
  const { storage } = settings;
  const { state, error: caught } = event.failure;
  const runId = resolveRunId(event);
  const [run, last] = await Promise.all([storage.workspace.runs.find(runId), storage.lastAttempt(runId)]);
  // A call that is retried after it finished the run fails, because its inputs are gone.
  if (state && run?.result) return succeeded(run.result);

  const taskError = state?.next === "fan-out" ? await readFirstFailure(state.wave) : undefined;
  const error = taskError ?? caught;
  const exhausted = EXHAUSTED.includes(error.Error);
  const retry =
    state && exhausted && (state.next === "solo" || taskError) && (await retryWithLessWork(settings, state));
  if (retry) return retry;

  const cause = (exhausted ? describeExhaustion(error, state, taskError !== undefined) : describeError(error)).slice(
    0,
    MAX_CAUSE_LENGTH,
  );
  // A rejected execution must not mark another execution's run as failed.
  const resumes = isRecord(event.input) && event.input.action === "resume";
  if (last ? last.arn === event.execution.arn : !run && !resumes) {
    if (run?.status !== "cancelled" && run?.status !== "stopped") await storage.workspace.runs.fail(runId, cause);
    await discardOutput(settings, runId).catch(() => undefined);
  }
  return { next: "failed", runId, cause };
}

/** Schedules the same round with less work per function: fanned out instead of solo, or one task per function. */
async function retryWithLessWork(settings: Settings, state: InProgress): Promise<State | undefined> {
  const executionState = { ...state.course, events: state.course.events + HISTORY.recovery };
  const coordinator = await RunCoordinator.open(settings, executionState.runId);
  if (state.next === "solo") {
    const checkpoint = executionState.strategy === "auto" && (await coordinator.latest());
    return checkpoint ? coordinator.schedule({ ...executionState, strategy: "fan-out" }, checkpoint) : undefined;
  }
  const { level, round, span } = state.wave;
  const checkpoint = await coordinator.checkpoint(round);
  if (level > 0 || tasksPerItem(planTasks(coordinator.job, checkpoint), { ...settings, widest: 1 }) === span)
    return undefined;
  return coordinator.schedule({ ...executionState, widest: 1 }, checkpoint);
}

function describeExhaustion(error: CaughtError, state: InProgress | undefined, taskError: boolean): string {
  const larger = "deploy the stack with a larger memorySize (which also adds vCPUs) or timeout";
  const ranOut = `ran out of time or memory (${extractMessage(error)})`;
  if (!state) return `planning ${ranOut}. Write the input as fewer, larger files, or ${larger}.`;
  if (state.next === "solo") return `a solo function ${ranOut}. Resume the run with the strategy auto, or ${larger}.`;
  const round = `round ${state.wave.round + 1}`;
  return taskError && state.wave.level === 0
    ? `a task of ${round} ${ranOut}. Write the input as smaller files or row groups (a gzip file is one task), or ${larger}.`
    : `merging ${round} ${ranOut}. Fit a smaller model, or ${larger}.`;
}

/** Extracts the message from a function's error, which arrives as JSON. */
function extractMessage({ Error: name, Cause = name }: CaughtError): string {
  try {
    const { errorMessage }: { errorMessage?: unknown } = JSON.parse(Cause);
    return typeof errorMessage === "string" ? errorMessage : Cause;
  } catch {
    return Cause;
  }
}

function describeError(error: CaughtError): string {
  const message = extractMessage(error);
  if (error.Error === "Lambda.TooManyRequestsException")
    return "Lambda kept throttling calls. Deploy the stack with a lower concurrency, or ask AWS for a higher quota.";
  if (error.Error !== "PipefitError" && error.Error !== "UnavailableError") return `${error.Error}: ${message}`;
  // The functions load only the code that was deployed with them.
  return message.replace("needs --import with its module", "must be among the modules that the stack is deployed with");
}

async function discardOutput({ storage }: Settings, runId: string): Promise<void> {
  const { goal } = await storage.workspace.runs.journal(runId).readJob();
  if (goal.kind === "write") await discardStaged({ ...goal.output, runId });
}
