/** Models in the layouts of older releases of Spark, each with a row and the output that its formula gives. */
import { mkdirSync, writeFileSync } from "node:fs";
import { toBatch } from "../../lib/columns/from-values.js";
import { cell } from "../../lib/pipeline/persistence/cells.js";
import { writeBatches } from "../formats/parquet/files.js";

const doubles = (...values) => Float64Array.from(values);
const matrix = (rows, columns, ...values) => ({ rows, columns, values: doubles(...values) });
const sigmoid = (margin) => 1 / (1 + Math.exp(-margin));

/** Spark 1.6 had only the vectors and matrices of mllib. */
const cellsOf = (version) => {
  const wrap = version.startsWith("1.") ? cell.mllib : (inner) => inner;
  return { vector: wrap(cell.vector), matrix: wrap(cell.denseMatrix) };
};

const columns = { inputCol: "features", outputCol: "out" };
const features = [3, 4];

const node = (id, prediction, impurityStats, threshold) => ({
  id,
  prediction,
  impurity: 0,
  impurityStats: doubles(...impurityStats),
  gain: threshold ? 1 : -1,
  leftChild: threshold ? 1 : -1,
  rightChild: threshold ? 2 : -1,
  split: {
    featureIndex: threshold ? 0 : -1,
    leftCategoriesOrThreshold: threshold ? doubles(threshold) : doubles(),
    numCategories: -1,
  },
});

/** `sparkLoads` is false where Spark 4.3 itself no longer converts the vectors of mllib. */
const LAYOUTS = [
  {
    name: "regression.LinearRegressionModel",
    versions: ["1.6.3", "2.0.2", "2.1.0", "2.2.3"],
    cells: ({ vector }) => ({ intercept: cell.double, coefficients: vector }),
    data: [{ intercept: 1, coefficients: doubles(2, -0.5) }],
    paramMap: { solver: "auto", regParam: 0.1, maxIter: 100 },
    expected: { prediction: 1 + 2 * 3 - 0.5 * 4 },
  },
  {
    name: "classification.LogisticRegressionModel",
    versions: ["1.6.3", "2.0.2"],
    cells: ({ vector }) => ({
      numClasses: cell.int,
      numFeatures: cell.int,
      intercept: cell.double,
      coefficients: vector,
    }),
    data: [{ numClasses: 2, numFeatures: 2, intercept: -3, coefficients: doubles(2, -0.5) }],
    paramMap: { threshold: 0.8 },
    expected: { probability: [sigmoid(-1), sigmoid(1)], prediction: 0 },
  },
  {
    name: "classification.NaiveBayesModel",
    versions: ["1.6.3", "2.4.8"],
    cells: ({ vector, matrix }) => ({ pi: vector, theta: matrix }),
    data: [{ pi: doubles(-1, -2), theta: matrix(2, 2, -1, -3, -2, -1) }],
    paramMap: { modelType: "multinomial" },
    expected: { rawPrediction: [-1 - 3 - 12, -2 - 6 - 4], prediction: 1 },
  },
  {
    name: "classification.DecisionTreeClassificationModel",
    versions: ["2.0.2"],
    cells: () => ({
      id: cell.int,
      prediction: cell.double,
      impurity: cell.double,
      impurityStats: cell.doubles,
      gain: cell.double,
      leftChild: cell.int,
      rightChild: cell.int,
      split: cell.struct({ featureIndex: cell.int, leftCategoriesOrThreshold: cell.doubles, numCategories: cell.int }),
    }),
    data: [node(0, 0, [5, 3], 2.5), node(1, 0, [4, 0]), node(2, 1, [1, 3])],
    paramMap: { impurity: "gini", maxDepth: 5, cacheNodeIds: false, checkpointInterval: 10, maxMemoryInMB: 256 },
    metadata: { numFeatures: 2, numClasses: 2 },
    expected: { probability: [0.25, 0.75], prediction: 1 },
  },
  {
    name: "clustering.KMeansModel",
    sparkLoads: false,
    versions: ["1.6.3"],
    cells: () => ({ clusterCenters: cell.mllib(cell.array(cell.vector)) }),
    data: [{ clusterCenters: [doubles(0, 0), doubles(9, 9), doubles(3, 5)] }],
    paramMap: { k: 3, initMode: "k-means||", initSteps: 5 },
    expected: { prediction: 2 },
  },
  {
    name: "feature.PCAModel",
    versions: ["1.6.3"],
    cells: ({ matrix }) => ({ pc: matrix }),
    data: [{ pc: matrix(2, 2, 0.6, -0.8, 0.8, 0.6) }],
    paramMap: { ...columns, k: 2 },
    expected: { out: [5, 0] },
  },
  {
    name: "feature.StandardScalerModel",
    sparkLoads: false,
    versions: ["1.6.3"],
    cells: ({ vector }) => ({ std: vector, mean: vector }),
    data: [{ std: doubles(2, 4), mean: doubles(1, 2) }],
    paramMap: { ...columns, withMean: true, withStd: true },
    expected: { out: [1, 0.5] },
  },
  {
    name: "feature.IDFModel",
    versions: ["1.6.3", "2.4.8"],
    cells: ({ vector }) => ({ idf: vector }),
    data: [{ idf: doubles(2, 0.5) }],
    paramMap: columns,
    expected: { out: [6, 2] },
  },
  {
    name: "feature.Word2VecModel",
    versions: ["1.6.3", "2.1.3"],
    cells: () => ({ wordIndex: cell.map(cell.string, cell.int), wordVectors: cell.floats }),
    data: [{ wordIndex: new Map(Object.entries({ b: 2, c: 0, a: 1 })), wordVectors: doubles(9, 9, 1, 2, 3, 6) }],
    paramMap: { inputCol: "words", outputCol: "out", vectorSize: 2 },
    expected: { out: [2, 4] },
  },
  {
    name: "feature.StringIndexerModel",
    versions: ["1.6.3", "2.4.8"],
    cells: () => ({ labels: cell.array(cell.string) }),
    data: [{ labels: ["Hull", "Ely"] }],
    paramMap: { inputCol: "town", outputCol: "out", handleInvalid: "error" },
    expected: { out: 1 },
  },
];

/** The row that every model scores. */
export const oldModelInput = {
  rows: [{ id: 0, features, words: ["a", "b"], town: "Ely" }],
  schema: "id integer, features vector, words array<string>, town string",
};

export const oldModels = LAYOUTS.flatMap(
  ({ name, versions, cells, data, paramMap, metadata, expected, sparkLoads = true }) =>
    versions.map((sparkVersion) => ({
      name: `${name.split(".")[1]} of Spark ${sparkVersion}`,
      expected,
      sparkLoads,
      async write(folder, rows = data) {
        const { type, write } = cell.struct(cells(cellsOf(sparkVersion)));
        const batch = toBatch(rows.map(write), type.fields);
        await writeBatches(`${folder}/data/part-r-00000.gz.parquet`, type.fields, [batch], { compression: "gzip" });
        const defaults = sparkVersion >= "2.4" && { defaultParamMap: {} };
        const head = { class: `org.apache.spark.ml.${name}`, timestamp: 1, sparkVersion, uid: "old_1" };
        mkdirSync(`${folder}/metadata`);
        writeFileSync(
          `${folder}/metadata/part-00000`,
          `${JSON.stringify({ ...head, paramMap, ...defaults, ...metadata })}\n`,
        );
        return folder;
      },
    })),
);
