export { BinaryClassificationEvaluator } from "./binary.js";
export { ClusteringEvaluator } from "./clustering.js";
export type { BinaryCurves } from "./curves.js";
export { type ConfusionMatrix, MulticlassClassificationEvaluator } from "./multiclass.js";
export { RankingEvaluator } from "./ranking.js";
export { RegressionEvaluator } from "./regression.js";
