import type { Command } from "commander";
import { formatFacts, formatGrid } from "../../columns/print.js";
import { printResult } from "../launch.js";
import { wholeNumber, withExample } from "../options.js";
import { Session } from "../session.js";
import { duration, size } from "../units.js";

const ID = "20270104T020000-5f3c9a1e";

/** Adds `runs` and its subcommands. */
export function addRunsCommand(program: Command): void {
  const runs = withExample(
    program.command("runs").description("Manage the workspace's fit and predict runs."),
    "runs list",
  );
  const add = (usage: string, description: string, example: string): Command =>
    withExample(runs.command(usage).description(description), `runs ${example}`);

  add("list", "List the newest runs.", "list --on aws")
    .option("--limit <n>", "the maximum number of runs, or 0 for all", wholeNumber(0), 20)
    .action(Session.action(list));
  add("show <id>", "Show a run's rounds, tasks, bytes and time, and the cause of a failure.", `show ${ID}`).action(
    Session.action(show),
  );
  add(
    "resume <id>",
    "Resume a run from its last checkpoint, locally or on AWS, regardless of where it started.",
    `resume ${ID} --workspace s3://acme-pipefit/workspace`,
  ).action(
    Session.action(async (session, id) =>
      printResult(session, await (await session.workspace()).resume(id, session.options)),
    ),
  );
  add("cancel <id>", "Stop a run. It can still be resumed.", `cancel ${ID}`).action(
    Session.action(async (session, id) => {
      await (await session.workspace()).cancel(id, session.options);
      session.print({ runId: id, status: "cancelled" }, `Cancelled run ${id}.`);
    }),
  );
}

async function list(session: Session<{ limit: number }>): Promise<void> {
  const { runs, uri } = await session.workspace();
  const all = await runs.list(session.flags.limit || Number.POSITIVE_INFINITY);
  const rows = all.map((run) => [
    run.id,
    run.action,
    run.driver,
    run.status,
    run.result?.model ?? run.model ?? "",
    run.started,
  ]);
  session.print(
    all,
    all.length === 0 ? `No runs in ${uri}.` : formatGrid(["id", "action", "on", "status", "model", "started"], rows),
  );
}

async function show(session: Session, id: string): Promise<void> {
  const { runs } = await session.workspace();
  const [run, progress] = await Promise.all([runs.get(id), runs.progress(id)]);
  const { result } = run;
  const facts = {
    run: `${run.id} (${run.action}, ${run.driver})`,
    status: run.status,
    cause: run.cause,
    started: run.started,
    data: run.data.join(", "),
    model: result?.model ?? run.model,
    output: result?.out,
    rows: result?.rows?.toString(),
    rounds: String(progress.rounds),
    tasks: String(progress.tasks),
    read: size(progress.bytes),
    time: duration(progress.seconds),
    promotion:
      result?.promotion &&
      `${result.promotion.promoted ? "moved" : "did not move"} ${result.promotion.alias}: ${result.promotion.reason}`,
    warnings: result?.warnings.join(" "),
  };
  session.print({ ...run, ...progress }, formatFacts(facts));
}
