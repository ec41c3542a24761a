import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { describe, test } from "vitest";

/** Public data and Spark's recorded results, which are kept beside the project. */
export const SHARED = resolve(import.meta.dirname, "../../../shared");

/**
 * A suite that needs something which a machine may lack. When `missing` says what, it is skipped with one line, or
 * fails if PIPEFIT_NO_SKIP is set.
 */
export function describeUnless(missing: string | false | undefined, name: string, body: () => void) {
  if (!missing) return describe(name, body);
  if (process.env.PIPEFIT_NO_SKIP) {
    return test(name, () => {
      throw new Error(`${missing}, and PIPEFIT_NO_SKIP is set`);
    });
  }
  process.stderr.write(`Skipped "${name}": ${missing}.\n`);
  return test.skip(name, () => {});
}

/** A suite that reads ../shared. */
export function describeWithShared(name: string, body: () => void) {
  return describeUnless(!existsSync(`${SHARED}/conformance`) && "../shared is not there", name, body);
}
