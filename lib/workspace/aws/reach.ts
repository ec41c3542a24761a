import type { Job } from "../../pipeline/executor.js";
import { locationsOf } from "../../pipeline/table-plan.js";
import { isS3 } from "../../storage/store.js";
import { PipefitError } from "../../table/errors.js";
import { FOLDERS } from "./site.js";

/** Refuses a job that reads or writes files of one machine. `bucket` is the stack's, for the remedy. */
export function checkOnS3({ table, goal }: Job, bucket = "BUCKET"): void {
  const input = locationsOf(table).find((uri) => !isS3(uri));
  if (input !== undefined) {
    throw new PipefitError(
      `${input} is on this machine, where AWS cannot read it. Run locally, or put it on S3 first: ` +
        `pipefit convert ${input} --out s3://${bucket}/${FOLDERS.data}/NAME`,
    );
  }
  if (goal.kind === "write" && !isS3(goal.output.uri)) {
    throw new PipefitError(
      `${goal.output.uri} is on this machine, where AWS cannot write. Run locally, or write to S3, ` +
        `such as s3://${bucket}/${FOLDERS.output}/NAME.`,
    );
  }
}
