/**
 * The nearest centers of dense rows. The result is always that of comparing `squaredDistance` to every center, but two
 * kinds of lower bound spare most of that. One comes from the last iteration, less the distance that centers have moved
 * since (Hamerly). The other is |x|^2 + |c|^2 - 2 x'c in 32-bit floats, less its greatest possible rounding error.
 */
import { multiply } from "../shared/floats";

/** How many rows are multiplied by the centers at once. */
const QUEUE_ROWS: usize = 32;
/** Covers the rounding of doubles, and floats that underflow. */
const MARGIN = 1e-9;
const UNDERFLOW = 1e-30;

/** See `setCenters`. */
let centers: usize = 0;
let count: i32 = 0;
let size: i32 = 0;
let panels: usize = 0;
let origin: usize = 0;
let scale: f64 = 1;
let shrink: f64 = 1;
let maxNorm: f64 = 0;

/**
 * `centersAt` has a row of doubles for each center. In floats, a point is `(x - origin) * scale`. Each panel is a
 * (size + 1) x 8 matrix of floats, with -2 c and then `shrinkFactor` |c|^2 in a column. A row whose squared norm is not
 * below `normLimit` could overflow.
 */
export function setCenters(
  centersAt: usize,
  centerCount: i32,
  centerSize: i32,
  panelsAt: usize,
  originAt: usize,
  scaleFactor: f64,
  shrinkFactor: f64,
  normLimit: f64,
): void {
  centers = centersAt;
  count = centerCount;
  size = centerSize;
  panels = panelsAt;
  origin = originAt;
  scale = scaleFactor;
  shrink = shrinkFactor;
  maxNorm = normLimit;
}

/**
 * Writes the first of each row's nearest centers, its squared distance, and a lower bound on its distance from all the
 * others. If `drifts` is not 0, `places` and `bounds` are those of the last iteration, and for each center it has the
 * farthest that any other has moved. `work` is space for 32 * (size + count + 16) floats.
 */
export function assignDense(
  rows: usize,
  length: i32,
  drifts: usize,
  work: usize,
  places: usize,
  bounds: usize,
  distances: usize,
): void {
  const bytes = usize(size) << 3;
  const first = centers;
  let queued: usize = 0;
  for (let row: usize = 0; row < usize(length); row++) {
    store<usize>(work + (queued << 2), row);
    if (drifts === 0) {
      store<i32>(places + (row << 2), -1);
      queued++;
    } else {
      const place = load<usize>(places + (row << 2));
      const distance = inline.always(squaredDistance(rows + row * bytes, first + place * bytes, bytes));
      const bound = load<f64>(bounds + (row << 3)) - load<f64>(drifts + (place << 3));
      store<f64>(distances + (row << 3), distance);
      store<f64>(bounds + (row << 3), bound);
      queued += usize(!(distance < bound * abs<f64>(bound)));
    }
    if (queued < QUEUE_ROWS) continue;
    search(rows, work, queued, places, bounds, distances);
    queued = 0;
  }
  if (queued > 0) search(rows, work, queued, places, bounds, distances);
}

function squaredDistance(x: usize, center: usize, bytes: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let k: usize = 0;
  for (; k + 32 <= bytes; k += 32) {
    const first = f64x2.sub(v128.load(x + k), v128.load(center + k));
    const second = f64x2.sub(v128.load(x + k, 16), v128.load(center + k, 16));
    low = f64x2.add(low, f64x2.mul(first, first));
    high = f64x2.add(high, f64x2.mul(second, second));
  }
  if (bytes & 16) {
    const gap = f64x2.sub(v128.load(x + k), v128.load(center + k));
    low = f64x2.add(low, f64x2.mul(gap, gap));
  }
  if (bytes & 8) {
    const gap = f64x2.sub(v128.load64_zero(x + bytes - 8), v128.load64_zero(center + bytes - 8));
    high = f64x2.add(high, f64x2.mul(gap, gap));
  }
  const total = f64x2.add(low, high);
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}

/** Compares the rows whose indices are in `queue` with all centers. The rest of the working space follows the queue. */
function search(rows: usize, queue: usize, queued: usize, places: usize, bounds: usize, distances: usize): void {
  const bytes = usize(size) << 3;
  const rowStride = usize(size + 1) << 2;
  const scoreStride = usize((count + 7) & ~7) << 2;
  const norms = queue + (QUEUE_ROWS << 2);
  const lowest = norms + (QUEUE_ROWS << 3);
  const floats = lowest + (QUEUE_ROWS << 3);
  const scores = floats + QUEUE_ROWS * rowStride;
  for (let slot: usize = 0; slot < queued; slot++) {
    const x = rows + load<usize>(queue + (slot << 2)) * bytes;
    store<f64>(norms + (slot << 3), toFloats(x, bytes, floats + slot * rowStride));
  }
  // What is left in the rest of the last four rows could be subnormal, which is slow.
  for (let at = queued * rowStride; at < ((queued + 3) & ~3) * rowStride; at += 4) store<f32>(floats + at, 0);
  for (let column: usize = 0; column < scoreStride; column += 32) {
    const panel = panels + column * usize(size + 1);
    multiply(floats, i32(queued), size + 1, rowStride, panel, 8, 32, scores + column, scoreStride);
  }
  for (let slot: usize = 0; slot < queued; slot++)
    findLowest(scores + slot * scoreStride, scoreStride, lowest + (slot << 3));
  const unscale = (1 - MARGIN) / (scale * scale);
  for (let slot: usize = 0; slot < queued; slot++) {
    const row = load<usize>(queue + (slot << 2));
    const x = rows + row * bytes;
    const norm = load<f64>(norms + (slot << 3));
    const base = norm < maxNorm ? shrink * norm - UNDERFLOW : f64.NaN;
    const place = norm < maxNorm ? load<usize>(lowest + (slot << 3)) : 0;
    if (place !== load<usize>(places + (row << 2))) {
      store<usize>(places + (row << 2), place);
      store<f64>(distances + (row << 3), inline.always(squaredDistance(x, centers + place * bytes, bytes)));
    }
    const second = (base + f64(load<f32>(lowest + (slot << 3), 4))) * unscale;
    if (second > load<f64>(distances + (row << 3))) store<f64>(bounds + (row << 3), sqrt<f64>(second));
    else {
      store<f64>(bounds + (row << 3), 0);
      compareExactly(x, scores + slot * scoreStride, base, unscale, places + (row << 2), distances + (row << 3));
    }
  }
}

/** Writes a row as floats, followed by 1, and returns its squared norm. */
function toFloats(x: usize, bytes: usize, floats: usize): f64 {
  const from = origin;
  const factor = f64x2.splat(scale);
  let squares = f64x2.splat(0);
  let k: usize = 0;
  for (; k + 16 <= bytes; k += 16) {
    const pair = f64x2.mul(factor, f64x2.sub(v128.load(x + k), v128.load(from + k)));
    v128.store64_lane(floats + (k >> 1), f32x4.demote_f64x2_zero(pair), 0);
    squares = f64x2.add(squares, f64x2.mul(pair, pair));
  }
  let total = f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
  if (k < bytes) {
    const last = scale * (load<f64>(x + k) - load<f64>(from + k));
    store<f32>(floats + (k >> 1), f32(last));
    total += last * last;
  }
  store<f32>(floats + (bytes >> 1), 1);
  return total;
}

/** Writes the index of a lowest score, and then the second lowest score. */
function findLowest(scores: usize, bytes: usize, result: usize): void {
  let least = v128.load(scores);
  let second = f32x4.splat(f32.MAX_VALUE);
  let indices = i32x4(0, 1, 2, 3);
  let places = indices;
  const four = i32x4.splat(4);
  let at = scores + 16;
  do {
    const next = v128.load(at);
    indices = i32x4.add(indices, four);
    places = i32x4.max_s(places, v128.and(indices, f32x4.lt(next, least)));
    second = f32x4.pmin(second, f32x4.pmax(least, next));
    least = f32x4.pmin(least, next);
    at += 16;
  } while (at < scores + bytes);
  const halves = f32x4.pmin(least, swapHalves(least));
  second = f32x4.pmin(f32x4.pmin(second, swapHalves(second)), f32x4.pmax(least, swapHalves(least)));
  second = f32x4.pmin(f32x4.pmin(second, swapPairs(second)), f32x4.pmax(halves, swapPairs(halves)));
  places = v128.and(places, f32x4.eq(least, f32x4.pmin(halves, swapPairs(halves))));
  places = i32x4.max_s(places, swapHalves(places));
  store<i32>(result, i32x4.extract_lane(i32x4.max_s(places, swapPairs(places)), 0));
  store<f32>(result, f32x4.extract_lane(second, 0), 4);
}

function swapHalves(lanes: v128): v128 {
  return v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1);
}

function swapPairs(lanes: v128): v128 {
  return v128.shuffle<f32>(lanes, lanes, 1, 0, 3, 2);
}

/** Improves on the center at `place` and its `distance`, with each center that its score does not rule out. */
function compareExactly(x: usize, scores: usize, base: f64, unscale: f64, place: usize, distance: usize): void {
  const bytes = usize(size) << 3;
  for (let center: usize = 0; center < usize(count); center++) {
    const best = load<f64>(distance);
    if ((base + f64(load<f32>(scores + (center << 2)))) * unscale > best) continue;
    const own = squaredDistance(x, centers + center * bytes, bytes);
    if (!(own < best || (own === best && center < load<usize>(place)))) continue;
    store<usize>(place, center);
    store<f64>(distance, own);
  }
}
