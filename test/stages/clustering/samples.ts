import { ClusteringEvaluator, GaussianMixture, KMeans } from "../../../lib/index.js";
import { blobs, schema } from "./blobs.js";

const rows = blobs(
  [
    [9, 0],
    [0, 9],
    [-9, -9],
  ],
  30,
);

export const samples = [
  new KMeans({ k: 3, weightCol: "weight" }),
  new KMeans({ k: 3, initMode: "random", distanceMeasure: "cosine" }),
  new GaussianMixture({ k: 3, weightCol: "weight" }),
  new ClusteringEvaluator({ predictionCol: "label", weightCol: "weight" }),
].map((stage) => ({ stage, rows, schema }));
