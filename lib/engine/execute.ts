import { type Job, type Outcome, type RunOptions, withDefaultListener } from "../plan/job.js";
import { local } from "./local/driver.js";

/** Runs a job on the executor that `options` name, or else on this machine. */
export function execute<Value>(job: Job, options: RunOptions): Promise<Outcome<Value>> {
  const { on = local() } = options;
  return on.run(job, withDefaultListener(options)) as Promise<Outcome<Value>>;
}
