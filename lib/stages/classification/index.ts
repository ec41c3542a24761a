export { LogisticRegression, LogisticRegressionModel } from "./logistic-regression.js";
