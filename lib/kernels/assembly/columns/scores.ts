/** From a linear model's products to its scores, probabilities and classes, with the same steps as a plain loop. */

/** Writes each product plus the intercept to every `step`th double. */
export function spreadScores(products: usize, rows: usize, intercept: f64, scores: usize, step: usize): void {
  for (const end = products + (rows << 3); products < end; products += 8, scores += step << 3) {
    store<f64>(scores, load<f64>(products) + intercept);
  }
}

/** Writes two scores a row: the negated margin, and the margin. */
export function pairScores(products: usize, rows: usize, intercept: f64, scores: usize): void {
  for (const end = products + (rows << 3); products < end; products += 8, scores += 16) {
    const margin = load<f64>(products) + intercept;
    store<f64>(scores, -margin);
    store<f64>(scores, margin, 8);
  }
}

/** Writes 1 where the second of a row's two scores is above `cut`, and 0 elsewhere. */
export function markAbove(scores: usize, rows: usize, cut: f64, classes: usize): void {
  for (const end = classes + (rows << 3); classes < end; classes += 8, scores += 16) {
    store<f64>(classes, f64(i32(load<f64>(scores, 8) > cut)));
  }
}

/** Writes the first of each row's two scores, negated. */
export function negateFirstScores(scores: usize, rows: usize, target: usize): void {
  for (const end = target + (rows << 3); target < end; target += 8, scores += 16) {
    store<f64>(target, -load<f64>(scores));
  }
}

/** Writes two probabilities a row from the odds of the second class. It may write one row more. */
export function oddsToProbabilities(odds: usize, rows: usize, target: usize): void {
  const one = f64x2.splat(1);
  for (const end = odds + (rows << 3); odds < end; odds += 16, target += 32) {
    const first = f64x2.div(one, f64x2.add(one, v128.load(odds)));
    const second = f64x2.sub(one, first);
    v128.store(target, v128.shuffle<f64>(first, second, 0, 2));
    v128.store(target, v128.shuffle<f64>(first, second, 1, 3), 16);
  }
}

/** Writes each of a row's `size` scores less the largest. Those that equal an infinite largest one get 0. */
export function subtractLargest(scores: usize, rows: usize, size: usize, gaps: usize): void {
  for (const bytes = size << 3; rows > 0; rows--, scores += bytes, gaps += bytes) {
    let lanes = v128.load64_splat(scores);
    for (let k: usize = 8; k < bytes; k += 8) lanes = f64x2.pmax(lanes, v128.load64_splat(scores + k));
    const largest = f64x2.extract_lane(lanes, 0);
    for (let k: usize = 0; k < bytes; k += 8) store<f64>(gaps + k, load<f64>(scores + k) - largest);
    if (largest - largest === 0) continue;
    for (let k: usize = 0; k < bytes; k += 8) if (load<f64>(scores + k) === largest) store<f64>(gaps + k, 0);
  }
}

/** Divides each row of `size` doubles by its sum. */
export function divideBySums(values: usize, rows: usize, size: usize): void {
  for (const bytes = size << 3; rows > 0; rows--, values += bytes) {
    let sum: f64 = 0;
    for (let k: usize = 0; k < bytes; k += 8) sum += load<f64>(values + k);
    for (let k: usize = 0; k < bytes; k += 8) store<f64>(values + k, load<f64>(values + k) / sum);
  }
}
