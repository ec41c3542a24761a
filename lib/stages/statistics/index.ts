export { Correlation } from "./correlation.js";
export { Summarizer, type VectorSummary } from "./summarizer.js";
