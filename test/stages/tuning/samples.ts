import {
  BinaryClassificationEvaluator,
  CrossValidator,
  ParamGridBuilder,
  TrainValidationSplit,
} from "../../../lib/index.js";
import { machinePipeline, machines } from "../../support/machines.js";

const rows = machines(60);
const estimator = machinePipeline();
const tuning = {
  estimator,
  evaluator: new BinaryClassificationEvaluator(),
  estimatorParamMaps: new ParamGridBuilder().addGrid(estimator.params.stages[3], "regParam", [0.01, 1]).build(),
};

export const samples = [
  estimator,
  new CrossValidator({ ...tuning, numFolds: 2 }),
  new TrainValidationSplit(tuning),
].map((stage) => ({ stage, rows }));
