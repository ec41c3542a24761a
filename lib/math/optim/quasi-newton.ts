/** Curvature learnt from how the gradient changes: BFGS for a whole Hessian, and L-BFGS where none would fit. */
import { addInto, dot } from "../linalg/arrays.js";
import { times } from "../linalg/cholesky.js";
import { isHeld, type Penalty, steepest } from "./penalty.js";

/** A step, and the change of the gradient over it. */
export interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
}

/** How many steps L-BFGS remembers. */
export const MEMORY = 10;

/** The BFGS update: the nearest Hessian that explains a step. */
export function updated(hessian: Float64Array, { step, change }: Secant): Float64Array {
  const expected = times(hessian, step);
  const [seen, believed] = [dot(step, change), dot(step, expected)];
  if (!(seen > 0 && believed > 0)) return hessian;
  const size = step.length;
  const result = hessian.slice();
  for (let i = 0; i < size; i++) {
    const row = result.subarray(i * size, (i + 1) * size);
    addInto(addInto(row, change, change[i] / seen), expected, -expected[i] / believed);
  }
  return result;
}

/** Where a search stands. `gradient` is that of the smooth part. */
interface Position {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  readonly secants: readonly Secant[];
}

/**
 * The L-BFGS direction within the unknowns that are free to move, as in OWL-QN (Andrew and Gao, 2007). `diagonal`
 * guesses the Hessian's, up to a factor.
 */
export function limitedMemoryDirection(position: Position, penalty: Penalty, diagonal: Float64Array): Float64Array {
  const { point, gradient } = position;
  const slopes = steepest(penalty, point, gradient);
  const held: number[] = [];
  for (let j = 0; j < point.length; j++) if (isHeld(penalty, point, j)) held.push(j);
  const stuck = held.filter((j) => slopes[j] === 0);
  const withinFree = (values: Float64Array): Float64Array => {
    if (stuck.every((j) => values[j] === 0)) return values;
    const copy = values.slice();
    for (const j of stuck) copy[j] = 0;
    return copy;
  };
  const newestFirst = position.secants
    .map((secant) => {
      const [step, change] = [withinFree(secant.step), withinFree(secant.change)];
      return { step, change, curvature: dot(step, change), share: 0 };
    })
    .filter(({ curvature }) => curvature > 0)
    .reverse();
  const direction = addInto(new Float64Array(point.length), slopes, -1);
  for (const secant of newestFirst) {
    secant.share = dot(secant.step, direction) / secant.curvature;
    addInto(direction, secant.change, -secant.share);
  }
  const scale = newestFirst.length > 0 ? newestFirst[0].curvature / inverseNorm(newestFirst[0].change, diagonal) : 1;
  for (let j = 0; j < direction.length; j++) direction[j] *= scale / diagonal[j];
  for (const { step, change, curvature, share } of newestFirst.reverse()) {
    addInto(direction, step, share - dot(change, direction) / curvature);
  }
  for (const j of held) if (direction[j] * slopes[j] >= 0) direction[j] = 0;
  return direction;
}

function inverseNorm(values: Float64Array, diagonal: Float64Array): number {
  let total = 0;
  for (let j = 0; j < values.length; j++) total += (values[j] * values[j]) / diagonal[j];
  return total;
}
