import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { Binarizer, loadModel, Pipeline, read } from "../../../lib/index.js";
import { cliIn } from "../../support/cli.js";
import { scratch } from "../../support/scratch.js";

const stages = [new Binarizer({ inputCol: "x", outputCol: "high", threshold: 2 })];
const model = await new Pipeline({ stages }).fit(read.rows([{ x: 1 }]));

const MINIMAL = "flavors:\n  spark:\n    model_data: sparkml\n";
const FULL = `artifact_path: model
flavors:
  python_function:
    data: sparkml
    env:
      conda: conda.yaml
    loader_module: mlflow.spark
  spark:
    code: null
    model_class: pyspark.ml.pipeline.PipelineModel
    model_data: sparkml
    pyspark_version: 3.5.0
signature:
  inputs: '[{"type": "double", "name": "x",
    "required": true}]'
utc_time_created: '2024-05-01 10:00:00.000000'
`;

async function folderWith(files, modelPath) {
  const folder = scratch();
  if (modelPath) await model.save(`${folder}/${modelPath}`);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(`${folder}/${path}`), { recursive: true });
    writeFileSync(`${folder}/${path}`, text);
  }
  return folder;
}

test.each([
  ["a bare manifest", { MLmodel: MINIMAL }, "sparkml"],
  [
    "copies under metadata/",
    { MLmodel: FULL, "metadata/MLmodel": FULL, "metadata/conda.yaml": "name: env" },
    "sparkml",
  ],
  ["code and examples", { MLmodel: FULL, "code/metadata/a.py": "", "input_example.json": "{}" }, "sparkml"],
  ["another model_data", { MLmodel: "flavors: {spark: {model_data: './data/model/'}}" }, "data/model"],
  ["the first name of the flavor", { MLmodel: "flavors:\n  sparkml:\n    model_data: model\n" }, "model"],
  ["a byte-order mark and CRLF", { MLmodel: `\uFEFF${FULL.replaceAll("\n", "\r\n")}` }, "sparkml"],
  ["a run around it", { "meta.yaml": "", "artifacts/model/MLmodel": FULL }, "artifacts/model/sparkml"],
])("an MLflow model with %s loads", async (_, files, modelPath) => {
  const loaded = await loadModel(await folderWith(files, modelPath));
  expect(loaded.predictOne({ x: 3 }).high).toBe(1);
});

test.each([
  [
    { MLmodel: "flavors:\n  python_function: {}\n  sklearn: {}\n" },
    /flavors python_function, sklearn.*only the flavor spark/,
  ],
  [{ MLmodel: FULL.replace("pipeline.Pipe", "connect.pipeline.Pipe") }, /pyspark.ml.connect.*not saved in Spark ML's/],
  [{ MLmodel: MINIMAL }, /is in "sparkml", but .* has no such folder/],
  [{ "a/MLmodel": MINIMAL, "b/MLmodel": MINIMAL }, /holds 2 MLflow models, such as a\/, b\//],
  [{ MLmodel: "flavors:\n  spark: [\n" }, /MLmodel is damaged: it is not valid YAML on line 3/],
  [{ MLmodel: "" }, /MLmodel is damaged: it is empty/],
  [{ MLmodel: "just text" }, /MLmodel is damaged: it lists no flavors/],
  [{ MLmodel: "flavors:\n  spark:\n    model_data: *nowhere\n" }, /MLmodel is damaged/],
])("the MLflow folder %j is refused with its cause", async (files, message) => {
  await expect(loadModel(await folderWith(files))).rejects.toThrow(message);
});

test("model_data does not lead outside the folder", async () => {
  const folder = await folderWith({ "m/MLmodel": MINIMAL.replace("sparkml", "../outside") }, "outside");
  await expect(loadModel(`${folder}/m`)).rejects.toThrow("has no such folder");
});

test("the command line takes an MLflow folder by its bare name", async () => {
  const folder = await folderWith({ "m/MLmodel": FULL, "in.csv": "x\n3.5\n" }, "m/sparkml");
  await cliIn(folder).json("predict", "m", "--data", "in.csv", "--out", "scores");
  expect(await read.files(`${folder}/scores`).select("high").collect()).toEqual([{ high: 1 }]);
});
