/**
 * Shortlists the cuts of a histogram's continuous columns: those whose gain is so close to the highest that rounding
 * could decide between them. lib/math/trees/cuts.ts describes the arguments.
 */

/** The gains here differ from the exact ones by far less than these tolerances. */
const RELATIVE_TOLERANCE = 1e-6;
const IMPURITY_TOLERANCE = 1e-11;

/** A column with more bins is worth bounding before it is scanned. */
const FEW_BINS: usize = 4;

/** How cuts are compared, and what each side must have. */
@unmanaged
export class CutRules {
  minCount: f64 = 0;
  minWeight: f64 = 0;
  rounding: f64 = 0;
  /** A side with at most this share of the node's weight counts as empty. */
  noShare: f64 = 0;
  /** The size of a cell in bytes. */
  stride: usize = 0;
  classes: usize = 0;
  countLane: i32 = 0;
  entropy: i32 = 0;
  binCounts: usize = 0;
  categorical: usize = 0;
  /** The maximum number of entries. */
  capacity: usize = 0;
}

let rules = changetype<CutRules>(0);
/** The cell of the node's rows, and their weight and impurity. */
let nodeCell: usize = 0;
let nodeWeight: f64 = 0;
let nodeImpurity: f64 = 0;
let bestGain: f64 = 0;
/** A gain below this cannot be chosen. */
let minGain: f64 = 0;
/** The cell of the rows left of the current cut. The entries of the shortlist follow it. */
let leftCell: usize = 0;
let nextEntry: usize = 0;
let entriesEnd: usize = 0;

/**
 * Writes to `result` the number of entries, which exceeds the capacity if some are missing. The entries start after 16
 * bytes and two cells, of which the first is not touched.
 */
export function shortlist(
  ownRules: CutRules,
  totals: usize,
  cells: usize,
  columns: usize,
  count: usize,
  result: usize,
): void {
  rules = ownRules;
  const stride = rules.stride;
  const hasPairs = rules.classes === 0 || (stride === 16 && rules.classes === 2 && !rules.entropy);
  useNode(totals);
  bestGain = 0;
  minGain = rules.classes ? -IMPURITY_TOLERANCE : 0;
  leftCell = result + 16 + stride;
  nextEntry = leftCell + stride;
  entriesEnd = nextEntry + rules.capacity * (16 + stride);
  for (let k: usize = 0; k < count; k++) {
    const column = load<u32>(columns + (k << 2));
    const bins = load<u32>(rules.binCounts + (column << 2));
    if (!load<bool>(rules.categorical + column)) {
      if (!hasPairs) scanClasses(k, cells, bins);
      else if (bins <= FEW_BINS) scanPairs(k, cells, bins, 0);
      else scanNearBound(k, cells, bins);
    }
    cells += bins * stride;
  }
  store<f64>(result, f64((nextEntry - leftCell - stride) / (16 + stride)));
}

function useNode(totals: usize): void {
  nodeCell = totals;
  nodeWeight = load<f64>(totals);
  for (let lane: usize = 8; lane < rules.classes << 3; lane += 8) nodeWeight += load<f64>(totals + lane);
  nodeImpurity = rules.entropy ? 0 : 1;
  for (let lane: usize = 0; lane < rules.classes << 3; lane += 8) {
    const share = load<f64>(totals + lane) / nodeWeight;
    if (share > 0) nodeImpurity -= share * (rules.entropy ? Math.log(share) * Math.LOG2E : share);
  }
}

/** Writes the sum of a column's cells. */
export function sumCells(cells: usize, bins: usize, stride: usize, totals: usize): void {
  for (let lane: usize = 0; lane < stride; lane += 16) {
    let total = f64x2.splat(0);
    for (let cell = cells + lane, end = cells + bins * stride; cell < end; cell += stride) {
      total = f64x2.add(total, v128.load(cell));
    }
    v128.store(totals + lane, total);
  }
}

/** Skips a column that cannot have the best cut. Otherwise its best is usually at the bound, so weaker cuts are skipped. */
function scanNearBound(k: usize, cells: usize, bins: usize): void {
  const bound = boundGain(cells, bins);
  if (bound < minGain) return;
  const guess = bound * (1 - 10 * RELATIVE_TOLERANCE);
  const earlierEnd = nextEntry;
  const earlierBest = bestGain;
  scanPairs(k, cells, bins, guess);
  if (guess <= minGain) return;
  // The cut at the bound is not allowed. This column's entries are dropped, and the earlier ones if they are beaten.
  nextEntry = minGain > earlierBest ? leftCell + rules.stride : earlierEnd;
  scanPairs(k, cells, bins, 0);
}

/**
 * For regression, and for the Gini impurity of two classes, which is twice the variance of the label. With a weight w of
 * W on the left, and the sum L of its targets, the gain is (L - w mean)² / (w (W - w)). Comparing that with some slack
 * for rounding rejects most cuts without a division. Cuts whose gain is below `guess` may be missed.
 */
function scanPairs(k: usize, cells: usize, bins: usize, guess: f64): void {
  const stride = rules.stride;
  const first = cells;
  const last = cells + (bins - 1) * stride;
  const countOffset: usize = stride > 16 ? 16 : 0;
  // The weight of two classes is the sum of both lanes.
  const second = rules.classes ? 1.0 : 0.0;
  const scale = nodeWeight > 1e-50 && nodeWeight < 1e50 ? (1 - RELATIVE_TOLERANCE) / (1 + second) : 0;
  let left = f64x2.splat(0);
  let count: f64 = 0;
  if (rules.classes) while (cells < last && !v128.any_true(v128.load(cells))) cells += 16;
  else while (cells < last && load<f64>(cells + countOffset) === 0) cells += stride;
  for (; cells < last; cells += stride) {
    v128.store(leftCell, left);
    const from = cells;
    cells = skipWeakCuts(cells, last, max(minGain, guess) * scale, second);
    if (cells === last) return;
    left = v128.load(leftCell);
    if (countOffset) {
      for (let cell = from; cell <= cells; cell += stride) count += load<f64>(cell, 16);
      v128.store(leftCell, f64x2(count, 0), 16);
    }
    const leftSum = f64x2.extract_lane(left, 1);
    const leftWeight = f64x2.extract_lane(left, 0) + second * leftSum;
    if (nodeWeight - leftWeight <= 0.5 * rules.noShare * nodeWeight) return;
    const hasNoRows = rules.classes ? !v128.any_true(v128.load(cells)) : load<f64>(cells + countOffset) === 0;
    if (hasNoRows || !isAllowed(leftWeight)) continue;
    consider(
      k,
      (cells - first) / stride,
      rules.classes ? giniGain(leftWeight, leftSum) : varianceGain(leftWeight, leftSum),
    );
  }
}

/**
 * An upper bound on the gains that `scanPairs` finds, without a branch for any cut. The formula holds for either side,
 * so one lane takes the cuts from the left and the other those from the right.
 */
export function boundGain(cells: usize, bins: usize): f64 {
  if (!(nodeWeight > 1e-50 && nodeWeight < 1e50)) return f64.MAX_VALUE;
  const stride = rules.stride;
  const total = load<f64>(nodeCell, 8);
  const mean = f64x2.splat(total / nodeWeight);
  const weight = f64x2.splat(nodeWeight);
  const slack = f64x2.splat(1e-20 * total * total);
  const minProduct = f64x2.splat(0.25 * rules.noShare * nodeWeight * nodeWeight);
  // The weight of two classes is the sum of both lanes.
  const second = i64x2.splat(rules.classes ? -1 : 0);
  let left = f64x2.splat(0);
  let right = left;
  let highest = left;
  let last = cells + (bins - 1) * stride;
  do {
    left = f64x2.add(left, v128.load(cells));
    right = f64x2.add(right, v128.load(last));
    const sums = i64x2.shuffle(left, right, 1, 3);
    const weights = f64x2.add(i64x2.shuffle(left, right, 0, 2), v128.and(sums, second));
    const excess = f64x2.sub(sums, f64x2.mul(weights, mean));
    const product = f64x2.mul(weights, f64x2.sub(weight, weights));
    const gains = f64x2.div(f64x2.add(f64x2.mul(excess, excess), slack), product);
    highest = f64x2.pmax(highest, v128.and(gains, f64x2.gt(product, minProduct)));
    cells += stride;
    last -= stride;
  } while (cells < last);
  const bound = max(f64x2.extract_lane(highest, 0), f64x2.extract_lane(highest, 1));
  return bound * (rules.classes ? 2 : 1) * (1 + RELATIVE_TOLERANCE);
}

/** Adds cells to the left side up to the first cut whose gain may reach `floor`, and returns that cell, or else `last`. */
export function skipWeakCuts(cells: usize, last: usize, floor: f64, second: f64): usize {
  const stride = rules.stride;
  const total = load<f64>(nodeCell, 8);
  const mean = total / nodeWeight;
  const weight = nodeWeight * (1 - 1e-14);
  const slack = 1e-20 * total * total;
  let left = v128.load(leftCell);
  do {
    const cell = v128.load(cells);
    left = f64x2.add(left, cell);
    const leftSum = f64x2.extract_lane(left, 1);
    const leftWeight = f64x2.extract_lane(left, 0) + second * leftSum;
    const excess = leftSum - leftWeight * mean;
    const isWeak = excess * excess + slack < floor * leftWeight * (weight - leftWeight);
    // A cell with no weight repeats the cut before it, unless its rows count.
    if (!isWeak && (stride > 16 || v128.any_true(cell))) break;
    cells += stride;
  } while (cells < last);
  v128.store(leftCell, left);
  return cells;
}

function giniGain(leftWeight: f64, leftSum: f64): f64 {
  const excess = leftSum - (leftWeight * load<f64>(nodeCell, 8)) / nodeWeight;
  return (2 * excess * excess) / (leftWeight * (nodeWeight - leftWeight));
}

function varianceGain(leftWeight: f64, leftSum: f64): f64 {
  const rightWeight = nodeWeight - leftWeight;
  const leftShare = leftWeight / (leftWeight + rightWeight);
  const rightShare = rightWeight / (leftWeight + rightWeight);
  const leftMean = leftSum / leftWeight;
  const gap = leftMean - (load<f64>(nodeCell, 8) - leftSum) / rightWeight;
  const real = abs(gap) * min(leftShare, rightShare) > rules.rounding * abs(leftMean);
  return real ? leftShare * rightShare * gap * gap : 0;
}

function scanClasses(k: usize, cells: usize, bins: usize): void {
  const stride = rules.stride;
  const left = leftCell;
  const totals = nodeCell;
  const classBytes = rules.classes << 3;
  const scale = 1 / nodeWeight;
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
      terms = f64x2.add(terms, rules.entropy ? timesLogs(shares) : f64x2.mul(shares, shares));
    }
    const sides = f64x2.mul(f64x2(leftWeight, nodeWeight - leftWeight), f64x2.splat(scale));
    const impurities = rules.entropy
      ? f64x2.mul(f64x2.sub(timesLogs(sides), terms), f64x2.splat(Math.LOG2E))
      : f64x2.sub(sides, f64x2.div(terms, sides));
    const gain = nodeImpurity - f64x2.extract_lane(impurities, 0) - f64x2.extract_lane(impurities, 1);
    if (gain >= minGain && isAllowed(leftWeight)) consider(k, bin, gain);
  }
}

function isEmpty(cell: usize): bool {
  if (rules.countLane >= 0) return load<f64>(cell + (rules.countLane << 3)) === 0;
  let any = v128.load(cell);
  for (let lane: usize = 16; lane < rules.stride; lane += 16) any = v128.or(any, v128.load(cell + lane));
  return !v128.any_true(any);
}

function timesLogs(pair: v128): v128 {
  const x = f64x2.extract_lane(pair, 0);
  const y = f64x2.extract_lane(pair, 1);
  return f64x2(x > 0 ? x * Math.log(x) : 0, y > 0 ? y * Math.log(y) : 0);
}

/** Whether both sides are large enough. The right side's weight is added up as the caller does it. */
function isAllowed(leftWeight: f64): bool {
  let rightWeight = load<f64>(nodeCell) - load<f64>(leftCell);
  for (let lane: usize = 8; lane < rules.classes << 3; lane += 8) {
    rightWeight += load<f64>(nodeCell + lane) - load<f64>(leftCell + lane);
  }
  const lighter = min(leftWeight, rightWeight);
  if (lighter < rules.minWeight || lighter <= rules.noShare * nodeWeight) return false;
  if (rules.countLane < 0) return lighter >= rules.minCount;
  const count = load<f64>(leftCell + (rules.countLane << 3));
  return min(count, load<f64>(nodeCell + (rules.countLane << 3)) - count) >= rules.minCount;
}

function consider(k: usize, bin: usize, gain: f64): void {
  if (gain < minGain || (rules.classes === 0 && gain === 0)) return;
  const stride = rules.stride;
  const floor = gain * (1 - RELATIVE_TOLERANCE) - (rules.classes ? IMPURITY_TOLERANCE : 0);
  if (floor > bestGain) nextEntry = leftCell + stride;
  if (gain > bestGain) {
    bestGain = gain;
    minGain = floor;
  }
  const entry = nextEntry;
  if (entry > entriesEnd) return;
  nextEntry += 16 + stride;
  if (entry === entriesEnd) return;
  v128.store(entry, f64x2(f64(k), f64(bin)));
  for (let lane: usize = 0; lane < stride; lane += 16) v128.store(entry + lane, v128.load(leftCell + lane), 16);
}
