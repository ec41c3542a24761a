/** Families of distributions for the label. */
import type { LinkName } from "./links.js";

export interface Family {
  /** Completes "a label must be ...". */
  readonly labels: string;
  allows(label: number): boolean;
  /** The initial estimate of a row's mean, kept away from the boundary of the family's range. */
  guess(label: number, weight: number): number;
  /** Clamps a mean to the family's range. */
  clampMean(mean: number): number;
  /** The variance function: the variance at a mean, divided by the dispersion. */
  variance(mean: number): number;
  /** The unit deviance: that of one row with weight 1. */
  deviance(label: number, mean: number): number;
  /** Set when the dispersion is 1, and so is not estimated. */
  readonly knownDispersion?: boolean;
}

/** The minimum distance between a mean and the boundary of its range. */
const EDGE = 1e-16;
/** Replaces a label of 0 where its logarithm or a negative power is needed. */
const NEARLY_ZERO = 0.1;

function relativeEntropy(label: number, mean: number): number {
  return label === 0 ? 0 : label * Math.log(label / mean);
}

const gaussian: Family = {
  labels: "a finite number",
  allows: Number.isFinite,
  guess: (label) => label,
  clampMean: (mean) => Math.min(Number.MAX_VALUE, Math.max(-Number.MAX_VALUE, mean)),
  variance: () => 1,
  deviance: (label, mean) => (label - mean) ** 2,
};

const binomial: Family = {
  labels: "a proportion from 0 to 1",
  allows: (label) => label >= 0 && label <= 1,
  guess: (label, weight) => (weight * label + 0.5) / (weight + 1),
  clampMean: (mean) => Math.min(1 - EDGE, Math.max(EDGE, mean)),
  variance: (mean) => mean * (1 - mean),
  deviance: (label, mean) => 2 * (relativeEntropy(label, mean) + relativeEntropy(1 - label, 1 - mean)),
  knownDispersion: true,
};

/** The Tweedie family whose variance is `mean ** power`, for a power of 1 or more. */
function positiveFamily(power: number): Family {
  const zeroAllowed = power < 2;
  const difference = (label: number, mean: number, exponent: number): number =>
    (label ** exponent - mean ** exponent) / exponent;
  return {
    labels: zeroAllowed ? "finite and at least 0" : "finite and above 0",
    allows: (label) => Number.isFinite(label) && (label > 0 || (zeroAllowed && label === 0)),
    guess: (label) => label || NEARLY_ZERO,
    clampMean: (mean) => Math.min(Number.MAX_VALUE, Math.max(EDGE, mean)),
    variance: (mean) => mean ** power,
    deviance: (label, mean) =>
      2 * ((label === 0 ? 0 : label * difference(label, mean, 1 - power)) - difference(label, mean, 2 - power)),
  };
}

const poisson: Family = {
  ...positiveFamily(1),
  guess: (label) => Math.max(label, NEARLY_ZERO),
  variance: (mean) => mean,
  deviance: (label, mean) => 2 * (relativeEntropy(label, mean) - (label - mean)),
  knownDispersion: true,
};

const gamma: Family = {
  ...positiveFamily(2),
  variance: (mean) => mean * mean,
  deviance: (label, mean) => 2 * ((label - mean) / mean - Math.log(label / mean)),
};

/** The named families, each with the links that it supports. The first link is the default. */
export const FAMILIES = {
  gaussian: { family: gaussian, links: ["identity", "log", "inverse"] },
  binomial: { family: binomial, links: ["logit", "probit", "cloglog"] },
  poisson: { family: poisson, links: ["log", "identity", "sqrt"] },
  gamma: { family: gamma, links: ["inverse", "identity", "log"] },
} satisfies Record<string, { family: Family; links: LinkName[] }>;

/** The family whose variance is `mean ** power`. Its dispersion is always estimated. */
export function tweedie(power: number): Family {
  return power === 0 ? gaussian : { ...([poisson, gamma][power - 1] ?? positiveFamily(power)), knownDispersion: false };
}
