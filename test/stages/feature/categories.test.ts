import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  Bucketizer,
  Imputer,
  LogisticRegression,
  loadEstimator,
  loadModel,
  OneHotEncoder,
  Pipeline,
  PipelineModel,
  QuantileDiscretizer,
  read,
  StringIndexer,
  StringIndexerModel,
  TargetEncoder,
  VectorAssembler,
  VectorIndexer,
} from "../../../lib/index.js";
import { scratch } from "../../support/scratch.js";

const QUIET = { onProgress() {} };
const columns = { inputCol: "x", outputCol: "y" };
const tableOf = (values, options) =>
  read.rows(
    values.map((x) => ({ x })),
    options,
  );
const outputs = async (model, values) => (await model.transform(tableOf(values)).collect(QUIET)).map(({ y }) => y);

async function roundsOf(estimator, table) {
  let rounds = 0;
  await estimator.fit(table, { onProgress: ({ type }) => (rounds += Number(type === "round")) });
  return rounds;
}

test.each([
  [StringIndexer, ["a", "a", "b"], ["b", "c"], [1, 2], /"x" holds "c".*handleInvalid/],
  [VectorIndexer, [[3], [3], [4]], [[4], [5]], [[1], [2]], /"x" holds 5 at position 0.*handleInvalid/],
])("an unseen value fails, is skipped or gets the next index (%#)", async (Indexer, seen, met, kept, message) => {
  const model = await new Indexer(columns).fit(tableOf(seen), QUIET);
  await expect(outputs(model, met)).rejects.toThrow(message);
  expect(await outputs(model.with({ handleInvalid: "skip" }), met)).toEqual(kept.slice(0, 1));
  expect(await outputs(model.with({ handleInvalid: "keep" }), met)).toEqual(kept);
});

describe("StringIndexer", () => {
  test.each([1, 2])("breaks ties alphabetically, in partitions of %i rows", async (partitionRows) => {
    expect((await new StringIndexer(columns).fit(tableOf(["b", "a"], { partitionRows }), QUIET)).labels).toEqual([
      "a",
      "b",
    ]);
  });

  test("keeps the order that it was saved with", async () => {
    const folder = join(scratch(), "model");
    await StringIndexerModel.fromLabels(["bee", "ant"], columns).save(folder);
    expect(await outputs(await loadModel(folder), ["ant", "bee"])).toEqual([1, 0]);
  });

  test.each([
    [["7", "-3"], -3],
    [["1.0E7", "2.0"], 2],
    [["007", "8"], "8"],
    [["0.5", "1.9999999999999998E23"], 1.9999999999999998e23],
  ])("tells the type of its input from the labels %j", (labels, x) => {
    expect(StringIndexerModel.fromLabels([labels], columns).predictOne({ x }).y).toBe(1);
  });

  test("finds a float that Java 17 printed with a digit too many", async () => {
    const table = tableOf([123456789], { schema: [{ name: "x", type: "float" }] });
    const model = StringIndexerModel.fromLabels([["1.0", "1.23456792E8"]], columns);
    expect((await model.transform(table).collect(QUIET))[0].y).toBe(1);
  });

  test.each(["error", "skip"])(
    "scores every row that lacks the label, with handleInvalid %s",
    async (handleInvalid) => {
      const stages = [
        new StringIndexer({ inputCols: ["answer", "x"], outputCols: ["label", "index"], handleInvalid }),
        new VectorAssembler({ inputCols: ["index"], outputCol: "features" }),
        new LogisticRegression({ regParam: 0.01 }),
      ];
      const rows = [..."aaabb"].map((x) => ({ x, answer: x === "a" ? "no" : "yes" }));
      const model = await new Pipeline({ stages }).fit(read.rows(rows), QUIET);
      const scored = await model.transform(tableOf(["b", "a"])).collect(QUIET);
      expect(scored.map(({ prediction }) => prediction)).toEqual([1, 0]);
      expect(model.predictOne({ x: "b" }).prediction).toBe(1);
    },
  );
});

test("a TargetEncoder replaces the column that its output is named after", async () => {
  const table = read.rows([0, 1, 1].map((x, row) => ({ x, label: Number(row !== 1) })));
  const stages = [
    new TargetEncoder({ inputCol: "x", outputCol: "x" }),
    new VectorAssembler({ inputCols: ["x"], outputCol: "v" }),
  ];
  const model = await new Pipeline({ stages }).fit(table, QUIET);
  expect((await model.transform(table).collect(QUIET)).map(({ x }) => x)).toEqual([1, 0.5, 0.5]);
  expect(model.predictOne({ x: 1 })).toEqual({ x: 0.5, v: [0.5] });
});

test("eight StringIndexers, their OneHotEncoders, an Imputer and a QuantileDiscretizer take one round", async () => {
  const names = [..."abcdefgh"];
  const rows = Array.from({ length: 200 }, (_, k) => ({
    ...Object.fromEntries(names.map((name, j) => [name, `level ${k % (j + 2)}`])),
    gappy: k % 9 ? k : null,
    spread: Math.sin(k),
  }));
  const stages = [
    ...names.map((name) => new StringIndexer({ inputCol: name, outputCol: `${name}_index` })),
    ...names.map((name) => new OneHotEncoder({ inputCol: `${name}_index`, outputCol: `${name}_hot` })),
    new Imputer({ inputCol: "gappy", outputCol: "filled" }),
    new QuantileDiscretizer({ inputCol: "spread", outputCol: "bucket", numBuckets: 4 }),
  ];
  expect(await roundsOf(new Pipeline({ stages }), read.rows(rows, { partitionRows: 50 }))).toBe(1);
});

describe("Spark 2's encoders", () => {
  function asSpark2(folder, name) {
    const file = join(folder, "metadata/part-00000");
    const metadata = JSON.parse(readFileSync(file, "utf8"));
    writeFileSync(
      file,
      JSON.stringify({ ...metadata, class: `org.apache.spark.ml.feature.${name}`, sparkVersion: "2.4.4" }),
    );
    rmSync(join(folder, "data"), { recursive: true, force: true });
  }

  test("a OneHotEncoderEstimator loads as today's OneHotEncoder", async () => {
    const folder = join(scratch(), "encoder");
    await new OneHotEncoder(columns).save(folder);
    asSpark2(folder, "OneHotEncoderEstimator");
    expect((await (await loadEstimator(folder)).fit(tableOf([0, 2]), QUIET)).categorySizes).toEqual([3]);
  });

  test("the unfitted OneHotEncoder in a model takes its size from the indexer, also once it is saved again", async () => {
    const [old, again] = [join(scratch(), "old"), join(scratch(), "again")];
    const stages = [
      StringIndexerModel.fromLabels([["a", "b", "c"]], { inputCol: "x", outputCol: "index" }),
      await new OneHotEncoder({ uid: "hot", inputCol: "index", outputCol: "y" }).fit(
        read.rows([{ index: 0 }, { index: 1 }]),
        QUIET,
      ),
    ];
    await new PipelineModel({}, { stages }).save(old);
    asSpark2(join(old, "stages/1_hot"), "OneHotEncoder");
    await (await loadModel(old)).save(again);
    const model = await loadModel(again);
    expect(await outputs(model, ["b", "c"])).toEqual([
      { size: 2, indices: [1], values: [1] },
      { size: 2, indices: [], values: [] },
    ]);
    await expect(model.stages[1].transform(read.rows([{ index: 0 }])).collect(QUIET)).rejects.toThrow(/never fitted/);
  });
});

test.each([
  ["read from the source", "a"],
  ["computed", "upper"],
])("StringIndexer does not compute a later input for a row that it skips for a column %s", async (_, first) => {
  const table = read
    .rows([
      { a: "P", x: 1 },
      { a: "UNSEEN", x: Number.NaN },
      { a: "Q", x: 7 },
    ])
    .withColumn("upper", "upper(a)");
  const buckets = new Bucketizer({ inputCol: "x", outputCol: "bucket", splits: [0, 5, 10] }).transform(table);
  const labels = [
    ["P", "Q"],
    ["1.0", "0.0"],
  ];
  const options = { inputCols: [first, "bucket"], outputCols: ["i", "j"], handleInvalid: "skip" };
  expect(await StringIndexerModel.fromLabels(labels, options).transform(buckets).collect(QUIET)).toMatchObject([
    { i: 0, j: 1 },
    { i: 1, j: 0 },
  ]);
});

test("looking for unseen labels does not fail on a row that a later filter drops", async () => {
  const rows = read.rows([{ x: 1 }, { x: Number.NaN }, { x: 7 }]);
  const buckets = new Bucketizer({ inputCol: "x", outputCol: "bucket", splits: [0, 5, 10] }).transform(rows);
  const model = StringIndexerModel.fromLabels(["1.0", "0.0"], { inputCol: "bucket", outputCol: "i" });
  expect(await model.transform(buckets).filter("NOT isnan(x)").collect(QUIET)).toMatchObject([{ i: 1 }, { i: 0 }]);
});

test("StringIndexer skips the rows with an unseen label in any of 100 computed columns", async () => {
  const names = Array.from({ length: 100 }, (_, k) => `x${k}`);
  const [inputCols, outputCols] = ["bucket", "index"].map((suffix) => names.map((name) => `${name}_${suffix}`));
  const rows = [0, 63, -1, 64, 99].map((id) => ({
    id,
    ...Object.fromEntries(names.map((name, k) => [name, k === id ? 7 : 1])),
  }));
  const splitsArray = names.map(() => [0, 5, 10]);
  const buckets = new Bucketizer({ inputCols: names, outputCols: inputCols, splitsArray }).transform(read.rows(rows));
  const labels = names.map(() => ["0.0"]);
  const model = StringIndexerModel.fromLabels(labels, { inputCols, outputCols, handleInvalid: "skip" });
  expect(await model.transform(buckets).collect(QUIET)).toMatchObject([{ id: -1 }]);
});

test("a fit on a CSV column of numbers with one n/a names the option nullValue, which fixes it", async () => {
  const path = join(scratch(), "ages.csv");
  writeFileSync(path, "id,x\n1,30\n2,n/a\n3,50\n");
  const imputer = new Imputer(columns);
  await expect(imputer.fit(read.csv(path), QUIET)).rejects.toThrow(/StringIndexer.*set the option nullValue/);
  expect((await imputer.fit(read.csv(path, { nullValue: "n/a" }), QUIET)).surrogates.get("x")).toBe(40);
});
