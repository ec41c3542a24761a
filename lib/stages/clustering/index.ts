export { GaussianMixture, GaussianMixtureModel, type GaussianMixtureSummary } from "./gaussian-mixture.js";
export { KMeans, KMeansModel, type KMeansSummary } from "./k-means.js";
