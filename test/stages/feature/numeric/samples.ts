import * as stages from "../../../../lib/index.js";
import { uniformStream } from "../../../../lib/math/random.js";

const random = uniformStream(11);
const rows = Array.from({ length: 30 }, (_, i) => ({
  x: random() * 10 - 3,
  gap: i % 7 === 3 ? null : Math.floor(random() * 5) + 0.5,
  dense: [random(), random() * 4 - 2 + (i % 2), 3, i % 3],
  sparse: { size: 4, indices: [i % 4], values: [1 + (i % 3)] },
  label: i % 2,
}));
const schema = [
  { name: "x", type: "double" },
  { name: "gap", type: "double" },
  { name: "dense", type: "vector" },
  { name: "sparse", type: "vector" },
  { name: "label", type: "double" },
];

const dense = { inputCol: "dense", outputCol: "out" };
const sparse = { inputCol: "sparse", outputCol: "out" };
const numbers = { inputCols: ["x", "gap"], outputCols: ["a", "b"] };

export const samples = [
  new stages.Binarizer({ inputCols: ["gap", "sparse"], outputCols: ["a", "b"], thresholds: [2, 1] }),
  new stages.Bucketizer({ inputCol: "gap", splits: [-Infinity, 1, 3, Infinity], handleInvalid: "skip" }),
  new stages.ElementwiseProduct({ ...sparse, scalingVec: [2, 0, -1, 0.5] }),
  new stages.Imputer(numbers),
  new stages.Imputer({ ...numbers, strategy: "median" }),
  new stages.Imputer({ ...numbers, strategy: "mode", missingValue: 0.5 }),
  new stages.Interaction({ inputCols: ["x", "dense", "sparse"] }),
  new stages.MaxAbsScaler(sparse),
  new stages.MinMaxScaler({ ...dense, min: -1 }),
  new stages.Normalizer({ ...dense, p: 3 }),
  new stages.PolynomialExpansion({ ...sparse, degree: 3 }),
  new stages.QuantileDiscretizer({ ...numbers, numBucketsArray: [4, 2] }),
  new stages.RobustScaler({ ...dense, withCentering: true }),
  new stages.StandardScaler({ ...dense, withMean: true }),
  new stages.VectorAssembler({ inputCols: ["x", "gap", "dense", "sparse"], handleInvalid: "keep" }),
  new stages.VectorSizeHint({ inputCol: "dense", size: 4, handleInvalid: "skip" }),
  new stages.VectorSlicer({ ...sparse, indices: [3, 0] }),
  new stages.PCA({ ...dense, k: 2 }),
  new stages.ChiSqSelector({ featuresCol: "sparse", numTopFeatures: 2 }),
  ...["categorical", "continuous"].map(
    (labelType) =>
      new stages.UnivariateFeatureSelector({
        featuresCol: "dense",
        featureType: "continuous",
        labelType,
        selectionThreshold: 2,
      }),
  ),
  new stages.VarianceThresholdSelector({ featuresCol: "dense" }),
].map((stage) => ({ stage, rows, schema, tolerance: 1e-9 }));
