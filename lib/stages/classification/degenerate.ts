/** Warnings for training rows that leave a classifier nothing to weigh up. */
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";

/** The label of every row that has any weight, if they all have the same. The user is then told. */
export function warnIfOneClass(frame: Frame, context: FitContext, classWeights: readonly number[]): number | undefined {
  const label = classWeights.findIndex((weight) => weight > 0);
  if (label !== classWeights.findLastIndex((weight) => weight > 0)) return undefined;
  context.warn(
    frame,
    `every row has the label ${label}, so the model has learnt no other. Check labelCol and any filter.`,
  );
  return label;
}

/** Tells the user that an unpenalised loss has no single minimum. */
export function warnOfSeparation(frame: Frame, context: FitContext): void {
  context.warn(frame, "the classes are separable, so the size of the coefficients is arbitrary. Set regParam above 0.");
}
