/** A first tour: a pipeline on four documents, params and a ParamMap, then LIBSVM in and a model saved and loaded. Takes a LIBSVM file. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  HashingTF,
  LogisticRegression,
  loadModel,
  MulticlassClassificationEvaluator,
  ParamMap,
  Pipeline,
  read,
  Tokenizer,
} from "pipefit";
import { givenOrSample } from "./sample.js";

const documents = read.rows([
  { text: "rain and wind tomorrow", label: 1 },
  { text: "a late goal and a win", label: 0 },
  { text: "more rain in the north", label: 1 },
  { text: "the match ends in a draw", label: 0 },
]);
const learner = new LogisticRegression({ maxIter: 10, regParam: 0.001 });
const pipeline = new Pipeline({
  stages: [
    new Tokenizer({ inputCol: "text", outputCol: "words" }),
    new HashingTF({ inputCol: "words", outputCol: "features", numFeatures: 1000 }),
    learner,
  ],
});
console.log(learner.explainParams());

const unseen = read.rows([{ text: "rain again" }, { text: "a draw" }]);
await (await pipeline.fit(documents)).transform(unseen).select("text", "prediction").show();

// A ParamMap overrides the params of one stage instance, for one fit.
const params = new ParamMap().put(learner, { regParam: 0.5, probabilityCol: "chance" });
await (await pipeline.fit(documents, { params })).transform(unseen).select("text", "chance").show();

const points = read.libsvm(givenOrSample("points.libsvm"));
const folder = await mkdtemp(join(tmpdir(), "pipefit-tutorial-"));
await (await learner.with({ maxIter: 100 }).fit(points)).save(folder);
const loaded = await loadModel(folder);
await rm(folder, { recursive: true });
const accuracy = await new MulticlassClassificationEvaluator({ metricName: "accuracy" }).evaluate(
  loaded.transform(points),
);
console.log(`Accuracy of the loaded model: ${accuracy.toFixed(3)}`);
