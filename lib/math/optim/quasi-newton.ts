/** Curvature learned from how the gradient changes: BFGS for a full Hessian, and L-BFGS where one would not fit in memory. */
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto, centerColumns, dot } from "../linalg/arrays.js";
import { times } from "../linalg/cholesky.js";
import { constraintsAt, type Penalty } from "./penalty.js";
import { type Preconditioner, precondition } from "./preconditioner.js";
import { newVector, solverKernel, vectorAt } from "./vectors.js";

/** A step, and the change of the gradient over it. */
export interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
}

/** How many steps L-BFGS remembers. */
export const HISTORY_SIZE = 10;

/** The BFGS update: the nearest Hessian that satisfies the secant equation. */
export function bfgsUpdate(hessian: Float64Array, { step, change }: Secant): Float64Array {
  const expected = times(hessian, step);
  const [observed, predicted] = [dot(step, change), dot(step, expected)];
  if (!(observed > 0 && predicted > 0)) return hessian;
  const size = step.length;
  const result = hessian.slice();
  for (let i = 0; i < size; i++) {
    const row = result.subarray(i * size, (i + 1) * size);
    addInto(addInto(row, change, change[i] / observed), expected, -expected[i] / predicted);
  }
  return result;
}

/** The current state of a search. `gradient` is that of the smooth part. */
interface Iterate {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  readonly secants: readonly Secant[];
  /** It takes the place of the diagonal. */
  readonly preconditioner?: Preconditioner | null;
}

/** What L-BFGS needs to know of a problem: see `Problem` in ./descent.ts. */
interface QuasiNewtonProblem {
  readonly penalty: Penalty;
  readonly diagonal: Float64Array;
  readonly centeredOutputs?: number;
}

/**
 * The L-BFGS direction within the variables that are free to move, as in OWL-QN (Andrew and Gao, 2007), and the rate at
 * which the objective decreases along it.
 */
export function limitedMemoryLine(
  { point, gradient, secants, preconditioner }: Iterate,
  { penalty, diagonal, centeredOutputs }: QuasiNewtonProblem,
): { direction: Float64Array; decrease: number } {
  const { length, byteLength: bytes } = point;
  const kernel = solverKernel.exports;
  let product = 0;
  const direction = newVector(length, (target, operands) => {
    const constraints = constraintsAt(operands, penalty, point);
    const [slopesAt, maskAt] = [operands.scratch(bytes + 8), operands.scratch(bytes + 8)];
    const found = kernel.pseudoGradient(...constraints, vectorAt(operands, gradient), slopesAt, maskAt);
    const [slopes, current] = [doublesAt(slopesAt, length), doublesAt(target, length)];
    const mask = found & SOME_ARE_STUCK ? maskAt : 0;
    const addThenDot = (source: Float64Array, factor: number, other: Float64Array): number =>
      Operands.for((own) =>
        kernel.addThenDot(bytes, mask, target, vectorAt(own, source), factor, vectorAt(own, other)),
      );
    const newestFirst = secants
      .map((secant) => ({ ...secant, curvature: curvatureOf(secant, mask), alpha: 0 }))
      .filter(({ curvature }) => curvature > 0)
      .reverse();
    const oldestFirst = newestFirst.toReversed();

    // The two-loop recursion. Each update of the direction also gives the inner product that the next one needs.
    current.fill(0);
    product = addThenDot(slopes, -1, newestFirst[0]?.step ?? slopes);
    for (const [index, secant] of newestFirst.entries()) {
      secant.alpha = product / secant.curvature;
      product = addThenDot(secant.change, -secant.alpha, newestFirst[index + 1]?.step ?? secant.change);
    }
    const [newest] = newestFirst;
    const next = oldestFirst[0]?.change ?? slopes;
    if (preconditioner) {
      const solved = precondition(preconditioner, current);
      const change = newest && withoutStuck(newest.change, mask);
      const scale = newest ? newest.curvature / dot(change, precondition(preconditioner, change)) : 1;
      current.fill(0);
      product = addThenDot(solved, scale, next);
    } else {
      const weights = [vectorAt(operands, diagonal), vectorAt(operands, penalty.l2)];
      const norm = newest && kernel.inverseNorm(bytes, mask, vectorAt(operands, newest.change), ...weights);
      const scale = newest ? newest.curvature / norm : 1;
      product = kernel.divideThenDot(bytes, target, scale, ...weights, vectorAt(operands, next));
    }
    if (centeredOutputs) centerColumns(current, length / centeredOutputs);
    for (const [index, { step, curvature, alpha }] of oldestFirst.entries()) {
      product = addThenDot(step, alpha - product / curvature, oldestFirst[index + 1]?.change ?? slopes);
    }
    if (found) kernel.holdDirection(...constraints, slopesAt, target);
    if (found & SOME_ARE_RELEASED) product = kernel.maskedDot(bytes, 0, slopesAt, target);
  });
  return { direction, decrease: -product };
}

/** Of the variables at a bound or at the kink of an L1 penalty, some have no slope, and some have. */
const [SOME_ARE_STUCK, SOME_ARE_RELEASED] = [1, 2];

function withoutStuck(values: Float64Array, mask: number): Float64Array {
  if (!mask) return values;
  const moves = doublesAt(mask, values.length);
  return values.map((value, j) => (moves[j] === 0 ? 0 : value));
}

/** Over all variables. A secant is used in up to `HISTORY_SIZE` iterations, and never changes. */
const curvatures = new WeakMap<Secant, number>();

function curvatureOf(secant: Secant, mask: number): number {
  const { step, change } = secant;
  const curvature =
    (mask ? undefined : curvatures.get(secant)) ??
    Operands.for((operands) =>
      solverKernel.exports.maskedDot(step.byteLength, mask, vectorAt(operands, step), vectorAt(operands, change)),
    );
  if (!mask) curvatures.set(secant, curvature);
  return curvature;
}
