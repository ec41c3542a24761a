import { Command, CommanderError } from "commander";
import { messageOf, PipefitError } from "../columns/errors.js";
import { printable } from "../columns/print.js";
import { explain } from "../stores/disk-errors.js";
import { PIPEFIT_VERSION } from "../workspace/version.js";
import { addDataCommands } from "./commands/data.js";
import { addDescribeCommand } from "./commands/describe.js";
import { addExplainCommand } from "./commands/explain.js";
import { addFitCommand } from "./commands/fit.js";
import { addModelsCommand } from "./commands/models.js";
import { addReportCommand } from "./commands/report.js";
import { addRunsCommand } from "./commands/runs.js";
import { addScoringCommands } from "./commands/scoring.js";
import { addServeCommand } from "./commands/serve.js";
import { addStartingCommands } from "./commands/starting.js";
import { addCommonOptions, UsageError } from "./options.js";
import { Interrupted } from "./session.js";

/** Runs the command line, and returns the exit code: 0, 1 for a failed job, 2 for a usage error, 130 when interrupted. */
export async function runCli(args: readonly string[]): Promise<number> {
  const program = new Command("pipefit")
    .description("Spark ML Pipelines without Spark.")
    .version(PIPEFIT_VERSION)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true });
  addCommonOptions(program);
  for (const add of [
    addStartingCommands,
    addFitCommand,
    addScoringCommands,
    addExplainCommand,
    addDataCommands,
    addDescribeCommand,
    addModelsCommand,
    addRunsCommand,
    addReportCommand,
    addServeCommand,
  ])
    add(program);
  // A reader such as `head` may close the pipe early, which is not an error.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") process.stderr.write(`error: ${explain("write", "to stdout", error).message}\n`);
    process.exit(error.code === "EPIPE" ? 0 : 1);
  });
  try {
    await program.parseAsync(args, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    const hint = error instanceof PipefitError ? "" : " (--verbose prints the stack trace)";
    process.stderr.write(
      program.opts().verbose && error instanceof Error
        ? `${error.stack}\n`
        : `error: ${printable(messageOf(error))}${hint}\n`,
    );
    return error instanceof Interrupted ? 130 : error instanceof UsageError ? 2 : 1;
  }
}
