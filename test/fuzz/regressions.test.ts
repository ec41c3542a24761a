/** Faults that the fuzzer found, and others of their kinds. */
import { readFileSync, writeFileSync } from "node:fs";
import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import {
  DecisionTreeRegressor,
  IDF,
  loadModel,
  Pipeline,
  RandomForestRegressor,
  read,
  VectorIndexer,
} from "../../lib/index.js";
import { cell } from "../../lib/pipeline/persistence/cells.js";
import { writeRows } from "../formats/parquet/files.js";
import { scratch } from "../support/scratch.js";
import { QUIET } from "./input.js";

const table = read.rows([0, 1, 2, 3].map((label) => ({ features: [label, 1], label })));
const columns = { inputCol: "features", outputCol: "out" };

async function saved(estimator) {
  const folder = `${scratch()}/model`;
  await (await estimator.fit(table, QUIET)).save(folder);
  return folder;
}

const score = async (folder) => (await loadModel(folder)).transform(table).collect(QUIET);
const refusal = (message) => ({ name: "PipefitError", message: expect.stringMatching(message) });
const nested = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth));
const pipeline = new Pipeline({ stages: [new DecisionTreeRegressor()] });

test.each([
  [{ sparkVersion: { toString: 1 } }, pipeline, /it has no sparkVersion/],
  [{ pipefit: { formatVersion: {} } }, pipeline, /its formatVersion is an object, not a number/],
  [{ paramMap: { stageUids: [{ toString: 1 }] } }, pipeline, /stageUids/],
  [{ pipefit: { formatVersion: 1, summary: { inputs: [null] } } }, pipeline, /is damaged: its summary/],
  [
    { pipefit: { formatVersion: 1, summary: { inputs: [{ name: "features", type: { kind: "array" } }] } } },
    pipeline,
    /is damaged: its summary/,
  ],
  [{ numTrees: {} }, new RandomForestRegressor({ numTrees: 2 }), /it lists 2 trees, but numTrees is an object/],
  [{ paramMap: { maxDepth: nested(300) } }, new DecisionTreeRegressor(), /nested more than 200 levels deep/],
])("metadata %# with a value of the wrong type is refused", async (change, estimator, message) => {
  const folder = await saved(estimator);
  const file = `${folder}/metadata/part-00000`;
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), ...change }));
  await expect(score(folder)).rejects.toMatchObject(refusal(message));
});

test("a sparse vector past the limit is refused, and is not called damaged", async () => {
  const folder = await saved(new IDF(columns));
  const idf = { size: 2 ** 31 - 1, indices: [0], values: [1] };
  await writeRows(`${folder}/data/part-00000.parquet`, { idf: "vector" }, [{ idf }]);
  await expect(score(folder)).rejects.toMatchObject(
    refusal(/^cannot read .*in idf, a vector of size 2147483647 is past the limit/),
  );
});

test.each([
  { type: 1, numRows: 2, numCols: 2 ** 31 - 1, values: [1] },
  { type: 1, numRows: -1, numCols: -1, values: [1] },
  { type: 0, numRows: 2, numCols: 2, colPtrs: [0, 2 ** 31 - 1, 1], rowIndices: [0], values: [1] },
  { type: 0, numRows: 2, numCols: 1, colPtrs: [0, 1], rowIndices: [], values: [1] },
])("the matrix %j is refused before it is built", (matrix) => {
  expect(() => cell.matrix.read(matrix)).toThrow("the values do not fit a matrix");
});

test("a VectorIndexerModel that claims two billion features is refused", async () => {
  const folder = await saved(new VectorIndexer(columns));
  const types = { numFeatures: "integer", categoryMaps: cell.map(cell.int, cell.map(cell.double, cell.int)).type };
  await writeRows(`${folder}/data/part-00000.parquet`, types, [{ numFeatures: 2 ** 31 - 1, categoryMaps: [] }]);
  await expect(score(folder)).rejects.toMatchObject(refusal(/2147483647/));
});

test.each(["DATE '2024-01-01' + INTERVAL (label) MONTH", "DATE '2024-01-01' - interval()"])(
  "%s is refused",
  async (text) => {
    const collect = async () => table.selectExpr(text).collect(QUIET);
    await expect(collect()).rejects.toMatchObject(refusal(/Its amount must be a number/));
  },
);

test.each([
  ["a list without an item type", new arrow.Struct([]), 12],
  ["a map whose entries are numbers", new arrow.List(new arrow.Field("entries", new arrow.Int32())), 17],
])("an Arrow schema with %s is damaged", async (_, type, typeId) => {
  const schema = new arrow.Schema([new arrow.Field("a", Object.assign(type, { typeId, keysSorted: false }))]);
  const metadata = arrow.Message.encode(arrow.Message.from(schema));
  const file = `${scratch()}/a.arrows`;
  writeFileSync(file, Buffer.concat([new Uint8Array(Int32Array.of(-1, metadata.length).buffer), metadata]));
  await expect(read.files(file).collect(QUIET)).rejects.toMatchObject(refusal(/damaged.*wrong number of child types/));
});
