/** The plan function: takes a run up, and sets its first turn. */

import { PipefitError } from "../columns/errors.js";
import { FAN_IN } from "../engine/merge.js";
import { plan } from "../engine/plan.js";
import { joinUri } from "../stores/store.js";
import { jobFor } from "../workspace/request.js";
import { executionName, type Input, inputOf, runIdOf } from "./input.js";
import { RunCoordinator } from "./run-coordinator.js";
import type { Settings, StackStorage } from "./stack-storage.js";
import { type Execution, HISTORY, type PlanEvent, type State } from "./state.js";

/** Starts a run or resumes one. It may be repeated. */
export async function planRun(settings: Settings, event: PlanEvent): Promise<State> {
  const { site } = settings;
  const { execution } = event;
  const [input, runId] = [inputOf(event), runIdOf(event)];
  const leg = await legFor(site, runId, input, execution);
  if (leg === undefined || !(await site.claim(runId, leg, execution)))
    return { next: "done", output: { runId, status: "duplicate" } };

  const folder = joinUri(site.scratchOf(runId).executions, executionName(String(leg), execution.arn));
  const course = { runId, strategy: input.strategy, leg, folder, events: HISTORY.recovery, widest: FAN_IN };
  const { runs } = site.workspace;
  const journal = runs.journal(runId);
  if (input.action !== "resume") {
    const { runId: _, strategy: __, ...request } = input;
    await journal.writeJob(await jobFor(request, runId, site.workspace));
  }
  const conductor = await RunCoordinator.open(settings, runId);
  if (input.action === "resume" && input.after !== undefined) await conductor.checkRunning();
  else await runs.begin(conductor.job, { driver: "aws" });
  // A repeated call has made its job anew, with other uids, so it cannot use the checkpoint of the call before.
  const stored = input.action === "resume" ? await conductor.latest() : undefined;
  const checkpoint = stored ?? (await plan(conductor.job, conductor.memoryLimit));
  if (!stored) await conductor.save(checkpoint);
  return conductor.schedule(course, checkpoint);
}

/** The leg that an execution asks for, or undefined if the run is plainly not for it. */
async function legFor(
  site: StackStorage,
  runId: string,
  input: Input,
  execution: Execution,
): Promise<number | undefined> {
  const { runs } = site.workspace;
  if (input.action !== "resume") return (await runs.find(runId))?.driver === "local" ? undefined : 1;
  if (input.after !== undefined) return input.after + 1;
  const [{ status }, last] = await Promise.all([runs.get(runId), site.lastLeg(runId)]);
  if (last?.arn === execution.arn) return last.leg;
  if (status === "running") throw new PipefitError(`run ${runId} is still running. To take it over, cancel it first.`);
  return status === "succeeded" ? undefined : (last?.leg ?? 0) + 1;
}
