import {
  type Goal,
  type GoalValue,
  type Job,
  type Outcome,
  type RunOptions,
  withDefaultListener,
} from "../plan/job.js";
import type { CheckpointStore } from "./checkpoint.js";
import { type JobContext, local } from "./local/driver.js";

/**
 * Runs a job on the executor that `options` name, or else on this machine. With `checkpoints`, the local executor
 * resumes from the latest one and saves new ones. The AWS executor always keeps its own.
 */
export function execute<G extends Goal>(
  job: Job<G>,
  options: RunOptions,
  checkpoints?: CheckpointStore,
): Promise<Outcome<GoalValue<G>>> {
  const { on = local() } = options;
  const context: JobContext = { ...withDefaultListener(options), checkpoints };
  return on.run(job, context);
}
