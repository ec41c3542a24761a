export { LogisticRegression } from "./logistic/estimator.js";
export { LogisticRegressionModel } from "./logistic/model.js";
