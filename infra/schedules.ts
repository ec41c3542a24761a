/** What a schedule sends to the state machine. */
import { readFileSync } from "node:fs";
import type { ScheduleExpression } from "aws-cdk-lib/aws-scheduler";
import type { Strategy } from "../lib/aws/solo.js";
import { messageOf, PipefitError, within } from "../lib/columns/errors.js";
import { PipelineText } from "../lib/pipeline/persistence/pipeline-text.js";
import { stringifyJson } from "../lib/pipeline/persistence/spark-json.js";
import { isS3 } from "../lib/stores/store.js";
import { checkEvaluationSettings } from "../lib/workspace/jobs.js";
import { checkName } from "../lib/workspace/records.js";
import { fitRequest, parseInput, predictRequest } from "../lib/workspace/request.js";

/** What both kinds of schedule take. */
export interface ScheduleProps {
  /** When to run. A rate also runs as soon as it is deployed. */
  readonly schedule: ScheduleExpression;
  /** An `s3://` file, prefix or glob. It is listed afresh for each run, and the functions are allowed to read it. */
  readonly data: string;
  /** @default - detected */
  readonly format?: string;
  /** The format's options. */
  readonly options?: Readonly<Record<string, unknown>>;
  /** A SQL condition on the rows. @default - all rows */
  readonly where?: string;
  /** Replace what `out` holds. @default false */
  readonly overwrite?: boolean;
  /** @default "auto" */
  readonly strategy?: Strategy;
}

/** A fit that adds a version each time. */
export interface TrainingScheduleProps extends ScheduleProps {
  /** A pipeline file: its path, its content, or its `s3://` URI. That may also be a folder that Spark saved. */
  readonly pipeline: string | Readonly<Record<string, unknown>>;
  /** The model's name. */
  readonly name: string;
  /** Also write the bare model folder here. `{runId}` stands for the run's id. */
  readonly out?: string;
  /** Keeps a share of the rows out of the fit, and measures the model on them. `evaluator` is as in a pipeline file. */
  readonly holdout?: {
    readonly share: number;
    readonly evaluator: Readonly<Record<string, unknown>>;
    readonly seed?: number;
  };
  /** Moves this alias to the new version, if its metric is no worse than `floor` and than the holder's. */
  readonly promote?: { readonly alias: string; readonly floor?: number };
}

/** A prediction that writes a folder each time. */
export interface PredictionScheduleProps extends ScheduleProps {
  /** `NAME`, `NAME@3` or `NAME@alias`, resolved anew for each run, or a model folder's `s3://` URI. */
  readonly model: string;
  /** An `s3://` folder, which the functions are allowed to write. It needs `{runId}` in it, or else `overwrite`. */
  readonly out: string;
  /** @default - all columns */
  readonly select?: readonly string[];
}

/** The input of a scheduled fit, checked now so that it does not fail at night. */
export function trainingInput(id: string, { schedule: _, strategy, ...props }: TrainingScheduleProps): object {
  return within(`the schedule ${id}`, () => {
    checkName("a model", props.name);
    checkEvaluationSettings(props);
    const request = { ...props, action: "fit", pipeline: contentOf(props.pipeline) };
    return inputFor(id, parseInput(fitRequest, request), strategy);
  });
}

/** The input of a scheduled prediction. */
export function predictionInput(id: string, { schedule: _, strategy, ...props }: PredictionScheduleProps): object {
  return within(`the schedule ${id}`, () =>
    inputFor(id, parseInput(predictRequest, { ...props, action: "predict" }), strategy),
  );
}

function inputFor(id: string, request: { out?: string; overwrite?: boolean }, strategy?: Strategy): object {
  if (request.out !== undefined && !request.out.includes("{runId}") && !request.overwrite)
    throw new PipefitError(`its second run would find ${request.out} taken. Put {runId} in it, or set overwrite.`);
  checkName("a schedule", id);
  if (id.length > 80) throw new PipefitError("its id must have at most 80 characters, since it begins its runs' ids.");
  // A delivery that is repeated has the same scheduled time, and so finds its run taken.
  return { ...request, strategy, runId: `${id}-<aws.scheduler.scheduled-time>` };
}

function contentOf(pipeline: TrainingScheduleProps["pipeline"]): unknown {
  if (typeof pipeline !== "string" || isS3(pipeline)) return pipeline;
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(pipeline);
  } catch (error) {
    throw new PipefitError(`cannot read the pipeline file ${pipeline}: ${messageOf(error)}. Check the path.`);
  }
  // The input of a state machine is plain JSON, which has no bigints.
  return JSON.parse(stringifyJson(new PipelineText(bytes, pipeline).toJson()));
}
