/** Setting up a linear model's problem: see lib/stages/linear/design.ts. */

/**
 * Writes the standard space in terms of the model's features and of the stored ones. `factors` and `shifts` may be 0,
 * and `degrees` divides the scatter. Returns the largest squared distance of a mean from 0, in standard deviations.
 */
export function standardize(
  size: usize,
  features: usize,
  means: usize,
  scatters: usize,
  degrees: f64,
  factors: usize,
  shifts: usize,
  centered: bool,
  spaces: usize,
): f64 {
  const bytes = size << 3;
  let farthest: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8, features += 4, spaces += 8) {
    const feature = load<usize>(features) << 3;
    const factor = factors ? load<f64>(factors + feature) : 1;
    const shift = shifts ? load<f64>(shifts + feature) : 0;
    const mean = load<f64>(means + at);
    const variance = degrees > 0 ? load<f64>(scatters + at) / degrees : 0;
    const scale = variance > 0 && factor !== 0 ? 1 / (sqrt(variance) * abs(factor)) : 0;
    store<f64>(spaces, scale);
    store<f64>(spaces + bytes, centered ? (mean - shift) * factor : 0);
    store<f64>(spaces + 2 * bytes, scale * factor);
    store<f64>(spaces + 3 * bytes, centered ? mean : shift);
    if (mean * mean > farthest * variance) farthest = (mean * mean) / variance;
  }
  return farthest;
}

/**
 * Writes one output's penalties, bounds and diagonal, which lie `stride` apart from `target` on. `spaces` is from
 * `standardize`.
 */
export function weighFeatures(
  bytes: usize,
  means: usize,
  spaces: usize,
  standardized: bool,
  l1: f64,
  l2: f64,
  curvature: f64,
  target: usize,
  stride: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 8, spaces += 8, target += 8) {
    const scale = load<f64>(spaces);
    const unit = standardized ? 1 : scale;
    const offset = (load<f64>(means + at) - load<f64>(spaces + 3 * bytes)) * load<f64>(spaces + 2 * bytes);
    store<f64>(target, l1 * unit);
    store<f64>(target + stride, l2 * unit * unit);
    store<f64>(target + 2 * stride, scale === 0 ? 0 : -Infinity);
    store<f64>(target + 3 * stride, scale === 0 ? 0 : Infinity);
    store<f64>(target + 4 * stride, curvature * (1 + offset * offset));
  }
}

/** Whether every factor is 0, or lies strictly between `limit` and its inverse in size. */
export function areModerate(bytes: usize, factors: usize, limit: f64): bool {
  for (let at: usize = 0; at < bytes; at += 8) {
    const factor = abs(load<f64>(factors + at));
    if (!(factor < limit && (factor * limit > 1 || factor === 0))) return false;
  }
  return true;
}
