import { basename, extname, resolve } from "node:path";
import type { Command } from "commander";
import { newRunId } from "../../plan/job.js";
import { type FitSettings, fitJob } from "../../workspace/jobs.js";
import { type DetachFlag, launch } from "../launch.js";
import {
  createEvaluator,
  type DataFlags,
  finiteNumber,
  keyValue,
  openTable,
  UsageError,
  wholeNumber,
  withData,
  withExample,
} from "../options.js";
import { Session } from "../session.js";
import { openPipeline } from "../user-modules.js";

/** The argument that names a pipeline. */
export const PIPELINE = [
  "<pipeline>",
  "a .json pipeline file, a .ts or .js module, or a folder that Spark saved",
] as const;

interface Flags extends DataFlags, DetachFlag {
  readonly data: string;
  readonly name?: string;
  readonly out?: string;
  readonly overwrite?: boolean;
  readonly holdout?: number;
  readonly seed?: number;
  readonly evaluator?: string;
  readonly param?: Readonly<Record<string, string>>;
  readonly promote?: string;
  readonly floor?: number;
}

/** Adds `fit`. */
export function addFitCommand(program: Command): void {
  const command = program
    .command("fit")
    .description("Fit a pipeline, and save its model as a new version or in a folder.")
    .argument(...PIPELINE);
  withData(command)
    .option("--name <name>", "add a version under this name (default, without --out: the pipeline file's name)")
    .option("--out <uri>", "write the model folder here, without workspace metadata")
    .option("--overwrite", "replace the model or table in --out, and keep any other files")
    .option("--holdout <share>", "hold this fraction of the rows out of the fit, and evaluate on them", finiteNumber)
    .option("--seed <n>", "the random seed that selects the held-out rows (default: 0)", wholeNumber(0))
    .option("--evaluator <class>", "the evaluator to run on the held-out rows")
    .option("--param <key=value>", "a param of the evaluator; may be repeated", keyValue)
    .option(
      "--promote <alias>",
      "move this alias to the new version, if it is no worse than the version that has the alias now",
    )
    .option("--floor <value>", "the worst value of the metric that allows promotion", finiteNumber)
    .option("--detach", "start the run and return immediately")
    .action(
      Session.action<Flags>(async (session, pipeline) => {
        const settings = parseSettings(session.flags, pipeline);
        const table = openTable(session.flags.data, session.flags);
        const estimator = await openPipeline(pipeline);
        const workspace = await session.workspace();
        await launch(session, workspace, await fitJob(workspace.models, newRunId(), estimator, table, settings));
      }),
    );
  withExample(
    command,
    "fit spam.json --data mail/ --name spam",
    "fit spam.json --data mail/ --holdout 0.2 --evaluator BinaryClassificationEvaluator --promote champion",
  );
}

function parseSettings(flags: Flags, pipeline: string): FitSettings {
  const { out, overwrite, holdout: share, seed, evaluator, param, promote: alias, floor } = flags;
  const needs = {
    holdout: "evaluator",
    evaluator: "holdout",
    param: "evaluator",
    seed: "holdout",
    promote: "holdout",
    floor: "promote",
  } as const;
  for (const [flag, other] of Object.entries(needs)) {
    if (flag in flags && !(other in flags)) throw new UsageError(`--${flag} needs --${other}.`);
  }
  if (share !== undefined && !(share > 0 && share < 1))
    throw new UsageError(`--holdout must be above 0 and below 1, but is ${share}.`);
  const file = resolve(pipeline);
  const fileName = basename(file, extname(file))
    .replace(/[^\p{L}\p{N}._-]+/gu, "-")
    .replace(/^[._-]+/, "");
  return {
    name: flags.name ?? (out === undefined ? fileName : undefined),
    out,
    overwrite,
    holdout:
      share === undefined || evaluator === undefined
        ? undefined
        : { share, seed, evaluator: createEvaluator(evaluator, param) },
    promote: alias === undefined ? undefined : { alias, floor },
  };
}
