import { join } from "node:path";
import { expect, test } from "vitest";
import { Estimator, local, Pipeline, read } from "../../lib/index.js";
import { stageFromJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { registeredStages } from "../../lib/pipeline/registry.js";
import { cliIn, ROOT } from "../support/cli.js";
import { scratch } from "../support/scratch.js";

const CASES = join(ROOT, "test/fixtures/wide-vectors");

test("every built-in estimator in the registry estimates its memory", () => {
  const missing = registeredStages()
    .filter((stage) => stage.prototype instanceof Estimator && stage !== Pipeline)
    .filter(({ prototype }) => prototype.memory === Estimator.prototype.memory)
    .map(({ definition }) => definition.className)
    // Other test files register custom estimators, which have no way to give an estimate.
    .filter((className) => !className.startsWith("pipefit.custom."));
  expect(missing).toEqual([]);
});

test.each([
  ["dt.json", "big.libsvm", /DecisionTreeClassifier.*2000000000 features, but trees take at most/],
  ["hash-dt.json", "s.csv", /DecisionTreeClassifier.*1073741824 features, but trees take at most/],
  ["hash-idf.json", "s.csv", /IDF.*"features" needs about [\d,]{6,} MB .* --memory/],
  ["trees.json", "s.csv", /RandomForestClassifier.*needs about [\d,]{7,} MB/],
])("%s on %s is refused by fit and by explain", async (pipeline, data, message) => {
  for (const command of ["fit", "explain"]) {
    const args = [command, join(CASES, pipeline), "--data", join(CASES, data), "--memory", "4096"];
    expect(await cliIn(scratch()).run(...args)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  }
});

/** Fits in a worker of 128 MB, and gives the number of rounds that ran and the error, if any. */
async function fitted(stage, rows) {
  let rounds = 0;
  const options = { on: local({ workers: 1, memory: 128 }), onProgress: ({ type }) => type === "round" && rounds++ };
  const error = await stageFromJson(stage)
    .fit(read.rows(rows), options)
    .then(
      () => undefined,
      ({ message }) => message,
    );
  return { rounds, error };
}

const sparseRows = (size, classes) =>
  Array.from({ length: 2 * classes + 20 }, (_, row) => ({
    label: row % classes,
    features: { size, indices: [row], values: [1] },
  }));

test.each([
  { stage: "LogisticRegression" },
  { stage: "NaiveBayes" },
  { stage: "OneVsRest", classifier: { stage: "LogisticRegression", maxIter: 1 } },
  { stage: "UnivariateFeatureSelector", featureType: "continuous", labelType: "categorical" },
])("$stage is refused as soon as a round has counted too many classes", async (stage) => {
  expect((await fitted(stage, sparseRows(100_000, 2))).error).toBeUndefined();
  expect(await fitted(stage, sparseRows(100_000, 300))).toEqual({
    rounds: 1,
    error: expect.stringMatching(/but a worker has 128 MB/),
  });
});

test("a stage is refused as soon as an earlier one has decided the size of its vectors", async () => {
  const stages = [
    { stage: "CountVectorizer", inputCol: "words", outputCol: "counts" },
    { stage: "PCA", inputCol: "counts", outputCol: "components", k: 1 },
  ];
  const rows = Array.from({ length: 3000 }, (_, row) => ({ words: [`word${row}`] }));
  expect(await fitted({ stages }, rows)).toEqual({ rounds: 1, error: expect.stringMatching(/PCA.*"counts" needs/) });
});

test("a tuner's folds and grid points count together, before the first round", async () => {
  const estimator = { stage: "LinearRegression", uid: "lr", maxIter: 1 };
  const tuner = (points) => ({
    stage: "CrossValidator",
    estimator,
    grid: { "lr.regParam": Array.from({ length: points }, (_, point) => 0.1 * (point + 1)) },
    evaluator: { stage: "RegressionEvaluator" },
  });
  const rows = sparseRows(500_000, 2);
  expect((await fitted(tuner(1), rows)).error).toBeUndefined();
  expect(await fitted(tuner(20), rows)).toEqual({ rounds: 0, error: expect.stringMatching(/side by side/) });
});
