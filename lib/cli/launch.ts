/** Running a recorded job from the command line. */
import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Job } from "../pipeline/executor.js";
import { registeredModules } from "../pipeline/modules.js";
import type { RunResult } from "../workspace/conclusion.js";
import { isRemote, type Workspace } from "../workspace/workspace.js";
import type { Session } from "./session.js";
import { count, duration } from "./units.js";

/** The flag of a command that can leave its run going. */
export interface DetachFlag {
  readonly detach?: boolean;
}

/** Runs a job and prints its result or, with `--detach`, starts it and prints its id. */
export async function launch(session: Session<DetachFlag>, workspace: Workspace, job: Job): Promise<void> {
  const { on } = session.options;
  const place = isRemote(on)
    ? ` --on aws${session.flags.stack ? ` --stack ${session.flags.stack}` : ""}`
    : session.flags.workspace
      ? ` --workspace ${session.flags.workspace}`
      : "";
  if (!session.flags.detach) {
    session.onInterrupt = `interrupted. To go on: pipefit runs resume ${job.id}${place}`;
    return printResult(session, await workspace.run(job, session.options));
  }
  if (isRemote(on)) {
    await workspace.checkOwnedBy(on);
    await on.start(job);
  } else {
    await startInBackground(session, workspace, job);
  }
  session.print({ runId: job.id }, `Started run ${job.id}. To follow it: pipefit runs show ${job.id}${place}`);
}

/** Records the job as a run that has not got anywhere yet, and has a process of its own resume it. */
async function startInBackground({ flags }: Session, workspace: Workspace, job: Job): Promise<void> {
  await workspace.runs.journal(job.id).writeJob(job);
  await workspace.runs.begin(job, { driver: "local" });
  await workspace.runs.fail(job.id, "it is about to start", "queued");
  const passed = [
    ...registeredModules().flatMap((module) => ["--import", fileURLToPath(module)]),
    ...(["workers", "memory"] as const).flatMap((name) =>
      flags[name] === undefined ? [] : [`--${name}`, String(flags[name])],
    ),
  ];
  const args = [process.argv[1], "runs", "resume", job.id, "--workspace", workspace.uri, ...passed];
  spawn(process.execPath, args, { detached: true, stdio: "ignore" }).unref();
}

/** Prints how a run ended. */
export function printResult(session: Session, result: RunResult): void {
  const { model, out, rows = 0, rounds, tasks, seconds, metrics, promotion, report } = result;
  const effort = `${count(rounds, "round")}, ${count(tasks, "task")}, ${duration(seconds)}`;
  const lines = metrics
    ? [
        `Fitted ${model} on ${count(rows, "row")} (${effort}).`,
        ...(out && out !== model ? [`Wrote it to ${out}.`] : []),
        ...Object.entries(metrics).map(([name, value]) => `${name} on the held-out rows: ${value ?? Number.NaN}`),
        ...(promotion
          ? [`${promotion.promoted ? "Promoted" : "Not promoted"} to ${promotion.alias}: ${promotion.reason}.`]
          : []),
        ...(report ? [`Report: ${report}`] : []),
      ]
    : [`Wrote ${count(rows, "row")} to ${out}${model ? ` with ${model}` : ""} (${effort}).`];
  session.print(result, lines.join("\n"));
}
