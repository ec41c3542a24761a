/** How the decoders report corrupt data, and how that becomes a message for the user. */
import { PipefitError, RowError } from "../../columns/errors.js";

/** Corrupt data in a file. The caller that knows the file turns it into a message with `explained`. */
export class Damage extends Error {}

/** Throws unless a condition that the format guarantees is true. */
export function check(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Damage(problem);
}

/** The error to show for one that occurred in `place` of a file. Errors from a store are returned unchanged. */
export function explained(error: unknown, uri: string, place: string): unknown {
  // A typed array or a DataView that is asked to reach past its buffer throws a RangeError.
  if (error instanceof Damage || error instanceof RangeError) {
    return new PipefitError(`${uri} is damaged in ${place}: ${error.message}. Write or copy the file again.`);
  }
  if (!(error instanceof Refusal || error instanceof RowError)) return error;
  return new PipefitError(`cannot read ${place} of ${uri}: ${error.message}`);
}

/** A valid file that exceeds a limit or needs an unsupported feature. Its message ends with the remedy. */
export class Refusal extends Error {}
