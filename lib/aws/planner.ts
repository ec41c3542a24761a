/** The plan function: claims a run, and schedules its first round. */

import { PipefitError } from "../columns/errors.js";
import { FAN_IN } from "../engine/merge.js";
import { plan } from "../engine/plan.js";
import { joinUri } from "../stores/store.js";
import { buildJob } from "../workspace/request.js";
import { executionName, type Input, parseExecutionInput, resolveRunId } from "./input.js";
import { RunCoordinator } from "./run-coordinator.js";
import type { Settings, StackStorage } from "./stack-storage.js";
import { type Execution, HISTORY, type PlanEvent, type State } from "./state.js";

/** Starts or resumes a run. It is idempotent. */
export async function planRun(settings: Settings, event: PlanEvent): Promise<State> {
  const { storage } = settings;
  const { execution } = event;
  const [input, runId] = [parseExecutionInput(event), resolveRunId(event)];
  const attempt = await nextAttempt(storage, runId, input, execution);
  if (attempt === undefined || !(await storage.claim(runId, attempt, execution)))
    return { next: "done", output: { runId, status: "duplicate" } };

  const folder = joinUri(storage.scratchUris(runId).executions, executionName(String(attempt), execution.arn));
  const executionState = {
    runId,
    strategy: input.strategy,
    leg: attempt,
    folder,
    events: HISTORY.recovery,
    widest: FAN_IN,
  };
  const { runs } = storage.workspace;
  const journal = runs.journal(runId);
  if (input.action !== "resume") {
    const { runId: _, strategy: __, ...request } = input;
    await journal.writeJob(await buildJob(request, runId, storage.workspace));
  }
  const coordinator = await RunCoordinator.open(settings, runId);
  if (input.action === "resume" && input.after !== undefined) await coordinator.checkRunning();
  else await runs.begin(coordinator.job, { driver: "aws" });
  // A retried call has rebuilt its job with new uids, so it cannot use the previous call's checkpoint.
  const stored = input.action === "resume" ? await coordinator.latest() : undefined;
  const checkpoint = stored ?? (await plan(coordinator.job, coordinator.memoryLimit));
  if (!stored) await coordinator.save(checkpoint);
  return coordinator.schedule(executionState, checkpoint);
}

/** The attempt number that an execution should claim, or undefined if it is clearly a duplicate. */
async function nextAttempt(
  storage: StackStorage,
  runId: string,
  input: Input,
  execution: Execution,
): Promise<number | undefined> {
  const { runs } = storage.workspace;
  if (input.action !== "resume") return (await runs.find(runId))?.driver === "local" ? undefined : 1;
  if (input.after !== undefined) return input.after + 1;
  const [{ status }, last] = await Promise.all([runs.get(runId), storage.lastAttempt(runId)]);
  if (last?.arn === execution.arn) return last.leg;
  if (status === "running") throw new PipefitError(`run ${runId} is still running. To take it over, cancel it first.`);
  return status === "succeeded" ? undefined : (last?.leg ?? 0) + 1;
}
