/** The regularization and the bounds: see lib/math/optim/penalty.ts. */

/** The total penalty at a point. */
export function evaluatePenalty(bytes: usize, l1: usize, l2: usize, point: usize): f64 {
  let sum: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(point + at);
    sum += load<f64>(l1 + at) * abs(x) + 0.5 * load<f64>(l2 + at) * x * x;
  }
  return sum;
}

/** Writes `gradient + l2 * point` to `target`, which has room for one more. */
export function addRidge(bytes: usize, l2: usize, point: usize, gradient: usize, target: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const ridge = f64x2.mul(v128.load(l2 + at), v128.load(point + at));
    v128.store(target + at, f64x2.add(v128.load(gradient + at), ridge));
  }
}

function areHeld(x: v128, l1: v128, lower: v128, upper: v128): v128 {
  const zero = f64x2.splat(0);
  return v128.or(v128.or(f64x2.eq(x, lower), f64x2.eq(x, upper)), v128.and(f64x2.eq(x, zero), f64x2.gt(l1, zero)));
}

/**
 * Writes the pseudo-gradient to `slopes`, and to `mask` whether each variable may move. Both have room for one more.
 * The result has bit 0 set if some variable may not, and bit 1 if some held variable may.
 */
export function pseudoGradient(
  bytes: usize,
  l1: usize,
  lower: usize,
  upper: usize,
  point: usize,
  gradient: usize,
  slopes: usize,
  mask: usize,
): i32 {
  const zero = f64x2.splat(0);
  let stuck = 0;
  let released = 0;
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(point + at);
    const cost = v128.load(l1 + at);
    const low = v128.load(lower + at);
    const high = v128.load(upper + at);
    const smooth = v128.load(gradient + at);
    const right = f64x2.add(smooth, v128.bitselect(f64x2.neg(cost), cost, f64x2.lt(x, zero)));
    const left = f64x2.add(smooth, v128.bitselect(cost, f64x2.neg(cost), f64x2.gt(x, zero)));
    const goesRight = v128.and(f64x2.lt(right, zero), f64x2.lt(x, high));
    const goesLeft = v128.and(f64x2.gt(left, zero), f64x2.gt(x, low));
    const held = areHeld(x, cost, low, high);
    // Where a variable is not held, both one-sided derivatives are the same.
    const slope = v128.bitselect(right, v128.and(left, goesLeft), v128.or(goesRight, v128.not(held)));
    const moves = v128.or(v128.not(held), v128.or(goesLeft, goesRight));
    v128.store(slopes + at, slope);
    v128.store(mask + at, moves);
    const lanes = at + 8 < bytes ? 3 : 1;
    stuck |= ~i64x2.bitmask(moves) & lanes;
    released |= i64x2.bitmask(v128.and(held, moves)) & lanes;
  }
  return i32(stuck !== 0) | (i32(released !== 0) << 1);
}

/** Sets `direction`, which has room for one more, to 0 where it would move a held variable uphill. */
export function holdDirection(
  bytes: usize,
  l1: usize,
  lower: usize,
  upper: usize,
  point: usize,
  slopes: usize,
  direction: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const held = areHeld(v128.load(point + at), v128.load(l1 + at), v128.load(lower + at), v128.load(upper + at));
    const step = v128.load(direction + at);
    const uphill = f64x2.ge(f64x2.mul(step, v128.load(slopes + at)), f64x2.splat(0));
    v128.store(direction + at, v128.andnot(step, v128.and(held, uphill)));
  }
}

/** Writes the clipped `point + length * direction` to `target`, which has room for one more. */
export function takeStep(
  bytes: usize,
  l1: usize,
  lower: usize,
  upper: usize,
  point: usize,
  direction: usize,
  length: f64,
  target: usize,
): void {
  const zero = f64x2.splat(0);
  const lengths = f64x2.splat(length);
  for (let at: usize = 0; at < bytes; at += 16) {
    const from = v128.load(point + at);
    const to = f64x2.add(from, f64x2.mul(lengths, v128.load(direction + at)));
    const crosses = v128.and(f64x2.gt(v128.load(l1 + at), zero), f64x2.lt(f64x2.mul(to, from), zero));
    v128.store(
      target + at,
      f64x2.pmin(f64x2.pmax(v128.andnot(to, crosses), v128.load(lower + at)), v128.load(upper + at)),
    );
  }
}
