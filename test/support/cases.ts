/** Cases that Spark recorded: a folder each, with case.json, pipeline/, model/ and expected.parquet. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import { loadEstimator, loadModel, read } from "../../lib/index.js";
import { stageFromJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { expectClose } from "./compare.js";
import { MAX_SHORTFALL, meanOverSeeds, SEEDS, shortfall } from "./quality.js";

/** Every case in a folder. */
export function casesIn(root) {
  const names = readdirSync(root).filter((name) => existsSync(join(root, name, "case.json")));
  return names.map((name) => {
    const folder = join(root, name);
    const spec = JSON.parse(readFileSync(join(folder, "case.json"), "utf8"));
    const at = (path) => path && resolve(folder, path);
    return {
      ...spec,
      name,
      folder,
      train: at(spec.train),
      test: at(spec.test),
      model: at(spec.model ?? "model"),
      pipeline: at("pipeline"),
    };
  });
}

/** Where a case runs: `locate` gives a table's location there, and `score` the rows of a table computed there. */
export const HERE = { options: { onProgress() {} }, locate: async (path) => path, score: (table) => table.collect() };

const evaluatorOf = ({ evaluator, params }) => stageFromJson({ stage: evaluator, ...params });

async function expectRecorded(spec, model, tolerance, place) {
  const scored = model.transform(read.parquet(await place.locate(spec.test)));
  const rows = await place.score(scored.select("id", ...spec.compare));
  const expected = await read.parquet(join(spec.folder, "expected.parquet")).collect();
  expectClose(
    rows.sort((a, b) => a.id - b.id),
    expected,
    tolerance,
  );
  for (const metric of spec.metrics)
    expectClose(await evaluatorOf(metric).evaluate(scored, place.options), metric.value, tolerance);
  for (const key of ["avgMetrics", "validationMetrics"].filter((each) => each in spec))
    expectClose(model[key], spec[key], tolerance);
}

/** Spark's own model gives Spark's results. ALS computes in 32-bit floats. */
export async function checkLoaded(spec, place = HERE) {
  await expectRecorded(spec, await loadModel(spec.model), spec.name.startsWith("als") ? 1e-5 : 1e-9, place);
}

/** Spark's pipeline, fitted here, gives Spark's results or, for a `quality` case, as good a first metric. */
export async function checkFitted(spec, place = HERE) {
  const estimator = await loadEstimator(spec.pipeline);
  const model = await estimator.fit(read.parquet(await place.locate(spec.train)), place.options);
  if (spec.fit !== "quality") {
    await expectRecorded(spec, model, spec.tolerance, place);
    if (spec.stdMetrics) expectClose(model.stdMetrics, spec.stdMetrics, spec.tolerance);
    return model;
  }
  const [metric] = spec.metrics;
  const evaluator = evaluatorOf(metric);
  const value = await evaluator.evaluate(model.transform(read.parquet(await place.locate(spec.test))), place.options);
  const bound = Math.min(spec.tolerance, MAX_SHORTFALL[spec.name]?.single ?? spec.tolerance);
  expect(shortfall(evaluator, value, metric.value)).toBeLessThanOrEqual(bound);
  return model;
}

/** Spark's pipeline, fitted here with several seeds, gives on average as good a first metric. */
export async function checkMeanQuality(spec) {
  const [metric] = spec.metrics;
  const evaluator = evaluatorOf(metric);
  const mean = await meanOverSeeds(await loadEstimator(spec.pipeline), evaluator, {
    train: read.parquet(spec.train),
    test: read.parquet(spec.test),
    seeds: SEEDS,
    options: HERE.options,
  });
  expect(shortfall(evaluator, mean, metric.value)).toBeLessThanOrEqual(MAX_SHORTFALL[spec.name].mean);
}
