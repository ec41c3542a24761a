/** The seven jobs: each a pipeline file and one of the tables that peers/tables.py makes. */

/** One job. */
export interface Workload {
  readonly name: string;
  readonly table: string;
  readonly pipeline: object;
}

/** Numbered column names. */
export const named = (prefix: string, count: number, suffix = ""): string[] =>
  Array.from({ length: count }, (_, index) => `${prefix}${index}${suffix}`);

/** A VectorAssembler, by default of the 28 features that most tables have. */
export const assembled = (outputCol: string, inputCols = named("x", 28)): object => ({
  stage: "VectorAssembler",
  inputCols,
  outputCol,
});

const scaledLogistic = {
  stages: [
    assembled("raw"),
    { stage: "StandardScaler", inputCol: "raw", outputCol: "features", withMean: true },
    { stage: "LogisticRegression", uid: "lr", regParam: 0.001 },
  ],
};

const tabular = [
  { stage: "Imputer", inputCols: named("n", 6), outputCols: named("n", 6, "_filled") },
  { stage: "StringIndexer", inputCols: named("c", 8), outputCols: named("c", 8, "_index") },
  { stage: "OneHotEncoder", inputCols: named("c", 8, "_index"), outputCols: named("c", 8, "_hot") },
  assembled("features", [...named("n", 6, "_filled"), ...named("c", 8, "_hot")]),
  { stage: "LogisticRegression", regParam: 0.001 },
];

const text = [
  { stage: "Tokenizer", inputCol: "text", outputCol: "words" },
  { stage: "HashingTF", inputCol: "words", outputCol: "counts" },
  { stage: "IDF", inputCol: "counts", outputCol: "features" },
  { stage: "LogisticRegression", regParam: 0.1 },
];

const tuned = {
  stage: "CrossValidator",
  estimator: scaledLogistic,
  grid: { "lr.regParam": [0.0001, 0.001, 0.01, 0.1, 0.3, 1] },
  evaluator: { stage: "BinaryClassificationEvaluator" },
  numFolds: 3,
};

const boosting = [
  assembled("features"),
  { stage: "GBTClassifier", maxIter: 30, maxDepth: 5, maxBins: 32, stepSize: 0.1 },
];
const forest = [assembled("features"), { stage: "RandomForestClassifier", numTrees: 20, maxDepth: 8, maxBins: 32 }];

export const WORKLOADS: readonly Workload[] = [
  { name: "cold-start", table: "tiny", pipeline: scaledLogistic },
  { name: "dense-logistic", table: "dense", pipeline: scaledLogistic },
  { name: "tabular-logistic", table: "tabular", pipeline: { stages: tabular } },
  { name: "text-logistic", table: "text", pipeline: { stages: text } },
  { name: "cross-validation", table: "dense-small", pipeline: tuned },
  { name: "boosting", table: "dense-small", pipeline: { stages: boosting } },
  { name: "forest", table: "dense-small", pipeline: { stages: forest } },
];
