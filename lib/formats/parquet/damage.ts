/** How the decoders report bytes that make no sense, and how that reaches the user. */
import { PipefitError, RowError } from "../../columns/errors.js";

/** A fault in a file's bytes. Whoever knows the file turns it into a message with `explained`. */
export class Damage extends Error {}

/** Throws unless what the format promises is so. */
export function check(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Damage(problem);
}

/** The error to show for one that was met in `place` of a file. A store's own errors pass as they are. */
export function explained(error: unknown, uri: string, place: string): unknown {
  // A typed array or a DataView that is asked to reach past its buffer throws a RangeError.
  if (error instanceof Damage || error instanceof RangeError) {
    return new PipefitError(`${uri} is damaged in ${place}: ${error.message}. Write or copy the file again.`);
  }
  if (!(error instanceof Refusal || error instanceof RowError)) return error;
  return new PipefitError(`cannot read ${place} of ${uri}: ${error.message}`);
}

/** Sound Parquet that is past a limit or needs a feature that is not here. Its message ends with the remedy. */
export class Refusal extends Error {}
