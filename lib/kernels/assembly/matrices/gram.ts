/**
 * The Gram matrix of dense rows. A block of rows is first copied into a panel: for every four positions, a strip with
 * four doubles for each row. The product then reads two strips from start to end.
 */
import { hasRun, NUMBERS, PART_BYTES, partAt, scaled } from "../shared/parts";

function placeOf(panel: usize, stripBytes: usize, position: usize): usize {
  return panel + (position >> 2) * stripBytes + ((position & 3) << 3);
}

/** Copies two neighboring positions of some rows, whose values are `stride` bytes apart. */
function fillPair(
  x0: usize,
  x1: usize,
  stride: usize,
  rows: usize,
  end: usize,
  s: usize,
  f: usize,
  target: usize,
): void {
  const shifts = v128.load(s);
  const factors = v128.load(f);
  for (; rows < end; rows += 4, target += 32) {
    const k = load<usize>(rows) * stride;
    v128.store(target, inline.always(scaled(v128.load64_lane(x1 + k, v128.load64_zero(x0 + k), 1), shifts, factors)));
  }
}

function fillOne(x: usize, stride: usize, rows: usize, end: usize, s: usize, f: usize, target: usize): void {
  const shift = load<f64>(s);
  const factor = load<f64>(f);
  for (; rows < end; rows += 4, target += 32) {
    store<f64>(target, (load<f64>(x + load<usize>(rows) * stride) - shift) * factor);
  }
}

/** Copies the `count` listed rows of numbers and dense parts into a panel, shifted and scaled. */
export function fillPanel(
  table: usize,
  parts: usize,
  shifts: usize,
  factors: usize,
  rows: usize,
  count: usize,
  panel: usize,
  stripBytes: usize,
): void {
  const last = rows + (count << 2);
  for (let at = table, end = table + parts * PART_BYTES; at < end; at += PART_BYTES) {
    const part = partAt(at);
    const width = part.width;
    for (let k: usize = 0; k < width; k++) {
      const position = part.position + k;
      const x = part.values + (k << 3);
      const s = shifts + (position << 3);
      const f = factors + (position << 3);
      const target = placeOf(panel, stripBytes, position);
      const isEven = (position & 1) === 0;
      if (isEven && hasRun(at, end, NUMBERS, 2)) {
        at += PART_BYTES;
        fillPair(x, partAt(at).values, 8, rows, last, s, f, target);
      } else if (isEven && k + 1 < width) {
        fillPair(x, x + 8, width << 3, rows, last, s, f, target);
        k++;
      } else fillOne(x, width << 3, rows, last, s, f, target);
    }
  }
}

function addFour(target: usize, low: v128, high: v128): void {
  v128.store(target, f64x2.add(v128.load(target), low));
  v128.store(target, f64x2.add(v128.load(target, 16), high), 16);
}

/** Copies a strip with each row times its weight, and adds the rows of the copy to `sums`. */
function weighStrip(strip: usize, count: usize, weights: usize, target: usize, sums: usize): void {
  let lows = f64x2.splat(0);
  let highs = lows;
  for (const end = weights + (count << 3); weights < end; weights += 8, strip += 32, target += 32) {
    const weight = v128.load64_splat(weights);
    const low = f64x2.mul(v128.load(strip), weight);
    const high = f64x2.mul(v128.load(strip, 16), weight);
    v128.store(target, low);
    v128.store(target, high, 16);
    lows = f64x2.add(lows, low);
    highs = f64x2.add(highs, high);
  }
  addFour(sums, lows, highs);
}

/** A 4 x 4 tile of the result stays in eight registers while the rows of two strips stream past. */
function addTile(left: usize, right: usize, count: usize, tile: usize, stride: usize): void {
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s10 = s00;
  let s11 = s00;
  let s20 = s00;
  let s21 = s00;
  let s30 = s00;
  let s31 = s00;
  const end = left + (count << 5);
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let x = v128.load64_splat(left);
    s00 = f64x2.add(s00, f64x2.mul(x, low));
    s01 = f64x2.add(s01, f64x2.mul(x, high));
    x = v128.load64_splat(left, 8);
    s10 = f64x2.add(s10, f64x2.mul(x, low));
    s11 = f64x2.add(s11, f64x2.mul(x, high));
    x = v128.load64_splat(left, 16);
    s20 = f64x2.add(s20, f64x2.mul(x, low));
    s21 = f64x2.add(s21, f64x2.mul(x, high));
    x = v128.load64_splat(left, 24);
    s30 = f64x2.add(s30, f64x2.mul(x, low));
    s31 = f64x2.add(s31, f64x2.mul(x, high));
    left += 32;
    right += 32;
  } while (left < end);
  inline.always(addFour(tile, s00, s01));
  inline.always(addFour(tile + stride, s10, s11));
  inline.always(addFour(tile + 2 * stride, s20, s21));
  inline.always(addFour(tile + 3 * stride, s30, s31));
}

/**
 * For the rows x of a panel, of which there must be some, adds `weight x x'` to the upper triangle of `gram`
 * (4 strips x 4 strips) and `weight x` to `sums`. `weighted` is space for one strip.
 */
export function addPanelProduct(
  panel: usize,
  stripBytes: usize,
  strips: usize,
  count: usize,
  weights: usize,
  weighted: usize,
  gram: usize,
  sums: usize,
): void {
  const stride = strips << 5;
  for (let i: usize = 0; i < strips; i++) {
    weighStrip(panel + i * stripBytes, count, weights, weighted, sums + (i << 5));
    for (let j = i; j < strips; j++) {
      addTile(weighted, panel + j * stripBytes, count, gram + (i << 2) * stride + (j << 5), stride);
    }
  }
}
