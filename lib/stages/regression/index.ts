export { GeneralizedLinearRegression } from "./glm/estimator.js";
export { GeneralizedLinearRegressionModel, type GeneralizedLinearRegressionSummary } from "./glm/model.js";
export { LinearRegression } from "./linear/estimator.js";
export { LinearRegressionModel, type LinearRegressionSummary } from "./linear/model.js";
