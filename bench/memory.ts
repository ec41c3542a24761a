/**
 * Compares each estimator's memory estimate with how far its fit grows the process, on inputs whose model dwarfs their
 * rows. Run `node --import tsx bench/memory.ts [NAME...]` after a build. It fails if an estimate is under half the growth.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Estimate } from "../lib/engine/estimate.js";
import { pipefit, SCRATCH } from "./processes.js";

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

function file(name: string, lines: readonly string[]): string {
  writeFileSync(join(SCRATCH, name), `${lines.join("\n")}\n`);
  return name;
}

/** Rows of `size` features, of which `occurring` are not 0 in one row each. */
function vectors(size: number, { occurring = 100, classes = 2, rows = 50 } = {}): string {
  const entries = (row: number): string[] =>
    range(occurring / rows).map((k) => `${size - occurring + 1 + row + k * rows}:${1 + ((row * 31 + k * k) % 9)}`);
  const lines = range(rows).map((row) => [row % classes, ...entries(row)].join(" "));
  return file(`${size}-${occurring}-${classes}.libsvm`, lines);
}

const ids = file("ids.csv", [
  "user,item,rating,label",
  ...range(200_000).map((k) => `${k},${k % 1000},${k % 5},${k % 2}`),
]);
const text = (lines: number): string =>
  file(`${lines}.csv`, [
    "text,label",
    ...range(lines).map(
      (line) =>
        `${range(10)
          .map((k) => `w${10 * line + k}`)
          .join(" ")},1`,
    ),
  ]);

type StageJson = { readonly stage: string } & Record<string, unknown>;
const vectorColumns = { inputCol: "features", outputCol: "out" };
const idColumns = { inputCol: "user", outputCol: "out" };
const wordColumns = { inputCol: "words", outputCol: "out" };
const tokenizer = { stage: "Tokenizer", inputCol: "text", outputCol: "words" };
const logistic = { stage: "LogisticRegression", maxIter: 12, regParam: 0.01, tol: 0 };
const tuned = (stage: string, estimator: StageJson, param: string, values: readonly number[]): StageJson => ({
  stage,
  estimator: { ...estimator, uid: "tuned" },
  grid: { [`tuned.${param}`]: values },
  evaluator: { stage: "RegressionEvaluator" },
});

type Case = readonly [data: string, ...stages: StageJson[]];
const each = (data: string, names: string, params: object = {}): Case[] =>
  names.split(" ").map((stage) => [data, { ...params, stage }]);

const CASES: readonly Case[] = [
  ...each(vectors(2e6), "IDF StandardScaler MinMaxScaler MaxAbsScaler", vectorColumns),
  ...each(vectors(1e5), "RobustScaler VectorIndexer", vectorColumns),
  ...each(vectors(2e6), "VarianceThresholdSelector"),
  ...each(vectors(3e5), "ChiSqSelector"),
  ...each(vectors(1e6), "UnivariateFeatureSelector", { featureType: "continuous", labelType: "categorical" }),
  ...each(vectors(8e6), "DecisionTreeClassifier DecisionTreeRegressor GBTClassifier GBTRegressor"),
  ...each(vectors(100), "RandomForestClassifier RandomForestRegressor", { numTrees: 5000 }),
  ...each(vectors(4e6), "LogisticRegression LinearSVC LinearRegression NaiveBayes"),
  ...each(vectors(2e5, { occurring: 2e5 }), "LogisticRegression LinearSVC", logistic),
  ...each(vectors(5e4), "KMeans", { maxIter: 2 }),
  ...each(vectors(5e5), "GaussianAnomalyDetector", { threshold: 1 }),
  ...each(vectors(900), "GaussianAnomalyDetector", { threshold: 1, covarianceType: "full" }),
  ...each(vectors(500), "GaussianMixture", { maxIter: 1 }),
  ...each(vectors(1200), "PCA", { ...vectorColumns, k: 2 }),
  ...each(vectors(1200), "LinearRegression", { solver: "normal", regParam: 0.1 }),
  ...each(vectors(1200), "GeneralizedLinearRegression", { family: "poisson", regParam: 0.1, maxIter: 2 }),
  ...each(ids, "ALS", { maxIter: 1 }),
  ...each(ids, "StringIndexer TargetEncoder OneHotEncoder", idColumns),
  ...each(ids, "Imputer", { ...idColumns, strategy: "mode" }),
  ...each(ids, "QuantileDiscretizer", { ...idColumns, relativeError: 0 }),
  [text(30_000), tokenizer, { stage: "CountVectorizer", ...wordColumns }],
  [text(2000), tokenizer, { stage: "Word2Vec", ...wordColumns, minCount: 1 }],
  [vectors(2e6), { stage: "OneVsRest", classifier: logistic }],
  [vectors(1e6), tuned("CrossValidator", logistic, "regParam", [0.1, 0.2, 0.3, 0.4])],
  [vectors(2e6), tuned("CrossValidator", { stage: "DecisionTreeRegressor" }, "maxDepth", [1, 2, 3, 4])],
  [
    vectors(700),
    tuned("TrainValidationSplit", { stage: "LinearRegression", solver: "normal" }, "regParam", [1, 2, 3, 4]),
  ],
];

function measure([data, ...stages]: Case): { peak: number; estimate: number } {
  const args = [file("pipeline.json", [JSON.stringify({ stages })]), "--data", data, "--workers", "1", "--quiet"];
  const { peak } = pipefit("fit", ...args, "--out", "model", "--overwrite");
  return { peak, estimate: pipefit<Estimate>("explain", ...args).result.memory.worker };
}

const names = process.argv.slice(2);
const baseline = measure([vectors(100), { stage: "StandardScaler", ...vectorColumns }]).peak;
const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
for (const example of CASES) {
  const [data, ...stages] = example;
  const { stage } = stages[stages.length - 1];
  if (names.length > 0 && !names.includes(stage)) continue;
  const { peak, estimate } = measure(example);
  const ratio = estimate / (peak - baseline);
  console.log(
    `${stage} on ${data}: grew ${megabytes(peak - baseline)}, estimate ${megabytes(estimate)} (${ratio.toFixed(2)})`,
  );
  if (2 * estimate < peak - baseline) process.exitCode = 1;
}
