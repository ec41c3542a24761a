/** Maps quantile probabilities to ranks. */

/** Spark sorts up to this many values of a partition at once, so that its answer depends on their count alone. */
export const WHOLE_STREAM = 50_000;

/**
 * The rank, counted from 1, for each probability: `ceil(p * count)` when `relativeError` is 0. Otherwise, for a count
 * within WHOLE_STREAM, it is the same approximate rank that Spark picks when the values are in one partition.
 */
export function ranksOf(probabilities: readonly number[], count: number, relativeError: number): number[] {
  const exact = (p: number): number => Math.max(1, Math.ceil(p * count));
  if (relativeError === 0 || count > WHOLE_STREAM) return probabilities.map(exact);
  // In Spark's summary, this is the rank uncertainty of each inner value. It keeps values from the top down, as far apart as that allows.
  const uncertainty = (rank: number): number =>
    rank === 1 || rank === count ? 0 : Math.floor(2 * relativeError * rank);
  const kept = [count];
  let widest = 1;
  for (let rank = count; rank > 1; ) {
    const room = Math.ceil(2 * relativeError * count - uncertainty(rank)) - 1;
    const stride = Math.min(rank - 1, Math.max(1, room));
    widest = Math.max(widest, stride + uncertainty(rank));
    rank -= stride;
    kept.push(rank);
  }
  const slack = Math.floor(widest / 2);
  return probabilities.map((p) => {
    if (p <= relativeError) return 1;
    if (p >= 1 - relativeError) return count;
    return kept.findLast((rank) => rank + uncertainty(rank) - slack <= exact(p) && exact(p) <= rank + slack) ?? count;
  });
}
