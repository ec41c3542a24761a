/** Running a recorded job from the command line. */
import childProcess from "node:child_process";
import { fileURLToPath } from "node:url";
import { registeredModules } from "../pipeline/modules.js";
import type { Job } from "../plan/job.js";
import type { RunResult } from "../workspace/publish.js";
import { isRemote, type Workspace } from "../workspace/workspace.js";
import { shellWords } from "./options.js";
import type { Session } from "./session.js";
import { count, duration } from "./units.js";

/** The flag of a command that can leave its run in the background. */
export interface DetachFlag {
  readonly detach?: boolean;
}

/** Runs a job and prints its result or, with `--detach`, starts it and prints its id. */
export async function launch(session: Session<DetachFlag>, workspace: Workspace, job: Job): Promise<void> {
  const { on } = session.options;
  const { stack, workspace: folder, detach } = session.flags;
  const location = isRemote(on)
    ? ["--on", "aws", ...(stack ? ["--stack", stack] : [])]
    : folder
      ? ["--workspace", folder]
      : [];
  const runs = (action: string, ...flags: string[]): string =>
    shellWords("pipefit", "runs", action, job.id, ...location, ...flags);
  if (!detach) {
    if (!(await workspace.publishesHere(job, on)))
      session.onInterrupt = `interrupted. To resume: ${runs("resume", ...importFlags())}`;
    return printResult(session, await workspace.run(job, session.options));
  }
  if (isRemote(on)) {
    await workspace.checkOwnedBy(on);
    await on.start(job);
  } else {
    await startInBackground(session, workspace, job);
  }
  session.print({ runId: job.id }, `Started run ${job.id}. To follow it: ${runs("show")}`);
}

/** The flags that let another process load this one's custom stages. */
function importFlags(): string[] {
  return registeredModules().flatMap((module) => ["--import", fileURLToPath(module)]);
}

/** Queues the job, and starts a detached process that runs it. */
async function startInBackground({ flags }: Session, workspace: Workspace, job: Job): Promise<void> {
  await workspace.runs.enqueue(job);
  const passed = [
    ...importFlags(),
    ...(["workers", "memory"] as const).flatMap((name) =>
      flags[name] === undefined ? [] : [`--${name}`, String(flags[name])],
    ),
  ];
  const args = [process.argv[1], "runs", "resume", job.id, "--workspace", workspace.uri, ...passed];
  childProcess.spawn(process.execPath, args, { detached: true, stdio: "ignore" }).unref();
}

/** Prints the result of a run. */
export function printResult(session: Session, result: RunResult): void {
  const { model, out, rows = 0, rounds, tasks, seconds, metrics, promotion, report } = result;
  const totals = `${count(rounds, "round")}, ${count(tasks, "task")}, ${duration(seconds)}`;
  const lines = metrics
    ? [
        `Fitted ${model} on ${count(rows, "row")} (${totals}).`,
        ...(out && out !== model ? [`Wrote it to ${out}.`] : []),
        ...Object.entries(metrics).map(([name, value]) => `${name} on the held-out rows: ${value ?? Number.NaN}`),
        ...(promotion
          ? [`${promotion.promoted ? "Promoted" : "Not promoted"} to ${promotion.alias}: ${promotion.reason}.`]
          : []),
        ...(report ? [`Report: ${report}`] : []),
      ]
    : [
        out === undefined
          ? `Run ${result.runId} has ended (${totals}).`
          : `Wrote ${count(rows, "row")} to ${out}${model ? ` with ${model}` : ""} (${totals}).`,
      ];
  session.print(result, lines.join("\n"));
}
