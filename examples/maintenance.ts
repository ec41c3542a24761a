/** Predictive maintenance: which machines that still run look like those that broke. Takes a CSV file. */
import {
  BinaryClassificationEvaluator,
  LogisticRegression,
  OneHotEncoder,
  Pipeline,
  read,
  StringIndexer,
  VectorAssembler,
} from "pipefit";
import { givenOrSample } from "./sample.js";

// The file is separated by semicolons, which is detected.
const machines = read.csv(givenOrSample("maintenance.csv"));
const [train, test] = machines.randomSplit([0.7, 0.3], 42);

const model = await new Pipeline({
  stages: [
    new StringIndexer({ inputCols: ["team", "provider"], outputCols: ["teamIndex", "providerIndex"] }),
    new OneHotEncoder({ inputCols: ["teamIndex", "providerIndex"], outputCols: ["teams", "providers"] }),
    new VectorAssembler({
      inputCols: ["lifetime", "pressureInd", "moistureInd", "temperatureInd", "teams", "providers"],
      outputCol: "features",
    }),
    new LogisticRegression({ labelCol: "broken", regParam: 0.01 }),
  ],
}).fit(train);

const scored = model.transform(test);
const area = await new BinaryClassificationEvaluator({ labelCol: "broken" }).evaluate(scored);
console.log(`Area under ROC: ${area.toFixed(3)}\nStill running, but predicted to break:`);
await scored
  .filter("broken = 0 AND prediction = 1")
  .selectExpr("team", "provider", "lifetime", "round(vector_to_array(probability)[1], 2) AS risk")
  .show();
