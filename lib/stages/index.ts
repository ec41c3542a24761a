/** The registry: every class exported from here is public, and known to pipeline files, saved models and workers. */
export * from "./anomaly/index.js";
export * from "./classification/index.js";
export * from "./clustering/index.js";
export * from "./evaluation/index.js";
export * from "./feature/index.js";
export * from "./feature/numeric/index.js";
export * from "./recommendation/index.js";
export * from "./regression/index.js";
export * from "./sql/index.js";
export * from "./statistics/index.js";
export * from "./tree/index.js";
export * from "./tuning/index.js";
