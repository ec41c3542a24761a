/**
 * Newton's first step from the prior assumes that every row keeps the prior's curvature, and so falls short. If the
 * margins were normally distributed, it would point exactly at the minimum, and its best length would follow from their
 * variance (Erdogdu, Dicker and Bayati, 2016). Sums of many features are nearly normal, so that length usually saves a round.
 */
import { addInto, dot } from "../../../math/linalg/arrays.js";
import { times } from "../../../math/linalg/cholesky.js";
import type { Search } from "../../../math/optim/descent.js";
import type { Design } from "../../linear/design.js";

/** Beyond these, the result depends on the tails of the margins, which are seldom normal. */
const MIN_CLASS_SHARE = 0.1;
const MAX_VARIANCE = 4;
const MAX_LENGTHENING = 2;

const ITERATIONS = 12;

/** The mean probability and the mean curvature of normal margins, by the trapezoidal rule. */
function expectations(mean: number, deviation: number): { probability: number; curvature: number } {
  let [weights, probability, curvature] = [0, 0, 0];
  for (let z = -5; z <= 5; z += 0.5) {
    const weight = Math.exp((-z * z) / 2);
    const p = 1 / (1 + Math.exp(-mean - deviation * z));
    weights += weight;
    probability += weight * p;
    curvature += weight * p * (1 - p);
  }
  return { probability: probability / weights, curvature: curvature / weights };
}

/** The search with its step lengthened. It must be the first of a binomial fit with an intercept and without bounds. */
export function lengthenFirstStep({ penalty }: Design, search: Search): Search {
  const { line } = search;
  if (!line?.from.hessian) return search;
  const { point, hessian } = line.from;
  const last = point.length - 1;
  const step = line.direction.with(last, 0);
  const share = 1 / (1 + Math.exp(-point[last]));
  if (Math.min(share, 1 - share) < MIN_CLASS_SHARE) return search;
  const ridge = dot(
    step,
    step.map((each, j) => each * penalty.l2[j]),
  );
  const variance = (dot(step, times(hessian, step)) - ridge) / (share * (1 - share));
  if (!(variance > 0 && variance <= MAX_VARIANCE)) return search;
  let [length, intercept] = [1, point[last]];
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const { probability, curvature } = expectations(intercept, length * Math.sqrt(variance));
    // The mean probability must stay the prior's, and the slope along the step must vanish.
    intercept +=
      (Math.log(share / (1 - share)) - Math.log(probability / (1 - probability))) *
      ((probability * (1 - probability)) / curvature);
    length = Math.min(MAX_LENGTHENING, line.decrease / (curvature * variance + ridge));
  }
  const direction = step.map((each) => length * each).with(last, intercept - point[last]);
  return {
    ...search,
    trial: addInto(point.slice(), direction),
    line: { ...line, direction, decrease: length * line.decrease },
  };
}
