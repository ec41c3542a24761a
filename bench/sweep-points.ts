/** The points of the sweep: fits whose shapes differ from the seven workloads'. peers/tables.py gives each table's rows. */
import { assembled, named, type Workload } from "./workloads.js";

/** How a model is judged on the test rows. peers/with_usual.py computes the same metric for the peer. */
interface Metric {
  readonly name: string;
  readonly evaluator: string;
  readonly params: readonly string[];
}

/** One fit, the library that is usual for it, and the metric on which the two models are compared. */
export interface SweepPoint extends Workload {
  readonly peer: "scikit-learn" | "LightGBM" | "implicit";
  readonly metric: Metric;
}

const AUC: Metric = { name: "AUC", evaluator: "BinaryClassificationEvaluator", params: ["numBins=0"] };
const ACCURACY: Metric = {
  name: "accuracy",
  evaluator: "MulticlassClassificationEvaluator",
  params: ["metricName=accuracy"],
};
const RMSE: Metric = { name: "RMSE", evaluator: "RegressionEvaluator", params: [] };
const SILHOUETTE: Metric = { name: "silhouette", evaluator: "ClusteringEvaluator", params: [] };

const onFeatures = (width: number, learner: object): object => ({
  stages: [assembled("features", named("x", width)), learner],
});

function logistic(table: string, width: number, metric = AUC): SweepPoint {
  const pipeline = onFeatures(width, { stage: "LogisticRegression", regParam: 0.001 });
  return { name: `logistic-${table}`, table, pipeline, peer: "scikit-learn", metric };
}

function kMeans(k: number, width: number): SweepPoint {
  const pipeline = onFeatures(width, { stage: "KMeans", k, maxIter: 20, tol: 0 });
  return { name: `k-means-${k}`, table: `clusters-${k}`, pipeline, peer: "scikit-learn", metric: SILHOUETTE };
}

function trees(
  kind: "boosting" | "forest",
  table: string,
  count: number,
  maxDepth: number,
  maxBins: number,
  width = 28,
): SweepPoint {
  const ensemble =
    kind === "boosting"
      ? { stage: "GBTClassifier", maxIter: count, stepSize: 0.1 }
      : { stage: "RandomForestClassifier", numTrees: count };
  const pipeline = onFeatures(width, { ...ensemble, maxDepth, maxBins });
  const name = `${kind}-${count}-depth-${maxDepth}-bins-${maxBins}${width === 28 ? "" : `-features-${width}`}`;
  return { name, table, pipeline, peer: "LightGBM", metric: AUC };
}

const lasso: SweepPoint = {
  name: "lasso",
  table: "amounts",
  pipeline: onFeatures(100, { stage: "LinearRegression", regParam: 0.02, elasticNetParam: 1 }),
  peer: "scikit-learn",
  metric: RMSE,
};

function als(rank: number): SweepPoint {
  const factorization = { stage: "ALS", implicitPrefs: true, rank, maxIter: 10, regParam: 0.1, alpha: 10 };
  return {
    name: `als-rank-${rank}`,
    table: "plays",
    pipeline: { stages: [{ ...factorization, coldStartStrategy: "drop" }] },
    peer: "implicit",
    // Whether held-out plays score above items that were chosen at random.
    metric: { ...AUC, params: [...AUC.params, "rawPredictionCol=prediction"] },
  };
}

export const SWEEP_POINTS: readonly SweepPoint[] = [
  logistic("features-5", 5),
  logistic("features-200", 200),
  logistic("features-1000", 1000),
  logistic("float32", 28),
  logistic("zstandard", 28),
  logistic("classes-5", 28, ACCURACY),
  logistic("classes-20", 28, ACCURACY),
  lasso,
  kMeans(10, 10),
  kMeans(100, 50),
  als(8),
  als(32),
  als(96),
  trees("boosting", "dense-small", 10, 3, 32),
  trees("boosting", "dense-small", 100, 8, 255),
  trees("boosting", "features-200", 50, 6, 64, 200),
  trees("boosting", "dense-100k", 500, 4, 64),
  trees("boosting", "dense-100k", 20, 10, 255),
  trees("forest", "dense-100k", 30, 10, 128),
  trees("forest", "dense-100k", 500, 5, 32),
];
