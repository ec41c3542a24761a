/** Curvature learned from how the gradient changes: BFGS for a full Hessian, and L-BFGS where one would not fit in memory. */
import { addInto, dot } from "../linalg/arrays.js";
import { times } from "../linalg/cholesky.js";
import { isHeld, type Penalty, pseudoGradient } from "./penalty.js";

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
}

/**
 * The L-BFGS direction within the variables that are free to move, as in OWL-QN (Andrew and Gao, 2007). `diagonal`
 * estimates the Hessian's diagonal, up to a factor.
 */
export function limitedMemoryDirection(position: Iterate, penalty: Penalty, diagonal: Float64Array): Float64Array {
  const { point, gradient } = position;
  const slopes = pseudoGradient(penalty, point, gradient);
  const held: number[] = [];
  for (let j = 0; j < point.length; j++) if (isHeld(penalty, point, j)) held.push(j);
  const active = held.filter((j) => slopes[j] === 0);
  const withinFree = (values: Float64Array): Float64Array => {
    if (active.every((j) => values[j] === 0)) return values;
    const copy = values.slice();
    for (const j of active) copy[j] = 0;
    return copy;
  };
  const newestFirst = position.secants
    .map((secant) => {
      const [step, change] = [withinFree(secant.step), withinFree(secant.change)];
      return { step, change, curvature: dot(step, change), alpha: 0 };
    })
    .filter(({ curvature }) => curvature > 0)
    .reverse();
  const direction = addInto(new Float64Array(point.length), slopes, -1);
  for (const secant of newestFirst) {
    secant.alpha = dot(secant.step, direction) / secant.curvature;
    addInto(direction, secant.change, -secant.alpha);
  }
  const scale = newestFirst.length > 0 ? newestFirst[0].curvature / inverseNorm(newestFirst[0].change, diagonal) : 1;
  for (let j = 0; j < direction.length; j++) direction[j] *= scale / diagonal[j];
  for (const { step, change, curvature, alpha } of newestFirst.reverse()) {
    addInto(direction, step, alpha - dot(change, direction) / curvature);
  }
  for (const j of held) if (direction[j] * slopes[j] >= 0) direction[j] = 0;
  return direction;
}

function inverseNorm(values: Float64Array, diagonal: Float64Array): number {
  let total = 0;
  for (let j = 0; j < values.length; j++) total += (values[j] * values[j]) / diagonal[j];
  return total;
}
