import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { categoryCount } from "../../lib/columns/schema.js";
import { loadEstimator, loadModel, Model, PipefitError } from "../../lib/index.js";
import { nameOf } from "../../lib/pipeline/definition.js";
import { stageFromJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { fromSparkParam, parseJson } from "../../lib/pipeline/persistence/spark-json.js";
import { findClass, registeredStages } from "../../lib/pipeline/registry.js";
import { expectClose } from "../support/compare.js";
import { meanOverSeeds, shortfall } from "../support/quality.js";
import { scratch } from "../support/scratch.js";
import { casesOf, groups, QUIET, tableFor, unpack } from "./recordings.js";
import { unwrapped } from "./spark.js";

function recordingOf({ name, recording }) {
  if (!recording) throw new Error(`The case ${name} is new or has changed. Run: npm run record`);
  return unwrapped(recording);
}

const fitted = (spec) => stageFromJson(spec.pipeline).fit(tableFor(spec, "train"), QUIET);

/** What later stages and reports read of a column's ML metadata. */
function summaryOf({ type, attribute, attributes, size }) {
  if (type !== "vector") return { categories: categoryCount(attribute), labels: attribute?.values };
  return { size, features: attributes?.map((each) => [each.kind, each.name, categoryCount(each)]) };
}

function sparkSummaryOf(metadata) {
  const attributeOf = ({ type, name, vals, num_vals }) => ({ kind: type, name, values: vals, count: num_vals });
  if (metadata?.num_attrs === undefined) return summaryOf({ attribute: metadata ? attributeOf(metadata) : undefined });
  const listed = Object.entries(metadata.attrs ?? {}).flatMap(([type, some]) =>
    some.map((each) => ({ ...each, type })),
  );
  // Spark lists no feature that is numeric and has no name.
  const at = (_, index) => attributeOf(listed.find(({ idx }) => idx === index) ?? { type: "numeric" });
  const attributes = metadata.attrs && Array.from({ length: metadata.num_attrs }, at);
  return summaryOf({ type: "vector", size: metadata.num_attrs, attributes });
}

async function expectRecorded(spec, model, tolerance) {
  const { rows, metrics, attributes, tuning } = recordingOf(spec);
  const scored = model.transform(tableFor(spec, "test"));
  const actual = await scored.select(...Object.keys(rows[0] ?? { id: 0 })).collect(QUIET);
  expectClose(actual, rows, tolerance);
  for (const [index, evaluator] of (spec.evaluators ?? []).entries())
    expectClose(await stageFromJson(evaluator).evaluate(scored, QUIET), metrics[index], tolerance);
  for (const [key, values] of Object.entries(tuning)) expectClose(model[key], values, tolerance);
  for (const field of (await scored.schema()).filter(({ name }) => name in attributes))
    expect(summaryOf(field), field.name).toEqual(sparkSummaryOf(attributes[field.name]));
}

async function expectAsGood(spec, model) {
  const [recorded] = recordingOf(spec).metrics;
  const evaluator = stageFromJson(spec.evaluators[0]);
  const value = await evaluator.evaluate(model.transform(tableFor(spec, "test")), QUIET);
  expect(shortfall(evaluator, value, recorded)).toBeLessThanOrEqual(spec.tolerance);
  if (!spec.overSeeds) return;
  const mean = await meanOverSeeds(stageFromJson(spec.pipeline), evaluator, {
    train: tableFor(spec, "train"),
    test: tableFor(spec, "test"),
    seeds: spec.overSeeds.seeds,
    options: QUIET,
  });
  expect(shortfall(evaluator, mean, recorded)).toBeLessThanOrEqual(spec.overSeeds.tolerance);
}

/** Python draws its default seeds at random, and a default output is named after the uid. */
function expectSameDefaults(files) {
  for (const [, text] of Object.entries(files).filter(([path]) => /^pipeline\/(.*\/)?metadata\//.test(path))) {
    const metadata = parseJson(Buffer.from(text, "latin1").toString());
    const { params } = findClass(metadata.class).definition;
    for (const [name, value] of Object.entries(metadata.defaultParamMap).filter(([key]) => key !== "seed")) {
      const ours = params[name]?.declaration;
      expect(ours?.defaultFor?.(metadata.uid), `${name} of ${metadata.class}`).toEqual(
        ours ? ours.parse(fromSparkParam(value, ours.kind)) : value,
      );
    }
  }
}

for (const group of groups()) {
  describe(`Spark's results in ${group}`, () => {
    for (const spec of casesOf(group)) {
      if (spec.fails) {
        test(`${spec.name}, refused`, async () => {
          expect(recordingOf(spec).error).toBeDefined();
          const attempt = async () => (await fitted(spec)).transform(tableFor(spec, "test")).collect(QUIET);
          const error = await attempt().catch((thrown) => thrown);
          expect(error).toBeInstanceOf(PipefitError);
          expect(error.message).toMatch(new RegExp(spec.fails));
        });
        continue;
      }
      test(`${spec.name}, loaded`, async () => {
        const [{ files }, folder] = [recordingOf(spec), scratch()];
        unpack(files, folder);
        await loadEstimator(join(folder, "pipeline"));
        expectSameDefaults(files);
        // ALS computes in 32-bit floats.
        await expectRecorded(
          spec,
          await loadModel(join(folder, "model")),
          /"ALS"/.test(JSON.stringify(spec.pipeline)) ? 1e-5 : 1e-9,
        );
      });
      if (!spec.fit) continue;
      test(`${spec.name}, fitted`, async () => {
        const model = await fitted(spec);
        await (spec.fit === "quality" ? expectAsGood(spec, model) : expectRecorded(spec, model, spec.tolerance));
      });
    }
  });
}

test("every stage that Spark has is in a case", () => {
  const text = JSON.stringify(
    groups()
      .flatMap(casesOf)
      .map(({ question, fails }) => !fails && question),
  );
  // A model comes of its estimator, and every list of stages is a Pipeline.
  const missing = registeredStages()
    .filter(
      ({ definition, prototype }) =>
        definition.className.startsWith("org.apache.spark.") && !(prototype instanceof Model),
    )
    .map(({ definition }) => nameOf(definition))
    .filter((name) => name !== "Pipeline" && !text.includes(`"stage":"${name}"`));
  expect(missing).toEqual([]);
});
