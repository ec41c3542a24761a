/** Loops over the weights and the class labels of at least one row. */
import { addTo, codeAt } from "../shared/parts";

/** Writes the sum of the weights and that of their squares, each taken in order. */
export function sumWeights(weights: usize, rows: usize, sums: usize): void {
  const end = weights + (rows << 3);
  let sum: f64 = 0;
  let squares: f64 = 0;
  do {
    const weight = load<f64>(weights);
    sum += weight;
    squares += weight * weight;
    weights += 8;
  } while (weights < end);
  store<f64>(sums, sum);
  store<f64>(sums, squares, 8);
}

export function largestLabel(labels: usize, rows: usize): f64 {
  const last = labels + ((rows - 1) << 3);
  let largest = v128.load64_splat(last);
  for (; labels < last; labels += 16) largest = f64x2.pmax(largest, v128.load(labels));
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

/** Adds each row's weight to the total of its class. */
export function addClassWeights(labels: usize, weights: usize, rows: usize, totals: usize): void {
  const end = labels + (rows << 3);
  do {
    inline.always(addTo(totals + (inline.always(codeAt(labels)) << 3), load<f64>(weights)));
    labels += 8;
    weights += 8;
  } while (labels < end);
}

/** Copies the weights of one class, and writes 0 for the other rows. Writes an even number of doubles. */
export function keepClassWeights(labels: usize, weights: usize, rows: usize, label: f64, target: usize): void {
  const wanted = f64x2.splat(label);
  let k: usize = 0;
  do {
    v128.store(target + k, v128.and(v128.load(weights + k), f64x2.eq(v128.load(labels + k), wanted)));
    k += 16;
  } while (k < rows << 3);
}

/** Lists `count` evenly spaced rows, and their weights. */
export function spaceRows(weights: usize, rows: usize, count: usize, listed: usize, taken: usize): void {
  for (let k: usize = 0; k < count; k++) {
    const row = usize(((f64(k) + 0.5) * f64(rows)) / f64(count));
    store<usize>(listed + (k << 2), row);
    store<f64>(taken + (k << 3), load<f64>(weights + (row << 3)));
  }
}

/** Divides curvatures by their chances. They are those of the `listed` rows, or the first `count` if that is 0. */
export function weighSample(curvatures: usize, listed: usize, chances: usize, count: usize, target: usize): void {
  for (let k: usize = 0; k < count; k++) {
    const row = listed === 0 ? k : load<usize>(listed + (k << 2));
    store<f64>(target + (k << 3), load<f64>(curvatures + (row << 3)) / load<f64>(chances + (k << 3)));
  }
}
