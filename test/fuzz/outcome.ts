import { PipefitError } from "../../lib/index.js";

/** How reading an input ended. A fault has a description. */
export type Outcome =
  { readonly kind: "result" | "refused" } | { readonly kind: "fault"; readonly description: string };

/** How V8 words the errors of a bug, and what a message shows of a value that nobody checked. */
const INTERNAL =
  /Cannot (read|set) properties|Cannot (convert|destructure|mix)|is not (a function|iterable)|Maximum call stack|Invalid (array|string) length|allocation failed|out of bounds|\[object Object\]/;

function isInternal(error: unknown): boolean {
  if (error instanceof TypeError || error instanceof ReferenceError || error instanceof WebAssembly.RuntimeError)
    return true;
  return error instanceof Error && (INTERNAL.test(error.message) || isInternal(error.cause));
}

/** Only a result or a PipefitError is right, and not a PipefitError that passes on an internal error. */
export async function outcomeOf(action: () => unknown): Promise<Outcome> {
  try {
    await action();
    return { kind: "result" };
  } catch (error) {
    if (error instanceof PipefitError && !isInternal(error)) return { kind: "refused" };
    return { kind: "fault", description: String(error?.stack ?? error) };
  }
}
