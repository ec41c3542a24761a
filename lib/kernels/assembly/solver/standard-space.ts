/** Between raw and standardized features, for one output: see lib/math/optim/standard-space.ts. Its intercept follows its `bytes`. */

/** The coefficients of the raw features at a point. */
export function toTerms(bytes: usize, scales: usize, origins: usize, point: usize, terms: usize): void {
  let intercept = load<f64>(point + bytes);
  for (let at: usize = 0; at < bytes; at += 8) {
    const term = load<f64>(point + at) * load<f64>(scales + at);
    store<f64>(terms + at, term);
    intercept -= term * load<f64>(origins + at);
  }
  store<f64>(terms + bytes, intercept);
}

/** The mean gradient in the standard space, from its `sums` over raw rows of this total weight. */
export function toGradient(
  bytes: usize,
  scales: usize,
  origins: usize,
  sums: usize,
  weight: f64,
  gradient: usize,
): void {
  const slope = load<f64>(sums + bytes);
  const slopes = f64x2.splat(slope);
  const weights = f64x2.splat(weight);
  for (let at: usize = 0; at < bytes; at += 16) {
    const centered = f64x2.sub(v128.load(sums + at), f64x2.mul(v128.load(origins + at), slopes));
    v128.store(gradient + at, f64x2.div(f64x2.mul(v128.load(scales + at), centered), weights));
  }
  store<f64>(gradient + bytes, slope / weight);
}
