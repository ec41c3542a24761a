/** Fraud in PaySim's mobile payments: an anomaly detector compared with boosted trees. Takes a CSV file. */
import {
  GaussianAnomalyDetector,
  GBTClassifier,
  MulticlassClassificationEvaluator,
  Pipeline,
  read,
  SQLTransformer,
  VectorAssembler,
} from "pipefit";
import { givenOrSample } from "./sample.js";

// Only these two types are ever fraud.
const payments = read.csv(givenOrSample("payments.csv")).filter("type IN ('TRANSFER', 'CASH_OUT')");
const [train, test] = payments.randomSplit([0.7, 0.3], 42);

// Amounts span many orders of magnitude. Their logarithms are much nearer to a normal distribution.
const amounts = ["amount", "oldbalanceOrg", "newbalanceOrig", "oldbalanceDest", "newbalanceDest"];
const logs = [
  ...amounts.map((name) => `log1p(${name}) AS log_${name}`),
  "log1p(abs(oldbalanceOrg - amount)) AS log_gap",
];
const preparation = [
  new SQLTransformer({ statement: `SELECT *, ${logs.join(", ")} FROM __THIS__` }),
  new VectorAssembler({ inputCols: [...amounts, "gap"].map((name) => `log_${name}`), outputCol: "features" }),
];

for (const [name, learner] of Object.entries({
  "Anomaly detector": new GaussianAnomalyDetector({ labelCol: "isFraud", covarianceType: "full" }),
  "Boosted trees": new GBTClassifier({ labelCol: "isFraud" }),
})) {
  const model = await new Pipeline({ stages: [...preparation, learner] }).fit(train);
  const { weights } = await new MulticlassClassificationEvaluator({ labelCol: "isFraud" }).confusionMatrix(
    model.transform(test),
  );
  const [[, falseAlarms], [missed, found]] = weights;
  const [flagged, frauds] = [found + falseAlarms, found + missed];
  console.log(
    `${name}: found ${found} of ${frauds} frauds while flagging ${flagged} rows. ` +
      `Precision: ${(found / flagged).toFixed(3)} Recall: ${(found / frauds).toFixed(3)}`,
  );
}
