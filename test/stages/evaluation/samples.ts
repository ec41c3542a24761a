import {
  BinaryClassificationEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from "../../../lib/index.js";
import { machines } from "../../support/machines.js";

const rows = machines(60).map(({ age, label }) => ({ label, rawPrediction: age, prediction: age > 50 ? 1 : 0 }));

export const samples = [
  new BinaryClassificationEvaluator(),
  new MulticlassClassificationEvaluator(),
  new RegressionEvaluator(),
].map((stage) => ({ stage, rows }));
