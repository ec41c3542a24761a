/** pipefit/aws: running jobs on a deployed stack. Every export here is stable public API. */
import "./builtins.js";
import { AwsExecutor, type AwsOptions } from "./aws/executor.js";
import type { Executor } from "./plan/job.js";
import { Workspace } from "./workspace/workspace.js";

export type { Strategy } from "./aws/solo.js";
export type { AwsOptions };

/** Runs jobs on Step Functions and Lambda, over tables on S3. Results are bit-identical to local ones. */
export function aws(options: AwsOptions = {}): Executor {
  return new AwsExecutor(options);
}

/** The workspace in which a stack keeps its models and runs. */
export async function stackWorkspace({ stack }: Pick<AwsOptions, "stack"> = {}): Promise<Workspace> {
  return new Workspace(await new AwsExecutor({ stack }).workspace());
}
