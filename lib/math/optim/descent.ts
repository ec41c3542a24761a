/**
 * Minimising a convex loss plus a penalty, one evaluation at a time: proximal Newton where there is a Hessian, and
 * L-BFGS where there is not. An evaluation costs a round, so each trial point brings its derivatives along.
 */
import { addInto, dot } from "../linalg/arrays.js";
import { evaluatePenalty, l1Change, moved, type Penalty, steepest } from "./penalty.js";
import { minimiseQuadratic } from "./quadratic.js";
import { limitedMemoryDirection, MEMORY, type Secant, updated } from "./quasi-newton.js";

/** What to minimise, and how. */
export interface Problem {
  readonly penalty: Penalty;
  readonly maxIter: number;
  /** The fall still to come, relative to the objective, that counts as converged. */
  readonly tol: number;
  /** When to ask for a Hessian: in each round, only while the last one no longer serves, or never. */
  readonly hessians: "always" | "sparingly" | "never";
  /** A guess at the diagonal of the loss's Hessian. */
  readonly diagonal: Float64Array;
  /** An unknown that must stay above 0, as a scale must. */
  readonly positive?: number;
}

/** The loss at a point, without the penalty. */
export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
  readonly hessian?: Float64Array;
}

/** The best point so far. Its gradient and Hessian are those of the loss and the L2 cost. */
interface Position {
  readonly point: Float64Array;
  readonly objective: number;
  readonly gradient: Float64Array;
  readonly hessian?: Float64Array;
  readonly secants: readonly Secant[];
}

/** A search along a direction from the best point. */
interface Line {
  readonly from: Position;
  readonly direction: Float64Array;
  /** How fast the objective falls at the start of the line. */
  readonly fall: number;
  readonly length: number;
}

/** A search that waits for the evaluation of its `trial` point. */
export interface Search {
  readonly trial: Float64Array;
  readonly wantsHessian: boolean;
  readonly history: readonly number[];
  readonly line?: Line;
}

/** A search that has ended. */
export interface Solution {
  readonly point: Float64Array;
  readonly objective: number;
  /** The objective at the start and after each iteration. */
  readonly history: readonly number[];
  readonly ending: "converged" | "maxIter" | "stalled";
}

/** The share of the promised fall that a step must deliver (Armijo's rule). */
const SUFFICIENT = 1e-4;
/** The relative error of a computed objective. */
const ROUNDING = 1e-14;
/** A Hessian serves again while each step leaves less than this share of the fall. */
const SETTLED = 0.1;

/** The share of a positive unknown that one step may take away. */
const MAX_SHRINKING = 0.75;

/** A search from a point within the bounds. */
export function searchFrom(problem: Problem, point: Float64Array): Search {
  return { trial: point, wantsHessian: problem.hessians !== "never", history: [] };
}

/** Takes the evaluation of the trial point, and names the next one or ends. */
export function advance(problem: Problem, search: Search, evaluation: Evaluation): Search | Solution {
  const { penalty } = problem;
  const { trial, line } = search;
  const objective = evaluation.value + evaluatePenalty(penalty, trial);
  if (line) {
    const { from, fall, length } = line;
    const enough = from.objective - SUFFICIENT * length * fall + ROUNDING * Math.abs(from.objective);
    if (!(objective <= enough)) return backtrack(problem, search, line, objective);
  }
  const position = positionAt(problem, search, evaluation, objective);
  return setOut(problem, position, [...search.history, objective], line);
}

function positionAt(
  { penalty }: Problem,
  { trial, line }: Search,
  evaluation: Evaluation,
  objective: number,
): Position {
  const { l2 } = penalty;
  const size = trial.length;
  const gradient = evaluation.gradient.slice();
  for (let j = 0; j < size; j++) gradient[j] += l2[j] * trial[j];
  const position = { point: trial, objective, gradient, secants: [] };
  if (evaluation.hessian) {
    const hessian = evaluation.hessian.slice();
    for (let j = 0; j < size; j++) hessian[j * size + j] += l2[j];
    return { ...position, hessian };
  }
  if (!line) return position;
  const { from } = line;
  const secant = { step: addInto(trial.slice(), from.point, -1), change: addInto(gradient.slice(), from.gradient, -1) };
  if (from.hessian) return { ...position, hessian: updated(from.hessian, secant) };
  return { ...position, secants: [...from.secants, secant].slice(-MEMORY) };
}

function setOut(problem: Problem, from: Position, history: readonly number[], last?: Line): Search | Solution {
  const { penalty, maxIter, hessians, positive } = problem;
  const { point, objective, hessian } = from;
  const { direction, fall } = hessian ? newtonLine(problem, from, hessian) : limitedMemoryLine(problem, from);
  const shrinking = positive === undefined ? 0 : -direction[positive] / point[positive];
  const line = { from, direction, fall, length: shrinking > MAX_SHRINKING ? MAX_SHRINKING / shrinking : 1 };
  const iterations = history.length - 1;
  const negligible = negligibleFall(problem, objective, history[0]);
  // L-BFGS only guesses what is left, and underrates it: so it needs a margin, and its last step must agree.
  const converged = hessian
    ? fall / 2 <= negligible
    : fall === 0 ||
      Math.max(fall / 2, last ? last.from.objective - objective : 0) <=
        Math.max(negligible / 100, ROUNDING * objective);
  if (converged && hessian && iterations < maxIter) {
    // Newton's last step needs no round to check it, and doubles the digits that are right.
    return { point: along(penalty, line), objective: Math.max(0, objective - fall / 2), history, ending: "converged" };
  }
  if (converged || iterations >= maxIter)
    return { point, objective, history, ending: converged ? "converged" : "maxIter" };
  const settled = !last || (last.length === 1 && fall < SETTLED * last.fall);
  const wantsHessian = hessians === "always" || (hessians === "sparingly" && !settled);
  return { trial: along(penalty, line), wantsHessian, history, line };
}

/** Where a perfect fit is possible the objective falls towards 0 for ever, so its start sets a floor. */
function negligibleFall({ tol }: Problem, objective: number, first: number): number {
  return Math.max(tol, ROUNDING / 10) * Math.max(objective, 1e-3 * first);
}

function newtonLine(problem: Problem, from: Position, hessian: Float64Array): Pick<Line, "direction" | "fall"> {
  const { penalty, diagonal } = problem;
  const { point, gradient } = from;
  const { l2, lower, upper } = penalty;
  // An uncentred feature's diagonal entry is inflated by its mean, and must not set the damping of the others.
  let [ratio, unit] = [0, Number.POSITIVE_INFINITY];
  for (let j = 0; j < point.length; j++) {
    const entry = Math.max(hessian[j * point.length + j] - l2[j], 1e-6 * Math.abs(gradient[j]));
    if (lower[j] < upper[j]) ratio = Math.max(ratio, entry / diagonal[j]);
    unit = Math.min(unit, diagonal[j]);
  }
  const curvature = ratio * unit;
  const target = minimiseQuadratic({ point, gradient, hessian }, penalty, curvature);
  const direction = addInto(target.slice(), point, -1);
  return { direction, fall: -dot(gradient, direction) - l1Change(penalty, point, target) };
}

function limitedMemoryLine({ penalty, diagonal }: Problem, from: Position): Pick<Line, "direction" | "fall"> {
  const direction = limitedMemoryDirection(from, penalty, addInto(diagonal.slice(), penalty.l2));
  return { direction, fall: -dot(steepest(penalty, from.point, from.gradient), direction) };
}

function along(penalty: Penalty, { from, direction, length }: Line): Float64Array {
  // Newton's step has weighed the L1 cost already, so it may pass through 0.
  const stops = from.hessian ? { ...penalty, l1: new Float64Array(direction.length) } : penalty;
  return moved(stops, from.point, direction, length);
}

/** Goes back to the lowest point of the parabola through what is known of the line, within reason. */
function backtrack(problem: Problem, search: Search, line: Line, objective: number): Search | Solution {
  const { from, fall, length } = line;
  const { history } = search;
  const promised = length * fall;
  if (!(promised > ROUNDING * Math.max(from.objective, 1e-3 * history[0]))) {
    const close = fall / 2 <= 100 * negligibleFall(problem, from.objective, history[0]);
    return { point: from.point, objective: from.objective, history, ending: close ? "converged" : "stalled" };
  }
  const lowest = promised / (2 * (objective - from.objective + promised));
  const shorter = { ...line, length: length * (lowest > 0.1 ? Math.min(lowest, 0.5) : 0.1) };
  return { trial: along(problem.penalty, shorter), wantsHessian: problem.hessians !== "never", history, line: shorter };
}
