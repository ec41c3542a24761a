import type { Command } from "commander";
import { PipefitError } from "../columns/errors.js";
import { printable } from "../columns/print.js";
import { local } from "../engine/local/driver.js";
import { stringifyJson } from "../pipeline/persistence/spark-json.js";
import type { Executor, RunOptions } from "../plan/job.js";
import { isRemote, Workspace } from "../workspace/workspace.js";
import type { CommonFlags } from "./options.js";
import { ProgressDisplay } from "./progress.js";
import { handleSignals, watchRound } from "./signals.js";
import { importUserModule } from "./user-modules.js";

/** The user pressed Ctrl-C. */
export class Interrupted extends PipefitError {}

/** The context of one command: its flags, its executor and its terminal output. */
export class Session<Flags = object> {
  /** What to tell the user if the command is interrupted. */
  onInterrupt = "interrupted.";
  /** The options for any job that the command runs. */
  readonly options: RunOptions & { readonly on: Executor; readonly signal: AbortSignal };

  private constructor(
    readonly flags: Flags & CommonFlags,
    on: Executor,
    private readonly display: ProgressDisplay,
    signal: AbortSignal,
  ) {
    this.options = {
      on,
      signal,
      onProgress(event) {
        if (event.type === "round") watchRound(event.serves);
        display.show(event);
      },
    };
  }

  /** Wraps a command's body as a commander action. `args` are its positional arguments. */
  static action<Flags = object>(body: (session: Session<Flags>, ...args: string[]) => Promise<void>) {
    return async function (this: Command): Promise<void> {
      const flags = this.optsWithGlobals<Flags & CommonFlags>();
      const stop = new AbortController();
      const display = new ProgressDisplay(process.stderr, flags.quiet ?? false);
      const session = new Session(flags, await createExecutor(flags), display, stop.signal);
      const releaseSignals = handleSignals({
        onSignal: () => stop.abort(new Interrupted(session.onInterrupt)),
        onForcedExit() {
          display.clear();
          process.stderr.write(`error: ${printable(session.onInterrupt)}\n`);
        },
      });
      if (flags.stack !== undefined && flags.on !== "aws") session.warn("--stack has no effect without --on aws.");
      try {
        for (const module of flags.import ?? []) await importUserModule(module);
        await body(session, ...this.processedArgs);
      } catch (error) {
        throw stop.signal.aborted ? stop.signal.reason : error;
      } finally {
        display.clear();
        releaseSignals();
      }
    };
  }

  /** The workspace that the flags name. */
  async workspace(): Promise<Workspace> {
    const { on } = this.options;
    return new Workspace(this.flags.workspace ?? (isRemote(on) ? await on.workspace() : undefined));
  }

  /** Prints a warning. */
  warn(message: string): void {
    this.display.show({ type: "warning", message });
  }

  /** Prints a result: as JSON with `--json`, and otherwise as `text`. */
  print(result: unknown, text: string): void {
    this.display.clear();
    process.stdout.write(`${this.flags.json ? stringifyJson(result) : text}\n`);
  }
}

async function createExecutor({ on, stack, strategy, workers, memory }: CommonFlags): Promise<Executor> {
  if (on === "local") return local({ workers, memory });
  const { AwsExecutor } = await import("../aws/executor.js");
  return new AwsExecutor({ stack, strategy });
}
