import { distance } from "fastest-levenshtein";

/**
 * An error in the user's data, params or configuration. Its message gives the cause and the remedy. Retrying cannot
 * help.
 */
export class PipefitError extends Error {
  override name = "PipefitError";
}

/** An error in one row of a batch. The code that runs the batch adds the stage, the file and the row number. */
export class RowError extends PipefitError {
  constructor(
    readonly row: number,
    message: string,
  ) {
    super(message);
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `action`, and prefixes the message of any PipefitError with `place`. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof PipefitError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}

/** Quotes a name or value for a message, truncating it if it is long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}

/** A sentence that suggests the closest of the `known` names, or lists them if none is close. */
export function suggest(name: string, known: readonly string[]): string {
  const gap = (other: string): number => distance(name.toLowerCase(), other.toLowerCase());
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  if (nearest === undefined) return "There are none.";
  if (gap(nearest) <= Math.max(name.length > 4 ? 2 : 1, name.length / 3)) return `Did you mean ${quote(nearest)}?`;
  const more = known.length > 30 ? ` and ${known.length - 30} more` : "";
  return `Choose from: ${known.slice(0, 30).join(", ")}${more}.`;
}
