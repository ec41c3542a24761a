import { Operands } from "../../kernels/operands.js";
import { newVector, solverKernel, vectorAt } from "./vectors.js";

/** The regularization `l1 |x| + l2 x^2 / 2` and the bounds of each variable. */
export interface Penalty {
  readonly l1: Float64Array;
  readonly l2: Float64Array;
  /** Equal bounds fix a variable. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** No regularization and no bounds, to be filled in. */
export function noPenalty(size: number): Penalty {
  return {
    l1: new Float64Array(size),
    l2: new Float64Array(size),
    lower: new Float64Array(size).fill(Number.NEGATIVE_INFINITY),
    upper: new Float64Array(size).fill(Number.POSITIVE_INFINITY),
  };
}

/** The total penalty at a point. */
export function evaluatePenalty({ l1, l2 }: Penalty, point: Float64Array): number {
  return Operands.for((operands) =>
    solverKernel.exports.evaluatePenalty(
      point.byteLength,
      vectorAt(operands, l1),
      vectorAt(operands, l2),
      vectorAt(operands, point),
    ),
  );
}

/** The gradient of the loss and the L2 penalty, from that of the loss. */
export function withRidge({ l2 }: Penalty, point: Float64Array, gradient: Float64Array): Float64Array {
  return newVector(point.length, (target, operands) => {
    const vectors = [l2, point, gradient].map((vector) => vectorAt(operands, vector));
    solverKernel.exports.addRidge(point.byteLength, ...vectors, target);
  });
}

/** The first arguments of the kernels that respect the L1 penalty and the bounds. */
export function constraintsAt(operands: Operands, { l1, lower, upper }: Penalty, point: Float64Array): number[] {
  return [point.byteLength, ...[l1, lower, upper, point].map((vector) => vectorAt(operands, vector))];
}

/** How the L1 penalty changes between two points. Summed term by term, it stays accurate when they are close. */
export function l1Change({ l1 }: Penalty, from: Float64Array, to: Float64Array): number {
  let total = 0;
  for (let j = 0; j < from.length; j++) total += l1[j] * (Math.abs(to[j]) - Math.abs(from[j]));
  return total;
}

/** The nearest point within the bounds. */
export function clamped(penalty: Penalty, point: Float64Array): Float64Array {
  return takeStep(penalty, point, new Float64Array(point.length), 0);
}

/**
 * The pseudo-gradient of the objective, given the gradient of its smooth part. At a bound or at the L1 kink it is the
 * one-sided derivative in the descent direction, or 0 if neither direction descends.
 */
export function pseudoGradient(penalty: Penalty, point: Float64Array, gradient: Float64Array): Float64Array {
  return newVector(point.length, (target, operands) => {
    const mask = operands.scratch(point.byteLength + 8);
    solverKernel.exports.pseudoGradient(
      ...constraintsAt(operands, penalty, point),
      vectorAt(operands, gradient),
      target,
      mask,
    );
  });
}

/** Whether a variable is at a bound, or at the kink of its L1 penalty. */
export function isHeld({ l1, lower, upper }: Penalty, point: Float64Array, j: number): boolean {
  return point[j] === lower[j] || point[j] === upper[j] || (point[j] === 0 && l1[j] > 0);
}

/** `point + length * direction`, with each variable clipped at its bound, and at 0 if it has an L1 penalty. */
export function takeStep(penalty: Penalty, point: Float64Array, direction: Float64Array, length: number): Float64Array {
  return newVector(point.length, (target, operands) =>
    solverKernel.exports.takeStep(
      ...constraintsAt(operands, penalty, point),
      vectorAt(operands, direction),
      length,
      target,
    ),
  );
}
