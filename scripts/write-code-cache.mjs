// V8 compiles a function on its first call, so this runs some small jobs and then stores the code that they needed.
// Plain JavaScript, because V8 accepts a cache only under the flags that it was written with.
import { setMaxListeners } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";

const { load, writeCache } = createRequire(import.meta.url)("../dist/loader.cjs");

const assemble = (outputCol, ...inputCols) => ({ stage: "VectorAssembler", inputCols, outputCol });
const numbers = assemble("features", "x", "y");
const PIPELINES = [
  [
    { stage: "StringIndexer", inputCol: "kind", outputCol: "index" },
    { stage: "OneHotEncoder", inputCol: "index", outputCol: "kinds" },
    { stage: "Imputer", inputCol: "x", outputCol: "filled" },
    assemble("raw", "filled", "y", "kinds"),
    { stage: "StandardScaler", inputCol: "raw", outputCol: "features" },
    { stage: "LogisticRegression", regParam: 0.1 },
  ],
  [numbers, { stage: "LogisticRegression", regParam: 0.1 }],
  [numbers, { stage: "LinearRegression", regParam: 0.1, elasticNetParam: 1 }],
  [numbers, { stage: "GBTClassifier", maxIter: 2, maxDepth: 2 }],
  [numbers, { stage: "RandomForestClassifier", numTrees: 2, maxDepth: 2 }],
  [numbers, { stage: "KMeans", maxIter: 2 }],
  [{ stage: "ALS", userCol: "id", itemCol: "y", ratingCol: "x", rank: 2, maxIter: 1 }],
  [
    numbers,
    {
      stage: "CrossValidator",
      estimator: { stage: "LogisticRegression", uid: "model" },
      evaluator: { stage: "BinaryClassificationEvaluator" },
      grid: { "model.regParam": [0.1, 1] },
      numFolds: 2,
    },
  ],
  [
    { stage: "Tokenizer", inputCol: "text", outputCol: "words" },
    { stage: "HashingTF", inputCol: "words", outputCol: "counts", numFeatures: 64 },
    { stage: "IDF", inputCol: "counts", outputCol: "features" },
    { stage: "NaiveBayes" },
  ],
];

async function pipefit(...args) {
  if ((await load("commands").runCli([...args, "--workers", "1", "--quiet"])) !== 0)
    throw new Error(`pipefit ${args[0]} failed`);
}

async function runJobs() {
  const rows = Array.from({ length: 200 }, (_, id) =>
    [id, Math.sin(id), id % 7, "abc"[id % 3], `word${id % 5} and word${id % 2}`, id % 2].join(),
  );
  writeFileSync("rows.csv", ["id,x,y,kind,text,label", ...rows].join("\n"));
  await pipefit("convert", "rows.csv", "--out", "rows");
  for (const [at, stages] of PIPELINES.entries()) {
    writeFileSync("pipeline.json", JSON.stringify({ stages }));
    await pipefit("fit", "pipeline.json", "--data", "rows", "--out", `model${at}`);
    await pipefit("predict", `./model${at}`, "--data", "rows", "--out", `scores${at}`, "--select", "id,prediction");
  }
  await pipefit("predict", "./model0", "--data", "rows", "--out", "all");
  // A fit under a name also writes a report.
  await pipefit("fit", "pipeline.json", "--data", "rows.csv", "--name", "model");
  await pipefit(
    "predict",
    "model",
    "--data",
    "rows.csv",
    "--out",
    "csv",
    "--out-format",
    "csv",
    "--select",
    "id,prediction",
  );
}

// Each command adds listeners.
setMaxListeners(0, process, process.stdout);
const folder = mkdtempSync(join(tmpdir(), "pipefit-build-"));
try {
  process.chdir(folder);
  for (const entry of ["index", "thread"]) load(entry);
  await runJobs();
  writeCache();
} finally {
  process.chdir(tmpdir());
  rmSync(folder, { recursive: true, force: true });
}
