/**
 * A spam filter from folders of mail, with a custom stage and cross-validation. Takes a folder whose `spam*` subfolders
 * hold the spam.
 */
import {
  BinaryClassificationEvaluator,
  CrossValidator,
  HashingTF,
  IDF,
  LogisticRegression,
  ParamGridBuilder,
  Pipeline,
  read,
  Tokenizer,
} from "pipefit";
import { givenOrSample } from "./sample.js";
import { TextCleaner } from "./text-cleaner.js";

const mail = read.wholeTextFiles(givenOrSample("mail")).withColumn("label", "CAST(folder LIKE 'spam%' AS DOUBLE)");
const [train, test] = mail.randomSplit([0.7, 0.3], 42);

const hashing = new HashingTF({ inputCol: "words", outputCol: "counts" });
const learner = new LogisticRegression();
const evaluator = new BinaryClassificationEvaluator();
const grid = new ParamGridBuilder()
  .addGrid(hashing, "numFeatures", [16, 1 << 14])
  .addGrid(learner, "regParam", [0.01, 0.3])
  .build();

const model = await new CrossValidator({
  estimator: new Pipeline({
    stages: [
      new TextCleaner({ inputCol: "text", outputCol: "clean" }),
      new Tokenizer({ inputCol: "clean", outputCol: "words" }),
      hashing,
      new IDF({ inputCol: "counts", outputCol: "features" }),
      learner,
    ],
  }),
  estimatorParamMaps: grid,
  evaluator,
}).fit(train);
console.table(
  grid.map((point, index) => ({ ...point.get(hashing), ...point.get(learner), area: model.avgMetrics[index] })),
);

const { points, areaUnderROC } = await evaluator.curves(model.transform(test));
for (const rate of [0.01, 0.05, 0.2]) {
  const recall = points.findLast((point) => point.falsePositiveRate <= rate)?.recall ?? 0;
  console.log(`Flagging at most ${100 * rate}% of good mail catches ${(100 * recall).toFixed(1)}% of spam.`);
}
console.log(`Area under ROC: ${areaUnderROC.toFixed(3)}`);
