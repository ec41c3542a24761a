/** Runs that are requested in JSON, by a schedule or anything else that can start the state machine. */
import { z } from "zod";
import { PipefitError } from "../columns/errors.js";
import { Evaluator } from "../pipeline/evaluator.js";
import { withOrigin } from "../pipeline/origins.js";
import { stageFromJson } from "../pipeline/persistence/pipeline-file.js";
import type { Job } from "../plan/job.js";
import { read } from "../table/read.js";
import { fitJob, predictJob } from "./jobs.js";
import { estimatorFrom, readPipeline } from "./pipelines.js";
import type { Workspace } from "./workspace.js";

const location = z.string().regex(/^s3:\/\/[^/]+/, "must be an s3:// URI");
const stage = z.record(z.string(), z.unknown());

const data = {
  data: location,
  format: z.string().optional(),
  options: z.record(z.string(), z.unknown()).optional(),
  where: z.string().optional(),
  overwrite: z.boolean().optional(),
};

/** A fit. `pipeline` is a pipeline file's content, or the URI of one or of a folder that Spark saved. */
export const fitRequest = z.strictObject({
  action: z.literal("fit"),
  ...data,
  pipeline: z.union([location, stage]),
  name: z.string().optional(),
  out: location.optional(),
  holdout: z.strictObject({ share: z.number(), evaluator: stage, seed: z.int().optional() }).optional(),
  promote: z.strictObject({ alias: z.string(), floor: z.number().optional() }).optional(),
});

/** A prediction. In `out`, `{runId}` stands for the run's id. */
export const predictRequest = z.strictObject({
  action: z.literal("predict"),
  ...data,
  model: z.union([location, z.string().regex(/^[^/\\]+$/)], "must be an s3:// URI, NAME, NAME@3 or NAME@alias"),
  out: location,
  select: z.array(z.string()).optional(),
});

/** Checks a run's input against a schema, and names every field that is wrong. */
export function parseInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `${path.join(".") || "input"}: ${message}`);
  throw new PipefitError(`the run's input is not valid. ${problems.join("; ")}.`);
}

/** Validates a request, and builds its job. A request is only data: it cannot refer to code or to a local file. */
export async function buildJob(request: unknown, runId: string, workspace: Workspace): Promise<Job> {
  const parsed = parseInput(z.discriminatedUnion("action", [fitRequest, predictRequest]), request);
  const { data: uri, format, options, where, ...asked } = parsed;
  const files = read.files(uri, { ...options, format });
  const table = where === undefined ? files : files.filter(where);
  const withId = (out: string): string => out.replaceAll("{runId}", runId);
  if (asked.action === "predict")
    return predictJob(workspace.models, runId, asked.model, table, { ...asked, out: withId(asked.out) });

  const { pipeline, holdout, out } = asked;
  const estimator =
    typeof pipeline === "string"
      ? withOrigin(await readPipeline(pipeline), pipeline)
      : estimatorFrom(stageFromJson(pipeline), "pipeline");
  const evaluator = holdout && stageFromJson(holdout.evaluator);
  if (evaluator && !(evaluator instanceof Evaluator))
    throw new PipefitError(`holdout.evaluator must be an evaluator, but is a ${evaluator.title}.`);
  return fitJob(workspace.models, runId, estimator, table, {
    ...asked,
    out: out && withId(out),
    holdout: holdout && evaluator && { ...holdout, evaluator },
  });
}
