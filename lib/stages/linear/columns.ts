/** The columns that a linear learner trains on. */

import type { AssembledColumn } from "../../columns/assembled.js";
import type { NumberColumn, VectorColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { vectorSize } from "../../columns/schema.js";
import { Operands } from "../../kernels/operands.js";
import { solverKernel } from "../../math/optim/vectors.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import { scalingOf } from "../../plan/assembled.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref, Scaling } from "../../plan/graph.js";
import { finiteAssembledVectors, finiteParts, rowWeights } from "../../plan/training-inputs.js";
import { compactParts } from "../feature-statistics.js";

export type TrainingColumns = readonly [
  features: Ref<VectorColumn>,
  labels: Ref<NumberColumn>,
  weights: Ref<NumberColumn>,
];

/** The validated columns, with the size of the feature vectors. */
export interface Training {
  readonly inputs: TrainingColumns;
  readonly size: number;
  /** The features as an iterative solver stores them. If the stage that made them only scales, they are its input. */
  readonly stored: Ref<AssembledColumn>;
  /** What that stage does. The solver applies it to the coefficients instead of the rows. */
  readonly scaling?: Scaling;
}

/** The maximum number of coefficients in a model, which take 256 MB. */
const MAX_COEFFICIENTS = 2 ** 25;

/** Refuses more coefficients than fit in memory. */
export function checkModelSize(outputs: number, size: number, limit = MAX_COEFFICIENTS): void {
  if (outputs * size <= limit) return;
  throw new PipefitError(
    `the model would have ${outputs} x ${size} coefficients, but the maximum is ${limit}. ` +
      "Use fewer features (numFeatures, for hashed features), and check that the label is a class index.",
  );
}

/**
 * Validates the training columns. The algorithm depends on the size of the vectors, so if the schema does not give it,
 * this takes one round to find it and returns undefined until then.
 */
export function prepareTraining(
  frame: Frame,
  context: FitContext,
  { featuresCol, weightCol }: { readonly featuresCol: string; readonly weightCol?: string },
  labels: Ref<NumberColumn>,
): Training | undefined {
  const unsized = [finiteAssembledVectors(frame, featuresCol), labels, rowWeights(frame, weightCol)] as const;
  const size = vectorSize(unsized[0].field) ?? firstSize(frame, context, unsized);
  if (size === undefined) return undefined;
  checkModelSize(1, size);
  const found = scalingOf(frame.column(featuresCol));
  const scaling = found && isModerate(found) ? found : undefined;
  const stored = compactParts(frame, finiteParts(frame, featuresCol, size, scaling?.input));
  return { inputs: [finiteAssembledVectors(frame, featuresCol, size), labels, unsized[2]], size, stored, scaling };
}

/** Features that need a factor beyond this, or below its inverse, may have squares that overflow until they are scaled. */
const MAX_FACTOR = 1e30;

function isModerate({ factors, shifts }: Scaling): boolean {
  const areModerate = Operands.for((operands) =>
    solverKernel.exports.areModerate(factors.byteLength, operands.input(factors), MAX_FACTOR),
  );
  return areModerate === 1 && (!shifts || shifts.every(Number.isFinite));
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
