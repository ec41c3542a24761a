/** Link functions: how the mean of the label depends on the linear predictor. */
import { normalCdf, normalDensity, normalQuantile } from "../../../math/stats/normal.js";

export interface Link {
  /** The linear predictor that gives this mean. */
  predictor(mean: number): number;
  /** The derivative of `predictor` at a mean. The second argument is the linear predictor that gave the mean. */
  slope(mean: number, predictor: number): number;
  mean(predictor: number): number;
}

/** The named link functions. */
export const LINKS = {
  identity: { predictor: (mean) => mean, slope: () => 1, mean: (predictor) => predictor },
  log: { predictor: Math.log, slope: (mean) => 1 / mean, mean: Math.exp },
  inverse: { predictor: (mean) => 1 / mean, slope: (mean) => -1 / (mean * mean), mean: (predictor) => 1 / predictor },
  sqrt: { predictor: Math.sqrt, slope: (mean) => 0.5 / Math.sqrt(mean), mean: (predictor) => predictor * predictor },
  logit: {
    predictor: (mean) => Math.log(mean / (1 - mean)),
    slope: (mean) => 1 / (mean * (1 - mean)),
    mean: (predictor) => 1 / (1 + Math.exp(-predictor)),
  },
  probit: {
    predictor: normalQuantile,
    // In the tails the mean has been clamped, and no longer matches the predictor.
    slope: (mean, predictor) => 1 / normalDensity(Math.abs(predictor) < 7 ? predictor : normalQuantile(mean)),
    mean: normalCdf,
  },
  cloglog: {
    predictor: (mean) => Math.log(-Math.log1p(-mean)),
    slope: (mean) => 1 / ((mean - 1) * Math.log1p(-mean)),
    mean: (predictor) => -Math.expm1(-Math.exp(predictor)),
  },
} satisfies Record<string, Link>;

export type LinkName = keyof typeof LINKS;

const POWERS = new Map<number, Link>([
  [1, LINKS.identity],
  [0.5, LINKS.sqrt],
  [0, LINKS.log],
  [-1, LINKS.inverse],
]);

/** The link `mean ** power`, where the power 0 stands for the logarithm. */
export function powerLink(power: number): Link {
  return (
    POWERS.get(power) ?? {
      predictor: (mean) => mean ** power,
      slope: (mean) => power * mean ** (power - 1),
      mean: (predictor) => predictor ** (1 / power),
    }
  );
}
