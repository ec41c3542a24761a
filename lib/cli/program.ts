import { Command, CommanderError } from "commander";
import { messageOf, PipefitError } from "../columns/errors.js";
import { printable } from "../columns/print.js";
import { registeredModules } from "../pipeline/modules.js";
import { explain } from "../stores/disk-errors.js";
import { PIPEFIT_VERSION } from "../workspace/version.js";
import { addCommonOptions, UsageError } from "./options.js";
import { Interrupted } from "./session.js";

/** The files that define commands, in the order of the help. */
const COMMANDS = [
  { names: ["init", "schema"], load: async () => (await import("./commands/starting.js")).addStartingCommands },
  { names: ["fit"], load: async () => (await import("./commands/fit.js")).addFitCommand },
  { names: ["predict", "evaluate"], load: async () => (await import("./commands/scoring.js")).addScoringCommands },
  { names: ["explain"], load: async () => (await import("./commands/explain.js")).addExplainCommand },
  { names: ["show", "convert"], load: async () => (await import("./commands/data.js")).addDataCommands },
  { names: ["describe"], load: async () => (await import("./commands/describe.js")).addDescribeCommand },
  { names: ["models"], load: async () => (await import("./commands/models.js")).addModelsCommand },
  { names: ["runs"], load: async () => (await import("./commands/runs.js")).addRunsCommand },
  { names: ["report"], load: async () => (await import("./commands/report.js")).addReportCommand },
  { names: ["serve"], load: async () => (await import("./commands/serve.js")).addServeCommand },
];

/** Runs the command line, and returns the exit code: 0, 1 for a failed job, 2 for a usage error, 130 when interrupted. */
export async function runCli(args: readonly string[]): Promise<number> {
  const program = new Command("pipefit")
    .description("Spark ML Pipelines without Spark.")
    .version(PIPEFIT_VERSION)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true });
  addCommonOptions(program);
  // The others matter only to the help, and to the advice on a misspelt command.
  const named = COMMANDS.filter(({ names }) => names.includes(args[0]));
  for (const { load } of named.length > 0 ? named : COMMANDS) (await load())(program);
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

/** Ends the process with this code once nothing is left to do. The operating system frees the heap faster than Node does. */
export function exitWhenIdle(code: number): void {
  process.exitCode = code;
  if (process.listenerCount("beforeExit") > 0) return;
  process.once("beforeExit", () => process.exit());
  // Before that event, Node waits for V8 to optimize code that will never run again. After a command that succeeded,
  // only unwritten output or a user's module can have anything left to do.
  setImmediate(() => {
    const isWritten = process.stdout.writableLength + process.stderr.writableLength === 0;
    if (code === 0 && isWritten && registeredModules().length === 0) process.exit();
  });
}
