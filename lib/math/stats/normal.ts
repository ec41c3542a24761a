/** The standard normal distribution. */
import { chiSquaredTail } from "./distributions.js";

/** The probability of a value below `x`. Small probabilities keep their relative accuracy. */
export function normalCdf(x: number): number {
  const tail = chiSquaredTail(x * x, 1) / 2;
  return x < 0 ? tail : 1 - tail;
}

/** The density at `x`. */
export function normalDensity(x: number): number {
  return Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
}

/** The inverse of `normalCdf`, for a probability strictly between 0 and 1. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  // The log of the cdf is concave, so Newton's method on it converges monotonically to the root from this lower bound.
  let x = -Math.sqrt(-2 * Math.log(2 * probability));
  for (let step = 1; step > 1e-9; x += step) {
    const below = normalCdf(x);
    step = (Math.log(probability / below) * below) / normalDensity(x);
  }
  return x;
}
