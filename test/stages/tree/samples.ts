import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
} from "../../../lib/index.js";
import { treeRows, treeSchema } from "./tables.js";

const small = { maxDepth: 3, leafCol: "leaf" };

export const samples = [
  new DecisionTreeClassifier({ ...small, labelCol: "grade", impurity: "entropy", weightCol: "weight" }),
  new DecisionTreeRegressor({ ...small, labelCol: "amount", varianceCol: "variance" }),
  new RandomForestClassifier({ ...small, numTrees: 3, thresholds: [0.4, 0.6] }),
  new RandomForestRegressor({ ...small, labelCol: "amount", numTrees: 3, bootstrap: false, subsamplingRate: 0.7 }),
  new GBTClassifier({ ...small, maxIter: 3 }),
  new GBTRegressor({
    ...small,
    labelCol: "amount",
    maxIter: 3,
    subsamplingRate: 0.8,
    weightCol: "weight",
    validationIndicatorCol: "held",
  }),
].map((stage) => ({ stage, rows: treeRows(60), schema: treeSchema }));
