/** What is asked of each unknown besides a good fit: the cost `l1 |x| + l2 x^2 / 2`, and bounds. */
export interface Penalty {
  readonly l1: Float64Array;
  readonly l2: Float64Array;
  /** Equal bounds fix an unknown. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** No cost and no bounds, to be filled in. */
export function noPenalty(size: number): Penalty {
  return {
    l1: new Float64Array(size),
    l2: new Float64Array(size),
    lower: new Float64Array(size).fill(Number.NEGATIVE_INFINITY),
    upper: new Float64Array(size).fill(Number.POSITIVE_INFINITY),
  };
}

/** The whole cost at a point. */
export function evaluatePenalty({ l1, l2 }: Penalty, point: Float64Array): number {
  let total = 0;
  for (let j = 0; j < point.length; j++) total += l1[j] * Math.abs(point[j]) + 0.5 * l2[j] * point[j] * point[j];
  return total;
}

/** How the L1 cost changes between two points. Summed term by term, it keeps its digits when they are close. */
export function l1Change({ l1 }: Penalty, from: Float64Array, to: Float64Array): number {
  let total = 0;
  for (let j = 0; j < from.length; j++) total += l1[j] * (Math.abs(to[j]) - Math.abs(from[j]));
  return total;
}

/** The nearest point within the bounds. */
export function clamped({ lower, upper }: Penalty, point: Float64Array): Float64Array {
  return point.map((x, j) => Math.min(upper[j], Math.max(lower[j], x)));
}

/**
 * The gradient of the whole objective, given that of its smooth part. At a bound or at the L1 cost's corner it is the
 * slope on the side that leads down, or 0 if neither does.
 */
export function steepest({ l1, lower, upper }: Penalty, point: Float64Array, gradient: Float64Array): Float64Array {
  const result = new Float64Array(point.length);
  for (let j = 0; j < point.length; j++) {
    const rising = gradient[j] + (point[j] < 0 ? -l1[j] : l1[j]);
    const falling = gradient[j] + (point[j] > 0 ? l1[j] : -l1[j]);
    if (rising < 0 && point[j] < upper[j]) result[j] = rising;
    else if (falling > 0 && point[j] > lower[j]) result[j] = falling;
  }
  return result;
}

/** Whether an unknown is at a bound, or at the corner of its L1 cost. */
export function isHeld({ l1, lower, upper }: Penalty, point: Float64Array, j: number): boolean {
  return point[j] === lower[j] || point[j] === upper[j] || (point[j] === 0 && l1[j] > 0);
}

/** `point + length * direction`, with each unknown stopped at its bound, and at 0 if it has an L1 cost. */
export function moved(penalty: Penalty, point: Float64Array, direction: Float64Array, length: number): Float64Array {
  const { l1, lower, upper } = penalty;
  const result = new Float64Array(point.length);
  for (let j = 0; j < point.length; j++) {
    const x = point[j] + length * direction[j];
    const stopped = l1[j] > 0 && x * point[j] < 0 ? 0 : x;
    result[j] = Math.min(upper[j], Math.max(lower[j], stopped));
  }
  return result;
}
