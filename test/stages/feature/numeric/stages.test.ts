import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as pipefit from "../../../../lib/index.js";
import { stageFromJson } from "../../../../lib/pipeline/persistence/pipeline-file.js";
import { expectClose } from "../../../support/compare.js";
import { fitRows, pointRows } from "../../../support/fitting.js";
import { describeWithShared, SHARED } from "../../../support/needs.js";
import { scratch } from "../../../support/scratch.js";

const { Imputer, PCA, Pipeline, StandardScaler, VectorAssembler, VectorSlicer, read } = pipefit;
const QUIET = { onProgress() {} };
const features = { inputCol: "features", outputCol: "out" };

describe("Imputer", () => {
  const filled = async (type, values, params) => {
    const imputer = new Imputer({ inputCol: "x", outputCol: "y", ...params });
    const { scored } = await fitRows(
      imputer,
      values.map((x) => ({ x })),
      { schema: [{ name: "x", type }] },
    );
    return scored.map(({ y }) => y);
  };

  it("does not take a null for 0", async () => {
    expect(await filled("double", [1, null, 3])).toEqual([1, 2, 3]);
  });

  it("rounds a decimal's surrogate half up", async () => {
    const decimal = { kind: "decimal", precision: 5, scale: 2 };
    expect((await filled(decimal, ["-1.25", "-1.00", null])).map(Number)).toEqual([-1.25, -1, -1.13]);
  });

  it("keeps every digit of a long that is not missing", async () => {
    expect(await filled("long", [2n ** 60n + 1n, 4, 4, null], { strategy: "mode" })).toEqual([2n ** 60n + 1n, 4, 4, 4]);
  });

  it("replaces the columns that its outputs are named after, also in a saved pipeline and with no label", async () => {
    const rows = [1, null, 3, 6].map((x, row) => ({ x, label: [2, 4, null, 9][row], other: row }));
    const stages = [
      new Imputer({ inputCols: ["x", "label"], outputCols: ["x", "label"], strategy: "median" }),
      new VectorAssembler({ inputCols: ["x"], outputCol: "features" }),
      new pipefit.LinearRegression(),
    ];
    const { model, scored } = await fitRows(new Pipeline({ stages }), rows);
    expect(Object.keys(scored[0])).toEqual(["x", "label", "other", "features", "prediction"]);
    expect(scored.flatMap(({ x, label }) => [x, label])).toEqual([1, 2, 3, 4, 3, 4, 6, 9]);
    expect(Object.fromEntries(model.stages[0].surrogates)).toEqual({ x: 3, label: 4 });
    const folder = scratch();
    await model.save(folder);
    const loaded = await pipefit.loadModel(folder);
    const expected = { x: 3, features: [3], prediction: scored[1].prediction };
    expect(loaded.predictOne({ x: null })).toEqual(expected);
    expect(await loaded.transform(read.rows([{ x: Number.NaN }])).collect(QUIET)).toEqual([expected]);
  });

  it("refuses a surrogate that the scored column's type cannot hold", async () => {
    const { model } = await fitRows(new Imputer({ inputCol: "x" }), [{ x: 300.5 }]);
    const bytes = read.rows([{ x: null }], { schema: [{ name: "x", type: "byte" }] });
    expect(Object.values((await model.transform(bytes).collect(QUIET))[0])).toEqual([null, 300.5]);
    // Like a model from Spark, this one has no record that would make doubles of the bytes.
    const unrecorded = new pipefit.ImputerModel({ inputCol: "x" }, model.data);
    await expect(unrecorded.transform(bytes).collect(QUIET)).rejects.toThrow(/300.5 does not fit column "x"/);
  });
});

describeWithShared("VectorAssembler on the housing table", () => {
  const assembled = (handleInvalid) =>
    new VectorAssembler({ inputCols: ["total_rooms", "total_bedrooms"], outputCol: "v", handleInvalid })
      .transform(read.csv(join(SHARED, "data/housing/housing.csv")))
      .select("v")
      .collect(QUIET);

  it("names the column with missing values, and the remedies", () =>
    expect(assembled("error")).rejects.toThrow(/"total_bedrooms" is null.*Imputer.*"skip".*"keep"/));

  it("skips those rows", async () => expect((await assembled("skip")).length).toBe(20_433));

  it("keeps them with NaN", async () => {
    expect((await assembled("keep")).filter(({ v }) => Number.isNaN(v[1])).length).toBe(207);
  });
});

describe("VectorAssembler", () => {
  it("puts NaN in every position of a null vector, beside sparse ones", async () => {
    const schema = [
      { name: "x", type: "double" },
      { name: "v", type: "vector" },
    ];
    const table = read.rows(
      [
        { x: 0, v: null },
        { x: 2, v: { size: 2, indices: [1], values: [5] } },
      ],
      { schema },
    );
    const assembler = new VectorAssembler({ inputCols: ["x", "v"], outputCol: "all", handleInvalid: "keep" });
    expect(await assembler.transform(table).select("all").collect(QUIET)).toEqual([
      { all: { size: 3, indices: [1, 2], values: [NaN, NaN] } },
      { all: { size: 3, indices: [0, 2], values: [2, 5] } },
    ]);
  });

  it("names features for a later VectorSlicer, though an earlier stage is still to be fitted", async () => {
    const stages = [
      new Imputer({ inputCol: "x", outputCol: "filled" }),
      new VectorAssembler({ inputCols: ["y", "filled"], outputCol: "features" }),
      new VectorSlicer({ ...features, names: ["filled"] }),
      new pipefit.MaxAbsScaler({ inputCol: "out", outputCol: "scaled" }),
    ];
    const { scored } = await fitRows(new Pipeline({ stages }), [
      { x: 1, y: 9 },
      { x: null, y: 8 },
      { x: 4, y: 7 },
    ]);
    expect(scored.map(({ scaled }) => scaled)).toEqual([[0.25], [0.625], [1]]);
  });
});

it("keeps sparse vectors sparse wherever 0 stays 0", async () => {
  const points = [0, 1, 0, 1, 2].map((index, row) => ({ size: 3, indices: [index], values: [row + 1] }));
  const stages = [
    ...[
      "StandardScaler",
      "MinMaxScaler",
      "MaxAbsScaler",
      "RobustScaler",
      "Normalizer",
      "Binarizer",
      "PolynomialExpansion",
    ].map((name) => stageFromJson({ stage: name, ...features })),
    new pipefit.ElementwiseProduct({ ...features, scalingVec: [1, 2, 3] }),
    new VectorSlicer({ ...features, indices: [2, 0] }),
  ];
  for (const stage of stages) {
    const { scored } = await fitRows(new Pipeline({ stages: [stage] }), ...pointRows(points));
    expect(scored[0].out, stage.title).toHaveProperty("indices");
  }
});

it.each([
  ["StandardScaler", { mean: 1, std: 5 }],
  ["MinMaxScaler", { originalMin: -4, originalMax: 6 }],
  ["MaxAbsScaler", { maxAbs: 6 }],
  ["RobustScaler", { median: 1, range: 10 }],
])("a fitted %s exposes what it learned, under Spark's names", async (name, expected) => {
  const { model } = await fitRows(stageFromJson({ stage: name, ...features }), ...pointRows([[-4], [1], [6]]));
  for (const [key, value] of Object.entries(expected)) expectClose(model[key], [value]);
});

it("scales a feature that varies only in its last digits, and one that does not vary", async () => {
  const { scored } = await fitRows(
    new StandardScaler({ ...features, withMean: true }),
    ...pointRows([0, 1, 2].map((step) => [1e15 + step, 0.1])),
  );
  expect(scored.map(({ out }) => out)).toEqual([
    [-1, 0],
    [0, 0],
    [1, 0],
  ]);
});

it("finds the principal components of points on a line, and says that the rest are arbitrary", async () => {
  const { model, warnings } = await fitRows(
    new PCA({ ...features, k: 2 }),
    ...pointRows([0, 1, 5].map((t) => [1e9 - 3 * t, 4 * t])),
  );
  expectClose(
    [model.explainedVariance, model.pc.values],
    [
      [1, 0],
      [-0.6, 0.8, 0.8, 0.6],
    ],
    1e-12,
  );
  expect(warnings).toEqual([expect.stringMatching(/only 1 direction/)]);
});

it("selects a feature that equals the label before a noisy or a constant one", async () => {
  const labels = [0, 0, 1, 1, 0, 1];
  for (const labelType of ["categorical", "continuous"]) {
    const selector = new pipefit.UnivariateFeatureSelector({
      featureType: "continuous",
      labelType,
      selectionThreshold: 1,
    });
    const { model } = await fitRows(
      selector,
      ...pointRows(
        labels.map((label, row) => [0.1, row, label]),
        labels,
      ),
    );
    expect(model.selectedFeatures).toEqual([2]);
  }
});

const wide = { size: 5000, indices: [1], values: [1] };
const manyValues = Array.from({ length: 10_002 }, (_, row) => [row]);

it.each([
  ["StandardScaler", features, [[1], [NaN]], /row 2.*"features" holds NaN/],
  ["StandardScaler", features, [[1e200], [-1e200]], /too large to square/],
  ["StandardScaler", features, [[1], [1, 2]], /size 1, but has size 2/],
  ["MinMaxScaler", features, [[1], [Infinity]], /row 2.*holds Infinity/],
  ["MinMaxScaler", { ...features, min: 1 }, [[1]], /min must be below max/],
  ["RobustScaler", features, [[1, NaN]], /position 1 .* no finite range/],
  ["StandardScaler", { ...features, withMean: true }, Array(600).fill({ ...wide, size: 2 ** 19 }), /Keep them sparse/],
  ["PCA", { ...features, k: 2 }, [[1], [2]], /k is 2, but .* has 1 features/],
  ["PCA", { ...features, k: 2 }, [wide, wide], /at most 4096/],
  ["PolynomialExpansion", { ...features, degree: 4 }, [wide], /more than 2147483646 terms/],
  ["VectorSlicer", { ...features, indices: [2] }, [[1, 2]], /position 2 is selected/],
  ["VectorSlicer", { ...features, indices: [0, 0] }, [[1, 2]], /chosen twice/],
  ["VectorSizeHint", { inputCol: "features", size: 3 }, [[1, 2]], /size 3, but has size 2/],
  ["Bucketizer", { inputCol: "label", splitsArray: [[0, 1, 2]] }, [[1]], /splitsArray goes with inputCols/],
  ["Bucketizer", { inputCols: ["label"], outputCols: ["b"], splits: [0, 1, 2] }, [[1]], /splits goes with inputCol/],
  ["ChiSqSelector", {}, manyValues, /more than 10000 values at position 0/],
  ["UnivariateFeatureSelector", { featureType: "continuous", labelType: "categorical" }, [[1]], /at least 2/],
])("%s refuses, with the cause (case %#)", async (name, params, points, message) => {
  const pipeline = new Pipeline({ stages: [stageFromJson({ stage: name, ...params })] });
  await expect(
    fitRows(
      pipeline,
      ...pointRows(
        points,
        points.map((_, row) => row % 2),
      ),
    ),
  ).rejects.toThrow(message);
});
