/** Warnings about degenerate training data for classifiers. */
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";

/** If all rows with a positive weight have the same label, warns and returns that label. */
export function warnIfOneClass(frame: Frame, context: FitContext, classWeights: readonly number[]): number | undefined {
  const label = classWeights.findIndex((weight) => weight > 0);
  if (label !== classWeights.findLastIndex((weight) => weight > 0)) return undefined;
  context.warn(
    frame,
    `every row has the label ${label}, so the model has learned only one class. Check labelCol and any filter.`,
  );
  return label;
}

/** Warns that the unregularized loss has no unique minimum. */
export function warnOfSeparation(frame: Frame, context: FitContext): void {
  context.warn(frame, "the classes are separable, so the size of the coefficients is arbitrary. Set regParam above 0.");
}
