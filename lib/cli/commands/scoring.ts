import type { Command } from "commander";
import { newRunId } from "../../plan/job.js";
import { findModel, predictJob } from "../../workspace/jobs.js";
import { type DetachFlag, launch } from "../launch.js";
import { createEvaluator, type DataFlags, keyValue, nameList, openTable, withData, withExample } from "../options.js";
import { type OutputFlags, parseOutputFlags, withOutput } from "../output-options.js";
import { Session } from "../session.js";

/** The argument that names a model. */
export const MODEL = [
  "<model>",
  "a model's folder or s3:// URI, or NAME, NAME@3 or NAME@alias in the workspace",
] as const;

interface PredictFlags extends DataFlags, OutputFlags, DetachFlag {
  readonly data: string;
  readonly select?: readonly string[];
}

interface EvaluateFlags extends DataFlags {
  readonly data: string;
  readonly evaluator: string;
  readonly param?: Readonly<Record<string, string>>;
}

/** Adds `predict` and `evaluate`. */
export function addScoringCommands(program: Command): void {
  const predict = program
    .command("predict")
    .description("Score a table, and write it as a folder of files with its rows in order.");
  withOutput(withData(predict.argument(...MODEL)))
    .option("--select <a,b,c>", "the columns to write (default: all)", nameList)
    .option("--detach", "start the run and return immediately")
    .action(
      Session.action<PredictFlags>(async (session, model) => {
        const { flags } = session;
        const workspace = await session.workspace();
        const settings = { ...parseOutputFlags(session), select: flags.select };
        await launch(
          session,
          workspace,
          await predictJob(workspace.models, newRunId(), model, openTable(flags.data, flags), settings),
        );
      }),
    );
  withExample(predict, "predict spam@champion --data inbox/ --out scored/ --select id,prediction");

  const evaluate = program.command("evaluate").description("Evaluate a model on a labelled table.");
  withData(evaluate.argument(...MODEL))
    .requiredOption(
      "--evaluator <class>",
      "the evaluator, such as BinaryClassificationEvaluator or RegressionEvaluator",
    )
    .option("--param <key=value>", "a param of the evaluator; may be repeated", keyValue)
    .action(
      Session.action<EvaluateFlags>(async (session, reference) => {
        const { flags } = session;
        const evaluator = createEvaluator(flags.evaluator, flags.param);
        const { model } = await findModel((await session.workspace()).models, reference);
        const value = await evaluator.evaluate(model.transform(openTable(flags.data, flags)), session.options);
        const metric = evaluator.params.metricName;
        session.print({ metric, value: Number.isFinite(value) ? value : String(value) }, `${metric}: ${value}`);
      }),
    );
  withExample(
    evaluate,
    "evaluate passengers --data test.csv --evaluator BinaryClassificationEvaluator --param labelCol=Survived",
    "evaluate spam --data test/ --evaluator MulticlassClassificationEvaluator --param metricName=accuracy",
  );
}
