/** Solving for the vectors of some users or items, each by the method that is cheapest for its number of ratings. */
import { solveIteratively } from "./conjugate-gradients";
import { solveDual, solvePrimal } from "./direct";
import { solveNonNegative } from "./nonnegative";
import {
  clear,
  common,
  diagonalAt,
  dot,
  meanSquares,
  rank,
  spareVector,
  targets,
  terms,
  vectorBytes,
  weights,
} from "./space";
import { combine } from "./terms";

/** Floats cannot resolve a matrix whose smallest eigenvalue may be below this fraction of its largest. */
const MIN_EIGENVALUE: f32 = 1e-5;
/** The number of steps that conjugate gradients are expected to take at the start of a range. */
const INITIAL_STEPS: f32 = 7;

/** A running mean of the steps in this range. They are tried as long as a decomposition would cost more. */
let typicalSteps: f32 = 0;

/** The sums over the ratings of the current system. */
let penalized: i32 = 0;
let totalWeight: f32 = 0;
let lossAtZero: f64 = 0;

/**
 * Solves `count` systems, whose ratings lie between consecutive `offsets` of `others` and `ratings`. A negative `alpha`
 * means explicit feedback. Unless `nonnegative`, the common matrix must be diagonal and, like the mean squares,
 * descending. `solutions` holds a guess for each vector, or 0. A system that needs doubles gets the loss NaN.
 */
export function solveRange(
  offsets: usize,
  count: i32,
  others: usize,
  ratings: usize,
  fixed: usize,
  alpha: f64,
  regParam: f64,
  nonnegative: bool,
  solutions: usize,
  losses: usize,
  penalties: usize,
): void {
  typicalSteps = INITIAL_STEPS;
  const b = spareVector(0);
  const diagonal = spareVector(7);
  for (let k: usize = 0; k < vectorBytes; k += 4) store<f32>(diagonal + k, load<f32>(diagonalAt(common, k)));
  for (let id: usize = 0; id < usize(count); id++) {
    const first = load<usize>(offsets + (id << 2)) << 2;
    const bytes = (load<usize>(offsets + (id << 2), 4) << 2) - first;
    const used = listTerms(others + first, ratings + first, bytes, fixed, alpha);
    const x = solutions + id * vectorBytes;
    const ridge = regParam * f64(penalized);
    let solved = true;
    if (penalized === 0) {
      clear(x, vectorBytes);
      clear(b, vectorBytes);
    } else {
      combine(terms, targets, (used + 15) & ~15, b);
      solved = nonnegative ? solveNonNegative(used >> 2, f32(ridge), x) : solve(used >> 2, diagonal, f32(ridge), x);
    }
    const penalty = ridge * dot(x, x);
    // At the solution, x'Ax = b'x.
    store<f64>(losses + (id << 3), solved ? lossAtZero - dot(b, x) - penalty : f64.NaN);
    store<f64>(penalties + (id << 3), penalty);
  }
}

/** Lists a term for each rating that has any effect, and returns the bytes of that list before it is padded. */
function listTerms(others: usize, ratings: usize, bytes: usize, fixed: usize, alpha: f64): usize {
  const list = terms;
  const weightList = weights;
  const targetList = targets;
  const rowBytes = vectorBytes;
  let used: usize = 0;
  let positive = 0;
  let weightSum: f32 = 0;
  let loss: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 4) {
    const rating = f64(load<f32>(ratings + at));
    const isPenalized = i32(alpha < 0) | i32(rating > 0);
    const weight = alpha < 0 ? 1 : alpha * abs<f64>(rating);
    const target = alpha < 0 ? rating : (1 + weight) * f64(isPenalized);
    store<usize>(list + used, fixed + load<usize>(others + at) * rowBytes);
    store<f32>(weightList + used, f32(weight));
    store<f32>(targetList + used, f32(target));
    used += usize(isPenalized | i32(weight > 0)) << 2;
    positive += isPenalized;
    weightSum += f32(weight);
    loss += alpha < 0 ? rating * rating : target;
  }
  v128.store(list + used, v128.load32_splat(list));
  v128.store(weightList + used, f32x4.splat(0));
  v128.store(targetList + used, f32x4.splat(0));
  penalized = positive;
  totalWeight = weightSum;
  lossAtZero = loss;
  return used;
}

function solve(count: usize, diagonal: usize, ridge: f32, x: usize): bool {
  const largest = load<f32>(diagonal) + totalWeight * load<f32>(meanSquares);
  if (!(load<f32>(diagonal + (usize(rank - 1) << 2)) + ridge > MIN_EIGENVALUE * largest)) return false;
  const listBytes = ((count + 3) & ~3) << 2;
  const length = f32(listBytes >> 2);
  const width = f32(vectorBytes >> 2);
  const budget = decompositionCost(min(length, width), max(length, width)) / (1.8 * (length + 8) * (width + 16));
  if (budget > typicalSteps) {
    const maxSteps = i32(1.5 * budget);
    const steps = solveIteratively(listBytes, diagonal, ridge, totalWeight, maxSteps, x);
    typicalSteps += 0.3 * (f32(steps) - typicalSteps);
    if (steps <= maxSteps) return true;
  }
  return (length < width && solveDual(count, listBytes, diagonal, ridge, x)) || solvePrimal(count, ridge, x);
}

/** The multiplications to sum a matrix of some `size` over `rows`, and to decompose it. */
function decompositionCost(size: f32, rows: f32): f32 {
  return 0.5 * size * (size + 8) * (rows + size / 3);
}
