import { distance } from "fastest-levenshtein";

/** A fault in the user's data, params or set-up. Its message gives the cause and the remedy; a retry cannot help. */
export class PipefitError extends Error {
  override name = "PipefitError";
}

/** A fault in one row of a batch. Whoever runs the batch adds the stage, the file and the row's number there. */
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

/** Runs `action`, and starts the message of any PipefitError with `place`. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof PipefitError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}

/** Quotes a name or value for a message, cut short when long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}

/** A sentence that offers the nearest of the `known` names, or lists them when none is near. */
export function suggest(name: string, known: readonly string[]): string {
  const gap = (other: string): number => distance(name.toLowerCase(), other.toLowerCase());
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  if (nearest === undefined) return "There are none.";
  if (gap(nearest) <= Math.max(name.length > 4 ? 2 : 1, name.length / 3)) return `Did you mean ${quote(nearest)}?`;
  const more = known.length > 30 ? ` and ${known.length - 30} more` : "";
  return `Choose from: ${known.slice(0, 30).join(", ")}${more}.`;
}
