/** The losses of boosting, and their gradients: see kernels/assembly/trees/losses.ts. */
import { doublesAt, intsAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { growthKernel } from "./growth-kernel.js";

const LOSSES = ["squared", "absolute", "logistic"] as const;

/** A loss function that boosting minimizes. */
export type Loss = (typeof LOSSES)[number];

/** A double for each row. */
export interface LossArrays {
  readonly margins: Float64Array;
  readonly labels: Float64Array;
  /** Undefined if every weight is 1. */
  readonly weights: Float64Array | undefined;
  /** 1 for the validation rows. */
  readonly heldOut: Float64Array | undefined;
  /** Gets each row's negative gradient with respect to its margin. It must have been allocated whole. */
  readonly targets: Float64Array;
}

/** Describes a loss to the kernel, and returns the address of that description. */
export function describeLoss(operands: Operands, loss: Loss, arrays: LossArrays): number {
  const { margins, labels, weights, heldOut, targets } = arrays;
  const inputs = [margins, labels, weights, heldOut].map((array) => operands.input(array));
  const fields = [LOSSES.indexOf(loss), ...inputs, operands.output(targets)];
  const address = operands.scratch(4 * fields.length);
  intsAt(address, fields.length).set(fields);
  return address;
}

/** Writes the targets. Returns the weighted sums of the training and validation losses, and the validation rows' weight. */
export function measureLoss(loss: Loss, arrays: LossArrays): Float64Array {
  return Operands.for((operands) => {
    const sums = operands.scratch(24);
    growthKernel.exports.measureLoss(describeLoss(operands, loss, arrays), 0, arrays.labels.length, sums);
    return doublesAt(sums, 3).slice();
  });
}

/** The first tree is fitted to the labels themselves, or to -1 and 1 for the two classes. */
export function setFirstTargets(loss: Loss, { labels, targets }: LossArrays): void {
  if (loss !== "logistic") targets.set(labels);
  else for (let row = 0; row < labels.length; row++) targets[row] = 2 * labels[row] - 1;
}
