/** pipefit/aws: running jobs on a deployed stack. Every export here is a promise for good. */
import "./builtins.js";
import { AwsExecutor, type AwsOptions } from "./aws/executor.js";
import type { Executor } from "./plan/job.js";
import { Workspace } from "./workspace/workspace.js";

export type { Strategy } from "./aws/solo.js";
export type { AwsOptions };

/** Runs jobs on Step Functions and Lambda, over tables on S3. Results have the same bits as on this machine. */
export function aws(options: AwsOptions = {}): Executor {
  return new AwsExecutor(options);
}

/** The workspace in which a stack keeps its models and runs. */
export async function stackWorkspace({ stack }: Pick<AwsOptions, "stack"> = {}): Promise<Workspace> {
  return new Workspace(await new AwsExecutor({ stack }).workspace());
}
