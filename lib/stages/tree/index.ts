export {
  DecisionTreeClassificationModel,
  DecisionTreeClassifier,
  DecisionTreeRegressionModel,
  DecisionTreeRegressor,
} from "./decision-tree.js";
export type { TreeSummary } from "./description.js";
export { GBTClassificationModel, GBTClassifier, GBTRegressionModel, GBTRegressor } from "./gradient-boosting.js";
export {
  RandomForestClassificationModel,
  RandomForestClassifier,
  RandomForestRegressionModel,
  RandomForestRegressor,
} from "./random-forest.js";
