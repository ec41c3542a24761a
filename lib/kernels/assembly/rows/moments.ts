/** The means and sums of squared deviations of sparse rows. The formulas are those of lib/math/stats/moments.ts. */

/** What is summed for a feature. It lies together, so that an entry touches one cache line. */
@unmanaged
class Sums {
  pivot: f64 = 0;
  storedWeight: f64 = 0;
  deviations: f64 = 0;
  squares: f64 = 0;
}

function sumsAt(table: usize, feature: usize): Sums {
  return changetype<Sums>(table + (feature << 5));
}

/** The moments of rows with the total `weight`, summed relative to the row `pivot`. `table` is 32 zero bytes a feature. */
export function sparseMoments(
  offsets: usize,
  indices: usize,
  values: usize,
  rows: usize,
  size: usize,
  weights: usize,
  weight: f64,
  pivot: usize,
  table: usize,
  means: usize,
  scatters: usize,
): void {
  for (let k = load<usize>(offsets + (pivot << 2)); k < load<usize>(offsets + (pivot << 2), 4); k++) {
    sumsAt(table, load<usize>(indices + (k << 2))).pivot = load<f64>(values + (k << 3));
  }
  for (let row: usize = 0, k = load<usize>(offsets); row < rows; row++) {
    const w = load<f64>(weights + (row << 3));
    for (const end = load<usize>(offsets + (row << 2), 4); k < end; k++) {
      const sums = sumsAt(table, load<usize>(indices + (k << 2)));
      const deviation = load<f64>(values + (k << 3)) - sums.pivot;
      sums.storedWeight += w;
      sums.deviations += w * deviation;
      sums.squares += w * deviation * deviation;
    }
  }
  for (let j: usize = 0; j < size; j++) {
    const sums = sumsAt(table, j);
    const ofZeros = (weight - sums.storedWeight) * sums.pivot;
    const deviations = sums.deviations - ofZeros;
    store<f64>(means + (j << 3), sums.pivot + deviations / weight);
    store<f64>(scatters + (j << 3), max(0, sums.squares + ofZeros * sums.pivot - (deviations * deviations) / weight));
  }
}

/** The double at `index` if it is `present`, and otherwise 0. There is no branch, since the lists interleave at random. */
function orZero(array: usize, index: usize, present: bool): f64 {
  return reinterpret<f64>(load<i64>(array + (index << 3)) & -i64(present));
}

/**
 * Merges the moments of two sets of rows, each for an ascending list of features, into those for the union of the
 * lists. Returns the length of the union.
 */
export function mergeOccurring(
  featuresA: usize,
  meansA: usize,
  scattersA: usize,
  countA: usize,
  weightA: f64,
  featuresB: usize,
  meansB: usize,
  scattersB: usize,
  countB: usize,
  weightB: f64,
  features: usize,
  means: usize,
  scatters: usize,
): usize {
  const share = weightB / (weightA + weightB);
  let count: usize = 0;
  for (let i: usize = 0, j: usize = 0; i < countA || j < countB; count++) {
    const a = i < countA ? load<u32>(featuresA + (i << 2)) : u32.MAX_VALUE;
    const b = j < countB ? load<u32>(featuresB + (j << 2)) : u32.MAX_VALUE;
    const mean = orZero(meansA, i, a <= b);
    const deviation = orZero(meansB, j, b <= a) - mean;
    const added = orZero(scattersB, j, b <= a) + deviation * deviation * weightA * share;
    store<u32>(features + (count << 2), min(a, b));
    store<f64>(means + (count << 3), mean + deviation * share);
    store<f64>(scatters + (count << 3), orZero(scattersA, i, a <= b) + added);
    i += usize(a <= b);
    j += usize(b <= a);
  }
  return count;
}
