import { readFile, writeFile } from "node:fs/promises";
import { expect, test } from "vitest";
import {
  CrossValidator,
  LinearSVC,
  MulticlassClassificationEvaluator,
  NaiveBayes,
  OneVsRest,
  ParamMap,
  Pipeline,
} from "../../../lib/index.js";
import { loadStage } from "../../../lib/pipeline/persistence/load.js";
import { scratch } from "../../support/scratch.js";

async function rewrite(folder, change) {
  const file = `${folder}/metadata/part-00000`;
  const metadata = JSON.parse(await readFile(file, "utf8"));
  await writeFile(file, JSON.stringify({ ...metadata, ...change(metadata.paramMap) }));
}

test("a validator and a pipeline load as PySpark's own writers save them", async () => {
  const folder = `${scratch()}/search`;
  const estimator = new Pipeline({ stages: [new OneVsRest({ uid: "ovr", classifier: new LinearSVC() })] });
  const estimatorParamMaps = [ParamMap.of([{ uid: "ovr", name: "classifier", value: new NaiveBayes() }])];
  await new CrossValidator({ estimator, estimatorParamMaps, evaluator: new MulticlassClassificationEvaluator() }).save(
    folder,
  );
  const grid = [[{ parent: "ovr", name: "classifier", value: "epm_classifier0", isJson: false }]];
  await rewrite(folder, () => ({ class: "pyspark.ml.tuning.CrossValidator", paramMap: { estimatorParamMaps: grid } }));
  await rewrite(`${folder}/estimator`, (params) => ({
    class: "pyspark.ml.pipeline.Pipeline",
    paramMap: { ...params, language: "Python" },
  }));

  const { params } = await loadStage(folder);
  expect(params.estimator.params.stages[0].params.classifier).toBeInstanceOf(LinearSVC);
  expect(params.estimatorParamMaps[0].entries()[0].value).toBeInstanceOf(NaiveBayes);
});
