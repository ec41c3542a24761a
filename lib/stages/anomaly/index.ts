export {
  GaussianAnomalyDetector,
  GaussianAnomalyDetectorModel,
  type GaussianAnomalyDetectorSummary,
} from "./gaussian-anomaly-detector.js";
