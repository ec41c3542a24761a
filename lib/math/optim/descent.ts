/**
 * Minimizing a convex loss plus a penalty, one evaluation at a time: proximal Newton where there is a Hessian, and
 * L-BFGS where there is not. An evaluation costs a round, so the derivatives are computed at every trial point.
 */
import { dot } from "../linalg/arrays.js";
import { evaluatePenalty, l1Change, type Penalty, takeStep, withRidge } from "./penalty.js";
import { buildPreconditioner, isSmooth, isWorthPreconditioning, type Preconditioner } from "./preconditioner.js";
import { minimizeQuadratic } from "./quadratic.js";
import { bfgsUpdate, HISTORY_SIZE, limitedMemoryLine, type Secant } from "./quasi-newton.js";
import { difference } from "./vectors.js";

/** What to minimize, and how. */
export interface Problem {
  readonly penalty: Penalty;
  readonly maxIter: number;
  /** Convergence tolerance: the predicted remaining decrease, relative to the objective. */
  readonly tol: number;
  /**
   * When Newton's method asks for a Hessian: in each round, until the steps are small, or only when the previous one is
   * no longer accurate. If never, the method is L-BFGS.
   */
  readonly hessians: "always" | "until close" | "sparingly" | "never";
  /** If L-BFGS may ask for the Hessian of one output, the number of evaluations that cost as much. */
  readonly preconditionerCost?: number;
  /** An estimate of the diagonal of the loss's Hessian. */
  readonly diagonal: Float64Array;
  /** Set to the number of outputs if each variable's sum over them is 0 at the start and at the minimum. L-BFGS keeps it so. */
  readonly centeredOutputs?: number;
  /** The index of a variable that must stay positive, such as a scale. */
  readonly positive?: number;
}

/** The loss at a point, without the penalty. */
export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
  readonly hessian?: Float64Array;
}

/** The best point so far. Its gradient and Hessian are those of the loss and the L2 penalty. */
interface Iterate {
  readonly point: Float64Array;
  readonly objective: number;
  readonly gradient: Float64Array;
  readonly hessian?: Float64Array;
  readonly secants: readonly Secant[];
  /** For L-BFGS. It is null if the attempt to compute one has failed. */
  readonly preconditioner?: Preconditioner | null;
}

/** A line search along a direction from the best point. */
interface LineSearch {
  readonly from: Iterate;
  readonly direction: Float64Array;
  /** The rate at which the objective decreases at the start of the line. */
  readonly decrease: number;
  readonly length: number;
}

/** A search that waits for the evaluation of its `trial` point. */
export interface Search {
  readonly trial: Float64Array;
  readonly wantsHessian: boolean;
  readonly history: readonly number[];
  readonly line?: LineSearch;
}

/** A search that has ended. */
export interface Solution {
  readonly point: Float64Array;
  readonly objective: number;
  /** The objective at the start and after each iteration. */
  readonly history: readonly number[];
  readonly ending: "converged" | "maxIter" | "stalled";
}

/** The fraction of the predicted decrease that a step must achieve (Armijo's rule). */
const SUFFICIENT_DECREASE = 1e-4;
/** The relative error of a computed objective. */
const ROUNDING = 1e-14;
/** A Hessian is reused while each step reduces the predicted decrease to less than this fraction. */
const HESSIAN_REUSE_RATIO = 0.1;
/** A step that reduces the objective by less than this fraction changes the Hessian by less than a sample's error. */
const SMALL_STEP = 1e-3;

/** The maximum fraction by which one step may shrink a positive variable. */
const MAX_SHRINKING = 0.75;

/** Starts a search from a point within the bounds. */
export function searchFrom(problem: Problem, point: Float64Array): Search {
  return { trial: point, wantsHessian: problem.hessians !== "never", history: [] };
}

/** Takes the evaluation of the trial point, and returns the next trial point or the solution. */
export function advance(problem: Problem, search: Search, evaluation: Evaluation): Search | Solution {
  const { penalty } = problem;
  const { trial } = search;
  const line = search.line && withPreconditioner(problem, search.line, evaluation);
  const objective = evaluation.value + evaluatePenalty(penalty, trial);
  if (line) {
    const { from, decrease, length } = line;
    const enough = from.objective - SUFFICIENT_DECREASE * length * decrease + ROUNDING * Math.abs(from.objective);
    if (!(objective <= enough)) return backtrack(problem, search, line, objective);
  }
  const position = buildIterate(problem, { ...search, line }, evaluation, objective);
  return startLineSearch(problem, position, [...search.history, objective], line);
}

/** A preconditioner is kept even if its trial point is rejected, since it costs much more than a round. */
function withPreconditioner(problem: Problem, line: LineSearch, { hessian }: Evaluation): LineSearch {
  if (!hessian || problem.hessians !== "never") return line;
  const preconditioner = buildPreconditioner(hessian, problem.penalty, problem.diagonal);
  return { ...line, from: { ...line.from, preconditioner } };
}

function buildIterate(
  { penalty, hessians }: Problem,
  { trial, line }: Search,
  evaluation: Evaluation,
  objective: number,
): Iterate {
  const { l2 } = penalty;
  const size = trial.length;
  const gradient = withRidge(penalty, trial, evaluation.gradient);
  const position = { point: trial, objective, gradient, secants: [] };
  if (evaluation.hessian && hessians !== "never") {
    const hessian = evaluation.hessian.slice();
    for (let j = 0; j < size; j++) hessian[j * size + j] += l2[j];
    return { ...position, hessian };
  }
  if (!line) return position;
  const { from } = line;
  const secant = { step: difference(trial, from.point), change: difference(gradient, from.gradient) };
  if (from.hessian) return { ...position, hessian: bfgsUpdate(from.hessian, secant) };
  return { ...position, secants: [...from.secants, secant].slice(-HISTORY_SIZE), preconditioner: from.preconditioner };
}

function startLineSearch(
  problem: Problem,
  from: Iterate,
  history: readonly number[],
  last?: LineSearch,
): Search | Solution {
  const { penalty, maxIter, positive } = problem;
  const { point, objective, hessian } = from;
  const { direction, decrease } = hessian ? newtonLine(problem, from, hessian) : limitedMemoryLine(from, problem);
  const shrinking = positive === undefined ? 0 : -direction[positive] / point[positive];
  const line = { from, direction, decrease, length: shrinking > MAX_SHRINKING ? MAX_SHRINKING / shrinking : 1 };
  const iterations = history.length - 1;
  const negligible = negligibleDecrease(problem, objective, history[0]);
  // L-BFGS underestimates the remaining decrease, so it needs a margin, and its last step must agree.
  const converged = hessian
    ? decrease / 2 <= negligible
    : decrease === 0 ||
      Math.max(decrease / 2, last ? last.from.objective - objective : 0) <=
        Math.max(negligible / 100, ROUNDING * objective);
  if (converged && hessian && iterations < maxIter) {
    // Newton's last step needs no round to check it, and doubles the number of correct digits.
    return {
      point: pointOnLine(penalty, line),
      objective: Math.max(0, objective - decrease / 2),
      history,
      ending: "converged",
    };
  }
  if (converged || iterations >= maxIter)
    return { point, objective, history, ending: converged ? "converged" : "maxIter" };
  const wantsHessian =
    problem.hessians === "never"
      ? needsPreconditioner(problem, from, history, negligible / 100)
      : needsHessian(problem, line, last);
  return { trial: pointOnLine(penalty, line), wantsHessian, history, line };
}

function needsHessian({ hessians }: Problem, { from, decrease }: LineSearch, last?: LineSearch): boolean {
  if (hessians === "always" || (hessians === "until close" && !(last && decrease < SMALL_STEP * from.objective)))
    return true;
  return last !== undefined && !(last.length === 1 && decrease < HESSIAN_REUSE_RATIO * last.decrease);
}

function needsPreconditioner(problem: Problem, from: Iterate, history: readonly number[], target: number): boolean {
  const { preconditionerCost, penalty } = problem;
  if (preconditionerCost === undefined || from.preconditioner !== undefined) return false;
  return isWorthPreconditioning(history, target, preconditionerCost) && isSmooth(penalty);
}

/** Where a perfect fit is possible the objective approaches 0 indefinitely, so its initial value sets a floor. */
function negligibleDecrease({ tol }: Problem, objective: number, first: number): number {
  return Math.max(tol, ROUNDING / 10) * Math.max(objective, 1e-3 * first);
}

function newtonLine(
  problem: Problem,
  from: Iterate,
  hessian: Float64Array,
): Pick<LineSearch, "direction" | "decrease"> {
  const { penalty, diagonal } = problem;
  const { point, gradient } = from;
  const { l2, lower, upper } = penalty;
  // An uncentered feature's diagonal entry is inflated by its mean, and must not set the damping of the others.
  let [ratio, unit] = [0, Number.POSITIVE_INFINITY];
  for (let j = 0; j < point.length; j++) {
    const entry = Math.max(hessian[j * point.length + j] - l2[j], 1e-6 * Math.abs(gradient[j]));
    if (lower[j] < upper[j]) ratio = Math.max(ratio, entry / diagonal[j]);
    unit = Math.min(unit, diagonal[j]);
  }
  const curvature = ratio * unit;
  const target = minimizeQuadratic({ point, gradient, hessian }, penalty, curvature);
  const direction = difference(target, point);
  return { direction, decrease: -dot(gradient, direction) - l1Change(penalty, point, target) };
}

function pointOnLine(penalty: Penalty, { from, direction, length }: LineSearch): Float64Array {
  // The Newton step already accounts for the L1 penalty, so it may pass through 0.
  const stops = from.hessian ? { ...penalty, l1: new Float64Array(direction.length) } : penalty;
  return takeStep(stops, from.point, direction, length);
}

/** Backtracks to the minimum of the interpolating parabola, clamped to between 0.1 and 0.5 of the step. */
function backtrack(problem: Problem, search: Search, line: LineSearch, objective: number): Search | Solution {
  const { from, decrease, length } = line;
  const { history } = search;
  const predicted = length * decrease;
  if (!(predicted > ROUNDING * Math.max(from.objective, 1e-3 * history[0]))) {
    const close = decrease / 2 <= 100 * negligibleDecrease(problem, from.objective, history[0]);
    return { point: from.point, objective: from.objective, history, ending: close ? "converged" : "stalled" };
  }
  const lowest = predicted / (2 * (objective - from.objective + predicted));
  const shorter = { ...line, length: length * (lowest > 0.1 ? Math.min(lowest, 0.5) : 0.1) };
  return {
    trial: pointOnLine(problem.penalty, shorter),
    wantsHessian: problem.hessians !== "never",
    history,
    line: shorter,
  };
}
