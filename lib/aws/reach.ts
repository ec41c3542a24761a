import { PipefitError } from "../columns/errors.js";
import type { Job } from "../plan/job.js";
import { listLocations } from "../plan/table-plan.js";
import { isS3 } from "../stores/store.js";
import { intentOf } from "../workspace/jobs.js";
import { FOLDERS } from "./stack-storage.js";

/** Throws if a job reads or writes local files. `bucket` is the stack's bucket, which the error suggests. */
export function checkOnS3(job: Job, bucket = "BUCKET"): void {
  const { table, goal } = job;
  const input = listLocations(table).find((uri) => !isS3(uri));
  if (input !== undefined) {
    throw new PipefitError(
      `${input} is on this machine, where AWS cannot read it. Run locally, or put it on S3 first: ` +
        `pipefit convert ${input} --out s3://${bucket}/${FOLDERS.data}/NAME`,
    );
  }
  const intent = intentOf(job);
  const output = goal.kind === "write" ? goal.output.uri : intent?.action === "fit" ? intent.out : undefined;
  if (output !== undefined && !isS3(output)) {
    throw new PipefitError(
      `${output} is on this machine, where AWS cannot write. Run locally, or write to S3, ` +
        `such as s3://${bucket}/${FOLDERS.output}/NAME.`,
    );
  }
}
