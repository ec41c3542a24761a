export { LinearSVC, LinearSVCModel } from "./linear-svc.js";
export { LogisticRegression } from "./logistic/estimator.js";
export { LogisticRegressionModel } from "./logistic/model.js";
export { NaiveBayes } from "./naive-bayes/estimator.js";
export { NaiveBayesModel } from "./naive-bayes/model.js";
export { OneVsRest } from "./one-vs-rest/estimator.js";
export { OneVsRestModel } from "./one-vs-rest/model.js";
