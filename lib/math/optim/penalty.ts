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
  let total = 0;
  for (let j = 0; j < point.length; j++) total += l1[j] * Math.abs(point[j]) + 0.5 * l2[j] * point[j] * point[j];
  return total;
}

/** How the L1 penalty changes between two points. Summed term by term, it stays accurate when they are close. */
export function l1Change({ l1 }: Penalty, from: Float64Array, to: Float64Array): number {
  let total = 0;
  for (let j = 0; j < from.length; j++) total += l1[j] * (Math.abs(to[j]) - Math.abs(from[j]));
  return total;
}

/** The nearest point within the bounds. */
export function clamped({ lower, upper }: Penalty, point: Float64Array): Float64Array {
  return point.map((x, j) => Math.min(upper[j], Math.max(lower[j], x)));
}

/** Whether there is no L1 penalty, and every variable is strictly within its bounds or has no slope. */
function isSmoothAt({ l1, lower, upper }: Penalty, point: Float64Array, gradient: Float64Array): boolean {
  for (let j = 0; j < point.length; j++) {
    if (l1[j] !== 0 || !((point[j] > lower[j] && point[j] < upper[j]) || gradient[j] === 0)) return false;
  }
  return true;
}

/**
 * The pseudo-gradient of the objective, given the gradient of its smooth part. At a bound or at the L1 kink it is the
 * one-sided derivative in the descent direction, or 0 if neither direction descends. It may be `gradient` itself.
 */
export function pseudoGradient(penalty: Penalty, point: Float64Array, gradient: Float64Array): Float64Array {
  if (isSmoothAt(penalty, point, gradient)) return gradient;
  const { l1, lower, upper } = penalty;
  const result = new Float64Array(point.length);
  for (let j = 0; j < point.length; j++) {
    const rightSlope = gradient[j] + (point[j] < 0 ? -l1[j] : l1[j]);
    const leftSlope = gradient[j] + (point[j] > 0 ? l1[j] : -l1[j]);
    if (rightSlope < 0 && point[j] < upper[j]) result[j] = rightSlope;
    else if (leftSlope > 0 && point[j] > lower[j]) result[j] = leftSlope;
  }
  return result;
}

/** Whether a variable is at a bound, or at the kink of its L1 penalty. */
export function isHeld({ l1, lower, upper }: Penalty, point: Float64Array, j: number): boolean {
  return point[j] === lower[j] || point[j] === upper[j] || (point[j] === 0 && l1[j] > 0);
}

/** `point + length * direction`, with each variable clipped at its bound, and at 0 if it has an L1 penalty. */
export function takeStep(penalty: Penalty, point: Float64Array, direction: Float64Array, length: number): Float64Array {
  const { l1, lower, upper } = penalty;
  const result = new Float64Array(point.length);
  for (let j = 0; j < point.length; j++) {
    const x = point[j] + length * direction[j];
    const clipped = l1[j] > 0 && x * point[j] < 0 ? 0 : x;
    result[j] = Math.min(upper[j], Math.max(lower[j], clipped));
  }
  return result;
}
