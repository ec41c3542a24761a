import { appendFileSync, existsSync } from "node:fs";
import { resolve } from "node:path";
import { describe, test } from "vitest";

/** Public data and Spark's recorded results, which are kept next to the repository. */
export const SHARED = resolve(import.meta.dirname, "../../../shared");

/** Skips a suite and prints why. The line is also appended to the file PIPEFIT_SKIP_LOG, which CI prints at its end. */
function skip(name: string, reason: string) {
  const line = `Skipped "${name}": ${reason}.\n`;
  process.stderr.write(line);
  if (process.env.PIPEFIT_SKIP_LOG) appendFileSync(process.env.PIPEFIT_SKIP_LOG, line);
  return test.skip(name, () => {});
}

/**
 * A suite with a prerequisite that can be installed. If `missing` names one, the suite is skipped, or fails if
 * PIPEFIT_NO_SKIP is set.
 */
export function describeUnless(missing: string | false | undefined, name: string, body: () => void) {
  if (!missing) return describe(name, body);
  if (process.env.PIPEFIT_NO_SKIP) {
    return test(name, () => {
      throw new Error(`${missing}, and PIPEFIT_NO_SKIP is set`);
    });
  }
  return skip(name, missing);
}

/**
 * A suite that needs a privilege of the operating system. If `denied` names one, the suite is skipped even with
 * PIPEFIT_NO_SKIP, because CI cannot grant itself the privilege.
 */
export function describeUnlessDenied(denied: string | false, name: string, body: () => void) {
  return denied ? skip(name, denied) : describe(name, body);
}

/** A suite that reads ../shared. */
export function describeWithShared(name: string, body: () => void) {
  return describeUnless(!existsSync(`${SHARED}/conformance`) && "../shared is not there", name, body);
}
