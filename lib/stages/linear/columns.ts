/** The columns that a linear learner trains on. */

import type { NumberColumn, VectorColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { vectorSize } from "../../columns/schema.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { finiteVectors, rowWeights } from "../../plan/training-inputs.js";

export type TrainingColumns = readonly [
  features: Ref<VectorColumn>,
  labels: Ref<NumberColumn>,
  weights: Ref<NumberColumn>,
];

/** Checked columns, with the size of the feature vectors. */
export interface Training {
  readonly inputs: TrainingColumns;
  readonly size: number;
}

/** The most coefficients that a model may have: 256 MB of them. */
const MAX_COEFFICIENTS = 2 ** 25;

/** Refuses more coefficients than fit in memory. */
export function checkModelSize(outputs: number, size: number, most = MAX_COEFFICIENTS): void {
  if (outputs * size <= most) return;
  throw new PipefitError(
    `the model would have ${outputs} x ${size} coefficients, and at most ${most} fit. ` +
      "Use fewer features (numFeatures, for hashed ones), and check that the label is a class.",
  );
}

/**
 * Checks the columns. The way to fit depends on the size of the vectors, so where the schema does not tell it, this
 * takes a round to see, and is undefined until then.
 */
export function trainingOn(
  frame: Frame,
  context: FitContext,
  { featuresCol, weightCol }: { readonly featuresCol: string; readonly weightCol?: string },
  labels: Ref<NumberColumn>,
): Training | undefined {
  const unsized = [finiteVectors(frame, featuresCol), labels, rowWeights(frame, weightCol)] as const;
  const size = vectorSize(unsized[0].field) ?? firstSize(frame, context, unsized);
  if (size === undefined) return undefined;
  checkModelSize(1, size);
  return { inputs: [finiteVectors(frame, featuresCol, size), labels, unsized[2]], size };
}

function firstSize(frame: Frame, context: FitContext, inputs: TrainingColumns): number | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "first size",
      inputs,
      shared: true,
      cache: true,
      zero: () => -1,
      add: (first, [{ size }]) => (first < 0 ? size : first),
      merge: (first) => first,
      finish: (first) => first,
    }),
  );
}
