/** The weighted sum of assembled vectors. */
import {
  across,
  addTo,
  codeAt,
  DENSE,
  hasRun,
  NUMBERS,
  ONE_HOT,
  PACKED,
  PART_BYTES,
  Part,
  packedSlot,
  partAt,
  scaled,
} from "./shared/parts";

function plusWeighted(sum: v128, x: v128, weight: v128): v128 {
  return f64x2.add(sum, f64x2.mul(x, weight));
}

/** Adds a column's weighted sum, of which the rows up to the last multiple of four are summed in `pairs` already. */
function finishSum(x: usize, bytes: usize, weights: usize, pairs: v128, sum: usize): void {
  let total = across(pairs);
  for (let k = bytes & ~31; k < bytes; k += 8) total += load<f64>(x + k) * load<f64>(weights + k);
  addTo(sum, total);
}

function plusFourRows(sum: v128, x: usize, low: v128, high: v128): v128 {
  return f64x2.add(sum, f64x2.add(f64x2.mul(v128.load(x), low), f64x2.mul(v128.load(x, 16), high)));
}

function sumFourNumbers(part: usize, first: usize, bytes: usize, weights: usize, sums: usize): void {
  const x0 = partAt(part).values + first;
  const x1 = partAt(part + PART_BYTES).values + first;
  const x2 = partAt(part + 2 * PART_BYTES).values + first;
  const x3 = partAt(part + 3 * PART_BYTES).values + first;
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (let k: usize = 0, end = bytes & ~31; k < end; k += 32) {
    const low = v128.load(weights + k);
    const high = v128.load(weights + k, 16);
    sum0 = inline.always(plusFourRows(sum0, x0 + k, low, high));
    sum1 = inline.always(plusFourRows(sum1, x1 + k, low, high));
    sum2 = inline.always(plusFourRows(sum2, x2 + k, low, high));
    sum3 = inline.always(plusFourRows(sum3, x3 + k, low, high));
  }
  inline.always(finishSum(x0, bytes, weights, sum0, sums));
  inline.always(finishSum(x1, bytes, weights, sum1, sums + 8));
  inline.always(finishSum(x2, bytes, weights, sum2, sums + 16));
  inline.always(finishSum(x3, bytes, weights, sum3, sums + 24));
}

function sumNumbers(x: usize, bytes: usize, weights: usize, sum: usize): void {
  let pairs = f64x2.splat(0);
  for (let k: usize = 0, end = bytes & ~31; k < end; k += 32) {
    pairs = inline.always(plusFourRows(pairs, x + k, v128.load(weights + k), v128.load(weights + k, 16)));
  }
  finishSum(x, bytes, weights, pairs, sum);
}

/** A row that has no 1 adds 0 to the part's first sum, since a branch on that could not be predicted. */
function addIfHot(codes: usize, width: usize, sums: usize, weight: u64): void {
  const code = inline.always(codeAt(codes));
  const isHot = -i64(code < width);
  inline.always(addTo(sums + ((code & usize(isHot)) << 3), reinterpret<f64>(weight & isHot)));
}

function sumOneHot(codes: usize, bytes: usize, width: usize, weights: usize, sums: usize): void {
  for (let k: usize = 0; k < bytes; k += 8) inline.always(addIfHot(codes + k, width, sums, load<u64>(weights + k)));
}

/** The four sums past the part's positions take the rows that have no 1, and are restored afterwards. */
function sumPacked(codes: usize, bytes: usize, width: usize, weights: usize, sums: usize): void {
  const past = sums + (width << 3);
  const low = v128.load(past);
  const high = v128.load(past, 16);
  for (const end = codes + bytes; codes < end; codes += 8, weights += 8) {
    const weight = load<f64>(weights);
    inline.always(addTo(inline.always(packedSlot(sums, codes, 0)), weight));
    inline.always(addTo(inline.always(packedSlot(sums, codes, 1)), weight));
    inline.always(addTo(inline.always(packedSlot(sums, codes, 2)), weight));
    inline.always(addTo(inline.always(packedSlot(sums, codes, 3)), weight));
  }
  v128.store(past, low);
  v128.store(past, high, 16);
}

/** Four rows share each load and store of a sum. */
function sumDense(x: usize, bytes: usize, width: usize, weights: usize, sums: usize): void {
  const stride = width << 3;
  const even = stride & ~15;
  let k: usize = 0;
  for (let row = x; k + 32 <= bytes; k += 32, row += 4 * stride) {
    const w0 = v128.load64_splat(weights + k);
    const w1 = v128.load64_splat(weights + k, 8);
    const w2 = v128.load64_splat(weights + k, 16);
    const w3 = v128.load64_splat(weights + k, 24);
    for (let j: usize = 0, at = row; j < even; j += 16, at += 16) {
      const low = inline.always(plusWeighted(f64x2.mul(v128.load(at), w0), v128.load(at + stride), w1));
      const high = inline.always(
        plusWeighted(f64x2.mul(v128.load(at + 2 * stride), w2), v128.load(at + 3 * stride), w3),
      );
      v128.store(sums + j, f64x2.add(v128.load(sums + j), f64x2.add(low, high)));
    }
  }
  // What is left is the last position of an odd width, and the rows past the last four.
  for (let j: usize = 0; j < stride; j += 8) {
    let sum: f64 = 0;
    for (let row: usize = j < even ? k : 0; row < bytes; row += 8) {
      sum += load<f64>(x + row * width + j) * load<f64>(weights + row);
    }
    addTo(sums + j, sum);
  }
}

function sumSparse(part: Part, start: usize, rows: usize, weights: usize, sums: usize): void {
  const offsets = part.offsets + (start << 2);
  const indices = part.indices;
  let index = indices + (load<usize>(offsets) << 2);
  let value = part.values + (load<usize>(offsets) << 3);
  for (let row: usize = 0; row < rows; row++) {
    const weight = load<f64>(weights + (row << 3));
    const end = indices + (load<usize>(offsets + (row << 2), 4) << 2);
    for (; index + 16 <= end; index += 16, value += 32) {
      inline.always(addTo(sums + (load<usize>(index) << 3), weight * load<f64>(value)));
      inline.always(addTo(sums + (load<usize>(index, 4) << 3), weight * load<f64>(value, 8)));
      inline.always(addTo(sums + (load<usize>(index, 8) << 3), weight * load<f64>(value, 16)));
      inline.always(addTo(sums + (load<usize>(index, 12) << 3), weight * load<f64>(value, 24)));
    }
    for (; index < end; index += 4, value += 8) {
      inline.always(addTo(sums + (load<usize>(index) << 3), weight * load<f64>(value)));
    }
  }
}

/** For each position, adds the sum of `weight * x` over `rows` rows from `start`. Returns the sum of the weights. */
export function addWeightedSums(
  table: usize,
  count: usize,
  start: usize,
  rows: usize,
  weights: usize,
  allSums: usize,
): f64 {
  const first = start << 3;
  const bytes = rows << 3;
  for (let at = table, end = table + count * PART_BYTES; at < end; at += PART_BYTES) {
    const part = partAt(at);
    const sums = allSums + (part.position << 3);
    if (hasRun(at, end, NUMBERS, 4)) {
      sumFourNumbers(at, first, bytes, weights, sums);
      at += 3 * PART_BYTES;
    } else if (part.kind === NUMBERS) sumNumbers(part.values + first, bytes, weights, sums);
    else if (part.kind === PACKED) sumPacked(part.values + first, bytes, part.width, weights, sums);
    else if (part.kind === ONE_HOT) sumOneHot(part.values + first, bytes, part.width, weights, sums);
    else if (part.kind === DENSE) sumDense(part.values + first * part.width, bytes, part.width, weights, sums);
    else sumSparse(part, start, rows, weights, sums);
  }
  let pairs = f64x2.splat(0);
  let k: usize = 0;
  for (; k + 32 <= bytes; k += 32)
    pairs = f64x2.add(pairs, f64x2.add(v128.load(weights + k), v128.load(weights + k, 16)));
  let total = across(pairs);
  for (; k < bytes; k += 8) total += load<f64>(weights + k);
  return total;
}

/** Writes the sums of `weight * d` and of `weight * d^2` over a column of numbers, where `d = (x - pivot) * factor`. */
function sumDeviations(
  x: usize,
  rows: usize,
  pivot: f64,
  factor: f64,
  weights: usize,
  sumAt: usize,
  squaresAt: usize,
): void {
  const pivots = f64x2.splat(pivot);
  const factors = f64x2.splat(factor);
  let lowSum = f64x2.splat(0);
  let highSum = lowSum;
  let lowSquares = lowSum;
  let highSquares = lowSum;
  let k: usize = 0;
  for (; k + 32 <= rows << 3; k += 32) {
    const low = inline.always(scaled(v128.load(x + k), pivots, factors));
    const high = inline.always(scaled(v128.load(x + k, 16), pivots, factors));
    const lowWeighted = f64x2.mul(low, v128.load(weights + k));
    const highWeighted = f64x2.mul(high, v128.load(weights + k, 16));
    lowSum = f64x2.add(lowSum, lowWeighted);
    highSum = f64x2.add(highSum, highWeighted);
    lowSquares = f64x2.add(lowSquares, f64x2.mul(lowWeighted, low));
    highSquares = f64x2.add(highSquares, f64x2.mul(highWeighted, high));
  }
  let sum = across(f64x2.add(lowSum, highSum));
  let squares = across(f64x2.add(lowSquares, highSquares));
  for (; k < rows << 3; k += 8) {
    const deviation = (load<f64>(x + k) - pivot) * factor;
    sum += deviation * load<f64>(weights + k);
    squares += deviation * load<f64>(weights + k) * deviation;
  }
  store<f64>(sumAt, sum);
  store<f64>(squaresAt, squares);
}

/**
 * Writes the mean and the sum of squared deviations for each position of the numbers and the one-hot parts, where `mean`
 * must be 0. `weight` is the sum of the weights, taken in order. Sums are relative to the row `pivot`, and counts are
 * taken in order too, so that a constant feature comes out exact. `shifts` and `factors` may be 0.
 */
export function partMoments(
  table: usize,
  count: usize,
  rows: usize,
  weights: usize,
  weight: f64,
  pivot: usize,
  shifts: usize,
  factors: usize,
  mean: usize,
  scatter: usize,
): void {
  for (let at = table, end = table + count * PART_BYTES; at < end; at += PART_BYTES) {
    const part = partAt(at);
    const first = part.position << 3;
    if (part.kind === NUMBERS) {
      const origin = load<f64>(part.values + (pivot << 3));
      const shift = shifts === 0 ? 0 : load<f64>(shifts + first);
      const factor = factors === 0 ? 1 : load<f64>(factors + first);
      sumDeviations(part.values, rows, origin, factor, weights, mean + first, scatter + first);
      const sum = load<f64>(mean + first);
      store<f64>(mean + first, (origin - shift) * factor + sum / weight);
      store<f64>(scatter + first, max(0, load<f64>(scatter + first) - (sum * sum) / weight));
    } else if (part.kind === ONE_HOT || part.kind === PACKED) {
      if (part.kind === PACKED) sumPacked(part.values, rows << 3, part.width, weights, mean + first);
      else sumOneHot(part.values, rows << 3, part.width, weights, mean + first);
      for (let j = first, last = first + (part.width << 3); j < last; j += 8) {
        const hot = load<f64>(mean + j);
        const factor = factors === 0 ? 1 : load<f64>(factors + j);
        store<f64>(mean + j, (factor * hot) / weight);
        store<f64>(scatter + j, (factor * factor * hot * (weight - hot)) / weight);
      }
    }
  }
}
