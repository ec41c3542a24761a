/** Comparing a randomized fit with Spark's by the quality of its predictions. */

/** The estimator with another seed, in itself or in each stage of its pipeline that has one. */
function withSeed(stage, seed) {
  const { stages } = stage.params;
  if (stages) return stage.with({ stages: stages.map((each) => withSeed(each, seed)) });
  return "seed" in stage.definition.params ? stage.with({ seed }) : stage;
}

/** How much worse a metric is than Spark's, relative to `max(1, abs(recorded))`. It is negative if the metric is better. */
export function shortfall(evaluator, value, recorded) {
  return (evaluator.isLargerBetter() ? recorded - value : value - recorded) / Math.max(1, Math.abs(recorded));
}

/** The mean of an evaluator's metric over fits with the seeds from 1 to `seeds`. */
export async function meanOverSeeds(estimator, evaluator, { train, test, seeds, options }) {
  let total = 0;
  for (let seed = 1; seed <= seeds; seed++) {
    const model = await withSeed(estimator, seed).fit(train, options);
    total += await evaluator.evaluate(model.transform(test), options);
  }
  return total / seeds;
}

/** How many seeds the `mean` bounds below are for. */
export const SEEDS = 10;

/**
 * The largest shortfall allowed in the shared `quality` cases, whose own tolerances are wider. The comments give the
 * shortfall measured over the seeds 1 to 20. The bound of a `single` fit is the mean plus three standard deviations, and
 * that of the `mean` over `SEEDS` fits is the mean plus three standard errors.
 */
export const MAX_SHORTFALL = {
  "als-explicit": { single: 0.032, mean: 0.007 }, // mean -0.0045, deviation 0.0121
  "als-implicit": { single: 0.016, mean: 0.005 }, // mean -0.0009, deviation 0.0055
  "random-forest-classifier": { single: 0.017, mean: 0.003 }, // mean -0.0038, deviation 0.0068
  "random-forest-regressor": { single: 0.034, mean: 0.015 }, // mean 0.0062, deviation 0.0091
  word2vec: { single: 0.015, mean: 0.01 }, // mean 0.0075, deviation 0.0025
  // Every seed gives the same metric in the rest.
  "decision-tree-classifier": { single: 1e-9 }, // 0
  "decision-tree-regressor": { single: -0.005 }, // -0.0056
  "gaussian-mixture": { single: -0.36 }, // -0.370
  "gbt-classifier": { single: 1e-9 }, // 0
  "gbt-regressor": { single: 0.002 }, // 0.0016
  kmeans: { single: 1e-9 }, // 2e-13
  pca: { single: 1e-9 }, // -1e-15
  "quantile-discretizer-approximate": { single: 1e-9 }, // -7e-16
  "train-validation-split": { single: 1e-9 }, // 7e-13
};
