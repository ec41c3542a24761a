/** Film recommendations with ALS. Takes MovieLens's ratings.csv. */
import { ALS, RegressionEvaluator, read } from "pipefit";
import { givenOrSample } from "./sample.js";

const [train, test] = read.csv(givenOrSample("ratings.csv")).randomSplit([0.8, 0.2], 42);

// A film that occurs only in the test rows has no prediction. "drop" keeps its NaN out of the metric.
const model = await new ALS({ userCol: "userId", itemCol: "movieId", rank: 5, coldStartStrategy: "drop" }).fit(train);
const error = await new RegressionEvaluator({ labelCol: "rating" }).evaluate(model.transform(test));
console.log(`Root mean squared error: ${error.toFixed(3)}`);

for (const { userId, recommendations } of await model.recommendForAllUsers(3).take(5)) {
  console.log(`User ${userId}: ${JSON.stringify(recommendations)}`);
}
