/**
 * Shortlists the cuts of a histogram's continuous columns: those whose gain is so close to the highest that rounding
 * could decide between them. lib/math/trees/cuts.ts describes the arguments.
 */

/** The gains here differ from the exact ones by far less than these tolerances. */
const RELATIVE_TOLERANCE = 1e-6;
const IMPURITY_TOLERANCE = 1e-11;

class Search {
  totals: usize = 0;
  /** The size of a cell in bytes. */
  stride: usize = 0;
  classes: usize = 0;
  countLane: i32 = 0;
  entropy: bool = false;
  minCount: f64 = 0;
  minWeight: f64 = 0;
  noWeight: f64 = 0;
  rounding: f64 = 0;
  impurity: f64 = 0;
  weight: f64 = 0;
  best: f64 = 0;
  /** A gain below this cannot be chosen. */
  floor: f64 = 0;
  /** The cell of the rows left of the current cut. The entries of the shortlist follow it. */
  left: usize = 0;
  next: usize = 0;
  end: usize = 0;
}

const search = changetype<Search>(memory.data(offsetof<Search>()));

export function useCriterion(width: usize, classes: usize, countLane: i32, entropy: bool, rounding: f64): void {
  search.stride = width << 3;
  search.classes = classes;
  search.countLane = countLane;
  search.entropy = entropy;
  search.rounding = rounding;
}

export function useNode(weight: f64, impurity: f64, minCount: f64, minWeight: f64, noWeight: f64): void {
  search.weight = weight;
  search.impurity = impurity;
  search.minCount = minCount;
  search.minWeight = minWeight;
  search.noWeight = noWeight;
}

/** Returns the number of entries, which exceeds `capacity` if some are missing. */
export function shortlist(
  histogram: usize,
  columns: usize,
  count: usize,
  binCounts: usize,
  categorical: usize,
  space: usize,
  capacity: usize,
): usize {
  const stride = search.stride;
  search.totals = histogram;
  search.best = 0;
  search.floor = search.classes ? -IMPURITY_TOLERANCE : 0;
  search.left = space;
  search.next = space + stride;
  search.end = search.next + capacity * (16 + stride);
  let cells = histogram + stride;
  for (let k: usize = 0; k < count; k++) {
    const column = load<u32>(columns + (k << 2));
    const bins = load<u32>(binCounts + (column << 2));
    if (!load<bool>(categorical + column)) {
      if (search.classes === 0 || (stride === 16 && search.classes === 2 && !search.entropy)) scanPairs(k, cells, bins);
      else scanClasses(k, cells, bins);
    }
    cells += bins * stride;
  }
  return (search.next - space - stride) / (16 + stride);
}

/**
 * For regression, and for the Gini impurity of two classes, which is twice the variance of the label. With a weight w of
 * W on the left, and the sum L of its targets, the gain is (L - w mean)² / (w (W - w)). Comparing that with some slack
 * for rounding rejects most cuts without a division.
 */
function scanPairs(k: usize, cells: usize, bins: usize): void {
  const stride = search.stride;
  const first = cells;
  const last = cells + (bins - 1) * stride;
  const countOffset: usize = stride > 16 ? 16 : 0;
  // The weight of two classes is the sum of both lanes.
  const second = search.classes ? 1.0 : 0.0;
  const scale = search.weight > 1e-50 && search.weight < 1e50 ? (1 - RELATIVE_TOLERANCE) / (1 + second) : 0;
  let left = f64x2.splat(0);
  let count: f64 = 0;
  if (search.classes) while (cells < last && !v128.any_true(v128.load(cells))) cells += 16;
  else while (cells < last && load<f64>(cells + countOffset) === 0) cells += stride;
  for (; cells < last; cells += stride) {
    v128.store(search.left, left);
    const from = cells;
    cells = skipWeakCuts(cells, last, search.floor * scale, second);
    if (cells === last) return;
    left = v128.load(search.left);
    if (countOffset) {
      for (let cell = from; cell <= cells; cell += stride) count += load<f64>(cell, 16);
      v128.store(search.left, f64x2(count, 0), 16);
    }
    const leftSum = f64x2.extract_lane(left, 1);
    const leftWeight = f64x2.extract_lane(left, 0) + second * leftSum;
    if (search.weight - leftWeight <= 0.5 * search.noWeight) return;
    const hasNoRows = search.classes ? !v128.any_true(v128.load(cells)) : load<f64>(cells + countOffset) === 0;
    if (hasNoRows || !isAllowed(leftWeight)) continue;
    consider(
      k,
      (cells - first) / stride,
      search.classes ? giniGain(leftWeight, leftSum) : varianceGain(leftWeight, leftSum),
    );
  }
}

/**
 * Adds cells to the left side up to the first cut whose gain may reach `floor`, and returns that cell, or else `last`.
 * Exported so that it is compiled by itself, with all the registers.
 */
export function skipWeakCuts(cells: usize, last: usize, floor: f64, second: f64): usize {
  const stride = search.stride;
  const total = load<f64>(search.totals, 8);
  const mean = total / search.weight;
  const weight = search.weight * (1 - 1e-14);
  const slack = 1e-20 * total * total;
  let left = v128.load(search.left);
  for (; cells < last; cells += stride) {
    left = f64x2.add(left, v128.load(cells));
    const leftSum = f64x2.extract_lane(left, 1);
    const leftWeight = f64x2.extract_lane(left, 0) + second * leftSum;
    const excess = leftSum - leftWeight * mean;
    if (!(excess * excess + slack < floor * leftWeight * (weight - leftWeight))) break;
  }
  v128.store(search.left, left);
  return cells;
}

function giniGain(leftWeight: f64, leftSum: f64): f64 {
  const excess = leftSum - (leftWeight * load<f64>(search.totals, 8)) / search.weight;
  return (2 * excess * excess) / (leftWeight * (search.weight - leftWeight));
}

function varianceGain(leftWeight: f64, leftSum: f64): f64 {
  const rightWeight = search.weight - leftWeight;
  const leftShare = leftWeight / (leftWeight + rightWeight);
  const rightShare = rightWeight / (leftWeight + rightWeight);
  const leftMean = leftSum / leftWeight;
  const gap = leftMean - (load<f64>(search.totals, 8) - leftSum) / rightWeight;
  const real = abs(gap) * min(leftShare, rightShare) > search.rounding * abs(leftMean);
  return real ? leftShare * rightShare * gap * gap : 0;
}

function scanClasses(k: usize, cells: usize, bins: usize): void {
  const stride = search.stride;
  const left = search.left;
  const totals = search.totals;
  const classBytes = search.classes << 3;
  const scale = 1 / search.weight;
  for (let lane: usize = 0; lane < stride; lane += 16) v128.store(left + lane, f64x2.splat(0));
  for (let bin: usize = 0; bin < bins - 1; bin++, cells += stride) {
    if (inline.always(isEmpty(cells))) continue;
    for (let lane: usize = 0; lane < stride; lane += 16) {
      v128.store(left + lane, f64x2.add(v128.load(left + lane), v128.load(cells + lane)));
    }
    // Each side's terms are x² for Gini and x log x for entropy, where x is a class's share of the node's weight.
    let leftWeight: f64 = 0;
    let terms = f64x2.splat(0);
    for (let lane: usize = 0; lane < classBytes; lane += 8) {
      const own = load<f64>(left + lane);
      const shares = f64x2.mul(f64x2(own, load<f64>(totals + lane) - own), f64x2.splat(scale));
      leftWeight += own;
      terms = f64x2.add(terms, search.entropy ? timesLogs(shares) : f64x2.mul(shares, shares));
    }
    const sides = f64x2.mul(f64x2(leftWeight, search.weight - leftWeight), f64x2.splat(scale));
    const impurities = search.entropy
      ? f64x2.mul(f64x2.sub(timesLogs(sides), terms), f64x2.splat(Math.LOG2E))
      : f64x2.sub(sides, f64x2.div(terms, sides));
    const gain = search.impurity - f64x2.extract_lane(impurities, 0) - f64x2.extract_lane(impurities, 1);
    if (gain >= search.floor && isAllowed(leftWeight)) consider(k, bin, gain);
  }
}

function isEmpty(cell: usize): bool {
  if (search.countLane >= 0) return load<f64>(cell + (search.countLane << 3)) === 0;
  let any = v128.load(cell);
  for (let lane: usize = 16; lane < search.stride; lane += 16) any = v128.or(any, v128.load(cell + lane));
  return !v128.any_true(any);
}

function timesLogs(pair: v128): v128 {
  const x = f64x2.extract_lane(pair, 0);
  const y = f64x2.extract_lane(pair, 1);
  return f64x2(x > 0 ? x * Math.log(x) : 0, y > 0 ? y * Math.log(y) : 0);
}

/** Whether both sides are large enough. The right side's weight is added up as the caller does it. */
function isAllowed(leftWeight: f64): bool {
  let rightWeight = load<f64>(search.totals) - load<f64>(search.left);
  for (let lane: usize = 8; lane < search.classes << 3; lane += 8) {
    rightWeight += load<f64>(search.totals + lane) - load<f64>(search.left + lane);
  }
  const lighter = min(leftWeight, rightWeight);
  if (lighter < search.minWeight || lighter <= search.noWeight) return false;
  if (search.countLane < 0) return lighter >= search.minCount;
  const count = load<f64>(search.left + (search.countLane << 3));
  return min(count, load<f64>(search.totals + (search.countLane << 3)) - count) >= search.minCount;
}

function consider(k: usize, bin: usize, gain: f64): void {
  if (gain < search.floor || (search.classes === 0 && gain === 0)) return;
  const stride = search.stride;
  const floor = gain * (1 - RELATIVE_TOLERANCE) - (search.classes ? IMPURITY_TOLERANCE : 0);
  if (floor > search.best) search.next = search.left + stride;
  if (gain > search.best) {
    search.best = gain;
    search.floor = floor;
  }
  const entry = search.next;
  if (entry > search.end) return;
  search.next += 16 + stride;
  if (entry === search.end) return;
  v128.store(entry, f64x2(f64(k), f64(bin)));
  for (let lane: usize = 0; lane < stride; lane += 16) v128.store(entry + lane, v128.load(search.left + lane), 16);
}
