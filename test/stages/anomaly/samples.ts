import { GaussianAnomalyDetector } from "../../../lib/index.js";
import { blobs, schema } from "../clustering/blobs.js";

const rows = blobs(
  [
    [0, 0],
    [2, -2],
  ],
  30,
);

export const samples = [
  new GaussianAnomalyDetector({ labelCol: "label", covarianceType: "full" }),
  new GaussianAnomalyDetector({ labelCol: "label", weightCol: "weight" }),
].map((stage) => ({ stage, rows, schema }));
