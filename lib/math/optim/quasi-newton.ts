/** Curvature learned from how the gradient changes: BFGS for a full Hessian, and L-BFGS where one would not fit in memory. */
import { addInto, centerColumns, dot } from "../linalg/arrays.js";
import { times } from "../linalg/cholesky.js";
import { isHeld, type Penalty, pseudoGradient } from "./penalty.js";
import { type Preconditioner, precondition } from "./preconditioner.js";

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
 *
 * Each loop is a function of its own, so that V8 optimizes it once, and does as much as it can in one pass.
 */
export function limitedMemoryLine(
  { point, gradient, secants, preconditioner }: Iterate,
  { penalty, diagonal, centeredOutputs }: QuasiNewtonProblem,
): { direction: Float64Array; decrease: number } {
  const slopes = pseudoGradient(penalty, point, gradient);
  const held = listHeld(penalty, point);
  const active = held.filter((j) => slopes[j] === 0);
  const newestFirst = secants
    .map((secant) => {
      const [step, change] = [withZerosAt(secant.step, active), withZerosAt(secant.change, active)];
      return { step, change, curvature: curvatureOf(step, change), alpha: 0 };
    })
    .filter(({ curvature }) => curvature > 0)
    .reverse();
  const oldestFirst = newestFirst.toReversed();

  // The two-loop recursion. Each update of the direction also gives the inner product that the next one needs.
  const direction = new Float64Array(point.length);
  let product = addThenDot(direction, slopes, -1, newestFirst[0]?.step ?? slopes);
  for (const [index, secant] of newestFirst.entries()) {
    secant.alpha = product / secant.curvature;
    product = addThenDot(direction, secant.change, -secant.alpha, newestFirst[index + 1]?.step ?? secant.change);
  }
  const [newest] = newestFirst;
  const next = oldestFirst[0]?.change ?? slopes;
  if (preconditioner) {
    const solved = precondition(preconditioner, direction);
    const scale = newest ? newest.curvature / dot(newest.change, precondition(preconditioner, newest.change)) : 1;
    product = addThenDot(direction.fill(0), solved, scale, next);
  } else {
    const scale = newest ? newest.curvature / inverseNorm(newest.change, diagonal, penalty.l2) : 1;
    product = divideThenDot(direction, scale, diagonal, penalty.l2, next);
  }
  if (centeredOutputs) centerColumns(direction, direction.length / centeredOutputs);
  for (const [index, { step, curvature, alpha }] of oldestFirst.entries()) {
    product = addThenDot(direction, step, alpha - product / curvature, oldestFirst[index + 1]?.change ?? slopes);
  }
  for (const j of held) if (direction[j] * slopes[j] >= 0) direction[j] = 0;
  return { direction, decrease: held.length === active.length ? -product : -dot(slopes, direction) };
}

function listHeld(penalty: Penalty, point: Float64Array): Int32Array {
  const held: number[] = [];
  for (let j = 0; j < point.length; j++) if (isHeld(penalty, point, j)) held.push(j);
  return new Int32Array(held);
}

/** The values, or a copy if any of them has to change. */
function withZerosAt(values: Float64Array, positions: Int32Array): Float64Array {
  let result = values;
  for (let k = 0; k < positions.length; k++) {
    if (values[positions[k]] === 0) continue;
    if (result === values) result = values.slice();
    result[positions[k]] = 0;
  }
  return result;
}

/** By a secant's step. A secant is used in up to `HISTORY_SIZE` iterations, and never changes. */
const curvatures = new WeakMap<Float64Array, { readonly change: Float64Array; readonly curvature: number }>();

function curvatureOf(step: Float64Array, change: Float64Array): number {
  const known = curvatures.get(step);
  if (known?.change === change) return known.curvature;
  const curvature = dot(step, change);
  curvatures.set(step, { change, curvature });
  return curvature;
}

/** Adds `factor * source` to `target`, and returns the inner product of the result with `other`. */
function addThenDot(target: Float64Array, source: Float64Array, factor: number, other: Float64Array): number {
  let total = 0;
  for (let j = 0; j < target.length; j++) {
    const value = target[j] + factor * source[j];
    target[j] = value;
    total += other[j] * value;
  }
  return total;
}

/** Multiplies `target` by `scale / (diagonal + l2)`, and returns the inner product of the result with `other`. */
function divideThenDot(
  target: Float64Array,
  scale: number,
  diagonal: Float64Array,
  l2: Float64Array,
  other: Float64Array,
): number {
  let total = 0;
  for (let j = 0; j < target.length; j++) {
    target[j] *= scale / (diagonal[j] + l2[j]);
    total += other[j] * target[j];
  }
  return total;
}

function inverseNorm(values: Float64Array, diagonal: Float64Array, l2: Float64Array): number {
  let total = 0;
  for (let j = 0; j < values.length; j++) total += (values[j] * values[j]) / (diagonal[j] + l2[j]);
  return total;
}
