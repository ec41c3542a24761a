/** The minimum of a convex quadratic with an L1 penalty and bounds. */
import { addInto, dot } from "../linalg/arrays.js";
import { type Factorization, factorize, submatrix, times } from "../linalg/cholesky.js";
import { isHeld, l1Change, type Penalty, pseudoGradient, takeStep } from "./penalty.js";

/** The function `gradient'(x - point) + (x - point)' hessian (x - point) / 2`. It includes any L2 penalty. */
export interface Quadratic {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;
}

/**
 * Added to the diagonal, relative to the curvature. Where collinear features leave a line of minima, it picks the
 * nearest, as a gradient method would.
 */
const DAMPING = 1e-10;
const SWEEPS = 20;
const MAX_ITERATIONS = 500;

/**
 * Coordinate descent finds which variables are held at 0 or a bound, and a Cholesky solve then finds all the others at
 * once. Coordinate descent alone converges slowly when features are correlated. `curvature` is the size of a typical
 * diagonal entry.
 */
export function minimizeQuadratic(quadratic: Quadratic, penalty: Penalty, curvature: number): Float64Array {
  const { l1, lower, upper } = penalty;
  const damping = Math.max(DAMPING * curvature, 1e-100);
  const isPlain = (j: number): boolean =>
    lower[j] === upper[j] || (l1[j] === 0 && upper[j] === -lower[j] && !Number.isFinite(upper[j]));
  if (l1.every((_, j) => isPlain(j))) return solveFreeVariables(quadratic, penalty, damping).point;
  let current = quadratic;
  for (let iteration = 0, gained = 0; iteration < MAX_ITERATIONS; iteration++) {
    const next = solveFreeVariables(coordinateDescent(current, penalty, damping), penalty, damping);
    const gain = -changeTo(next, current, penalty);
    current = next;
    gained += gain;
    if (!(gain > 1e-14 * gained)) break;
  }
  return current.point;
}

/** The same function, expanded around another point. */
function recenter({ point, gradient, hessian }: Quadratic, target: Float64Array): Quadratic {
  return { point: target, gradient: addInto(times(hessian, addInto(target.slice(), point, -1)), gradient), hessian };
}

/** How the function, with its L1 penalty, changes between two of its points. */
function changeTo(to: Quadratic, from: Quadratic, penalty: Penalty): number {
  const step = addInto(to.point.slice(), from.point, -1);
  return 0.5 * (dot(step, from.gradient) + dot(step, to.gradient)) + l1Change(penalty, from.point, to.point);
}

function coordinateDescent(start: Quadratic, { l1, lower, upper }: Penalty, damping: number): Quadratic {
  const { hessian } = start;
  const point = start.point.slice();
  const gradient = start.gradient.slice();
  const size = point.length;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let j = 0; j < size; j++) {
      const curvature = hessian[j * size + j] + damping;
      const free = point[j] - gradient[j] / curvature;
      const shrunk = Math.sign(free) * Math.max(0, Math.abs(free) - l1[j] / curvature) + 0;
      const best = Math.min(upper[j], Math.max(lower[j], shrunk));
      if (best !== point[j]) addInto(gradient, hessian.subarray(j * size, (j + 1) * size), best - point[j]);
      point[j] = best;
    }
  }
  return { point, gradient, hessian };
}

/** Moves the variables that are not held towards their joint minimum. */
function solveFreeVariables(start: Quadratic, penalty: Penalty, damping: number): Quadratic {
  const { point, gradient, hessian } = start;
  const free = [...point.keys()].filter((j) => !isHeld(penalty, point, j));
  const slopes = pseudoGradient(penalty, point, gradient);
  const matrix = free.length === point.length ? hessian : submatrix(hessian, free);
  let factor: Factorization | undefined;
  for (let trialDamping = damping; !factor && Number.isFinite(trialDamping); trialDamping *= 100)
    factor = factorize(matrix, { damping: trialDamping });
  if (!factor) return start;
  const direction = new Float64Array(point.length);
  const solution = factor.solve(Float64Array.from(free, (j) => -slopes[j]));
  for (const [k, j] of free.entries()) direction[j] = solution[k];
  const whole = recenter(start, takeStep(penalty, point, direction, 1));
  // Up to the first clipped variable the function only decreases. Beyond that it may increase, but often decreases further.
  const stops = free
    .filter((j) => whole.point[j] !== point[j] + direction[j])
    .map((j) => (whole.point[j] - point[j]) / direction[j]);
  if (stops.length === 0) return whole;
  const part = recenter(start, takeStep(penalty, point, direction, Math.min(...stops) * (1 + 1e-12)));
  return changeTo(whole, part, penalty) < 0 ? whole : part;
}
