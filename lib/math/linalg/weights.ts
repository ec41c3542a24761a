/** The weights of a batch's rows, and their sums over all rows and over each class. */
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { LONG_BATCH_ROWS } from "../../columns/rows.js";
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { dot, isFromOnes, sum } from "./arrays.js";
import { kernel } from "./linear-kernel.js";

/** For fewer rows than this, a plain loop is quicker than a call of the kernel. */
const MIN_KERNEL_ROWS = 64;

/** Most tables have no weights, so ones for a whole batch stay in the arena. */
const heldOnes = new Scratch();

/** The address of weights that are only read. */
export function weightsOperand(operands: Operands, weights: Float64Array): number {
  if (weights.length > LONG_BATCH_ROWS || !isFromOnes(weights)) return operands.input(weights);
  if (heldOnes.contents === undefined) {
    const [address] = heldOnes.reserve(8 * LONG_BATCH_ROWS);
    kernel.exports.fill(address, LONG_BATCH_ROWS, 1);
    heldOnes.contents = address;
  }
  return heldOnes.contents as number;
}

/** The sum of the weights and that of their squares, each taken in order. */
export function sumWeights(weights: Float64Array): { weight: number; squaredWeight: number } {
  const { length } = weights;
  if (length < MIN_KERNEL_ROWS) return { weight: sum(weights), squaredWeight: dot(weights, weights) };
  if (isFromOnes(weights)) return { weight: length, squaredWeight: length };
  return Operands.for((operands) => {
    const sums = doublesAt(operands.scratch(16), 2);
    kernel.exports.sumWeights(operands.input(weights), length, sums.byteOffset);
    return { weight: sums[0], squaredWeight: sums[1] };
  });
}

/** The largest of some class labels, or -1 if there are none. */
export function largestLabel(labels: Float64Array): number {
  if (labels.length === 0) return -1;
  return Operands.for((operands) => kernel.exports.largestLabel(operands.input(labels), labels.length));
}

/** The total weight of each class up to the largest label, with a batch added. Reuses `before` if it has every class. */
export function addClassWeights(before: Float64Array, labels: Float64Array, weights: Float64Array): Float64Array {
  if (labels.length === 0) return before;
  const classes = largestLabel(labels) + 1;
  const totals = classes > before.length ? new Float64Array(classes) : before;
  if (totals !== before) totals.set(before);
  Operands.for((operands) => {
    const [labelsAt, weightsAt] = [operands.input(labels), weightsOperand(operands, weights)];
    kernel.exports.addClassWeights(labelsAt, weightsAt, labels.length, operands.update(totals));
  });
  return totals;
}

/** The weights of the rows of one class, with 0 for the other rows. */
export function keepClassWeights(labels: Float64Array, weights: Float64Array, label: number): Float64Array {
  const kept = doublesToFill(labels.length);
  Operands.for((operands) => {
    const [labelsAt, weightsAt] = [operands.input(labels), weightsOperand(operands, weights)];
    kernel.exports.keepClassWeights(labelsAt, weightsAt, labels.length, label, operands.output(kept));
  });
  return kept;
}

/** So many evenly spaced rows, and their weights. */
export function spaceRows(all: Float64Array, count: number): { rows: Int32Array; weights: Float64Array } {
  const [rows, weights] = [intsToFill(count), doublesToFill(count)];
  Operands.for((operands) => {
    const [rowsAt, weightsAt] = [operands.output(rows), operands.output(weights)];
    kernel.exports.spaceRows(weightsOperand(operands, all), all.length, count, rowsAt, weightsAt);
  });
  return { rows, weights };
}
