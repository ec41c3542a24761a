/**
 * An exact histogram in one pass. Its bins are a power of two wide and lie on multiples of their width, so they widen
 * by merging neighbors, and the result does not depend on the order of the values or on how they were split.
 */

/** Bin `k` has the values from `(first + k) * 2^exponent` up to the next. With no values, `min` is above `max`. */
export interface EvenBins {
  readonly min: number;
  readonly max: number;
  readonly exponent: number;
  readonly first: number;
  readonly counts: Float64Array;
}

const MAX_BINS = 32;

/** The histogram of no values, whose bins will be at least 2^`exponent` wide. */
export function noBins(exponent = -1000): EvenBins {
  return {
    min: Number.POSITIVE_INFINITY,
    max: Number.NEGATIVE_INFINITY,
    exponent,
    first: 0,
    counts: new Float64Array(0),
  };
}

/** Empty bins, the narrowest of width at least 2^`minExponent`, that cover a range. */
function createBins(min: number, max: number, minExponent: number): EvenBins {
  // The second bound keeps the bin indices exact, and the third only shortens the loop.
  let exponent = Math.max(
    minExponent,
    Math.ceil(Math.log2(Math.max(-min, max))) - 50,
    Math.floor(Math.log2(max / 2 - min / 2)) - 5,
  );
  const bin = (value: number): number => Math.floor(value / 2 ** exponent);
  while (bin(max) - bin(min) >= MAX_BINS) exponent++;
  return { min, max, exponent, first: bin(min), counts: new Float64Array(bin(max) - bin(min) + 1) };
}

/** The histogram of both sets of values. */
export function mergeBins(a: EvenBins, b: EvenBins): EvenBins {
  if (a.counts.length === 0 || b.counts.length === 0) return a.counts.length === 0 ? b : a;
  const both = createBins(Math.min(a.min, b.min), Math.max(a.max, b.max), Math.max(a.exponent, b.exponent));
  for (const { exponent, first, counts } of [a, b]) {
    const joined = 2 ** Math.min(60, both.exponent - exponent);
    for (const [k, count] of counts.entries())
      both.counts[Math.max(0, Math.floor((first + k) / joined) - both.first)] += count;
  }
  return both;
}

/** The histogram with some more values, which must be finite. */
export function addToBins(before: EvenBins, values: Float64Array): EvenBins {
  if (values.length === 0) return before;
  let { min, max } = before;
  for (let k = 0; k < values.length; k++) {
    if (values[k] < min) min = values[k];
    if (values[k] > max) max = values[k];
  }
  const bins = createBins(min, max, before.exponent);
  const { first, counts } = bins;
  const scale = 2 ** -bins.exponent;
  for (let k = 0; k < values.length; k++) counts[Math.floor(values[k] * scale) - first]++;
  return mergeBins(before, bins);
}

/** The lower edge of each bin, followed by the upper edge of the last. */
export function edgesOf({ exponent, first, counts }: EvenBins): number[] {
  return Array.from({ length: counts.length + 1 }, (_, k) => (first + k) * 2 ** exponent);
}
