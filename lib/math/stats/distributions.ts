/** Upper tails of the distributions that significance tests use. Tiny probabilities keep their relative accuracy. */

/** The coefficients of Stirling's series for log Γ, for 1/x, 1/x³ and so on. */
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360_360];
/** From here on, that series is exact to rounding. */
const STIRLING_FROM = 15;
const MAX_TERMS = 1_000_000;

/** The logarithm of the gamma function, for x above 0. */
function logGamma(x: number): number {
  if (x < STIRLING_FROM) return logGamma(x + 1) - Math.log(x);
  const series = STIRLING.reduceRight((total, coefficient) => coefficient + total / (x * x), 0) / x;
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series;
}

/** The probability that a chi-squared variable is above `statistic`. */
export function chiSquaredTail(statistic: number, degrees: number): number {
  const [a, x] = [degrees / 2, statistic / 2];
  if (x === Infinity) return 0;
  const prefactor = Math.exp(a * Math.log(x) - x - logGamma(a));
  if (x >= a + 1) return prefactor / continuedFraction(x + 1 - a, (n) => [n * (a - n), x + 2 * n + 1 - a]);
  let series = 0;
  for (let n = 1, term = 1 / a; term > Number.EPSILON * series; term *= x / (a + n++)) series += term;
  return 1 - prefactor * series;
}

/** The probability that an F variable is above `statistic`. */
export function fTail(statistic: number, numeratorDegrees: number, denominatorDegrees: number): number {
  const odds = (numeratorDegrees * statistic) / denominatorDegrees;
  return incompleteBeta(1 / (1 + odds), 1 / (1 + 1 / odds), denominatorDegrees / 2, numeratorDegrees / 2);
}

/** The regularized incomplete beta function at x. `complement` is 1 - x, which the caller can compute more accurately. */
function incompleteBeta(x: number, complement: number, a: number, b: number): number {
  const convergesQuickly = x <= (a + 1) / (a + b + 2);
  return convergesQuickly ? betaByFraction(x, complement, a, b) : 1 - betaByFraction(complement, x, b, a);
}

function betaByFraction(x: number, complement: number, a: number, b: number): number {
  const prefactor = Math.exp(a * Math.log(x) + b * Math.log(complement) + logGamma(a + b) - logGamma(a) - logGamma(b));
  const fraction = continuedFraction(1, (n) => {
    const m = n >> 1;
    const product = n % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m);
    return [(product * x) / ((a + n - 1) * (a + n)), 1];
  });
  return prefactor / (a * fraction);
}

/** `start + a1 / (b1 + a2 / (b2 + ...))`, by Lentz's method. */
function continuedFraction(start: number, terms: (n: number) => [a: number, b: number]): number {
  let [value, upper, lower] = [start, start, Infinity];
  for (let n = 1; n <= MAX_TERMS; n++) {
    const [a, b] = terms(n);
    upper = b + a / upper;
    lower = b + a / lower;
    value *= upper / lower;
    if (!(Math.abs(upper / lower - 1) > 2 * Number.EPSILON)) break;
  }
  return value;
}
