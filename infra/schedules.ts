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

/** The properties that both kinds of schedule share. */
export interface ScheduleProps {
  /** When to run. A rate also runs as soon as it is deployed. */
  readonly schedule: ScheduleExpression;
  /** An `s3://` file, prefix or glob. It is listed again for each run, and the functions get permission to read it. */
  readonly data: string;
  /** @default - detected */
  readonly format?: string;
  /** The format's options. */
  readonly options?: Readonly<Record<string, unknown>>;
  /** A SQL condition on the rows. @default - all rows */
  readonly where?: string;
  /** Overwrite the contents of `out`. @default false */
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
  /** Also save the model to this folder. `{runId}` stands for the run's id. */
  readonly out?: string;
  /** Holds out a fraction of the rows, and evaluates the model on them. `evaluator` is as in a pipeline file. */
  readonly holdout?: {
    readonly share: number;
    readonly evaluator: Readonly<Record<string, unknown>>;
    readonly seed?: number;
  };
  /** Moves this alias to the new version, if its metric is no worse than `floor` and than the current champion's. */
  readonly promote?: { readonly alias: string; readonly floor?: number };
}

/** A prediction that writes a folder each time. */
export interface PredictionScheduleProps extends ScheduleProps {
  /** `NAME`, `NAME@3` or `NAME@alias`, resolved again for each run, or a model folder's `s3://` URI. */
  readonly model: string;
  /** An `s3://` folder, which the functions are allowed to write. It needs `{runId}` in it, or else `overwrite`. */
  readonly out: string;
  /** @default - all columns */
  readonly select?: readonly string[];
}

/** The input of a scheduled fit. It is validated at synthesis, so that a mistake does not fail a scheduled run. */
export function trainingInput(id: string, { schedule: _, strategy, ...props }: TrainingScheduleProps): object {
  return within(`the schedule ${id}`, () => {
    checkName("a model", props.name);
    checkEvaluationSettings(props);
    const request = { ...props, action: "fit", pipeline: readPipelineContent(props.pipeline) };
    return buildInput(id, parseInput(fitRequest, request), strategy);
  });
}

/** The input of a scheduled prediction. */
export function predictionInput(id: string, { schedule: _, strategy, ...props }: PredictionScheduleProps): object {
  return within(`the schedule ${id}`, () =>
    buildInput(id, parseInput(predictRequest, { ...props, action: "predict" }), strategy),
  );
}

function buildInput(id: string, request: { out?: string; overwrite?: boolean }, strategy?: Strategy): object {
  if (request.out !== undefined && !request.out.includes("{runId}") && !request.overwrite)
    throw new PipefitError(
      `its second run would fail because ${request.out} already exists. Put {runId} in it, or set overwrite.`,
    );
  checkName("a schedule", id);
  if (id.length > 80) throw new PipefitError("its id must have at most 80 characters, since it begins its runs' ids.");
  // A repeated delivery has the same scheduled time, so it is rejected as a duplicate run.
  return { ...request, strategy, runId: `${id}-<aws.scheduler.scheduled-time>` };
}

function readPipelineContent(pipeline: TrainingScheduleProps["pipeline"]): unknown {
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
