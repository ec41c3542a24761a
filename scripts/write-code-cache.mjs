// V8 compiles a function on its first call, so this runs some small jobs and then stores the code that they needed.
// Plain JavaScript, because V8 accepts a cache only under the flags that it was written with.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";

const { entries, writeCache } = createRequire(import.meta.url)("../dist/loader.cjs");

const assemble = (outputCol, ...inputCols) => ({ stage: "VectorAssembler", inputCols, outputCol });
const PIPELINES = [
  [
    { stage: "StringIndexer", inputCol: "kind", outputCol: "index" },
    { stage: "OneHotEncoder", inputCol: "index", outputCol: "kinds" },
    { stage: "Imputer", inputCol: "x", outputCol: "filled" },
    assemble("raw", "filled", "y", "kinds"),
    { stage: "StandardScaler", inputCol: "raw", outputCol: "features" },
    { stage: "LogisticRegression", regParam: 0.1 },
  ],
  [assemble("features", "x", "y"), { stage: "LogisticRegression", regParam: 0.1 }],
  [assemble("features", "x", "y"), { stage: "GBTClassifier", maxIter: 2, maxDepth: 2 }],
  [
    { stage: "Tokenizer", inputCol: "text", outputCol: "words" },
    { stage: "HashingTF", inputCol: "words", outputCol: "counts", numFeatures: 64 },
    { stage: "IDF", inputCol: "counts", outputCol: "features" },
    { stage: "NaiveBayes" },
  ],
];

async function pipefit(...args) {
  if ((await entries.commands().runCli([...args, "--workers", "1", "--quiet"])) !== 0)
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
    await pipefit("predict", `./model${at}`, "--data", "rows", "--out", `scores${at}`, "--select", "id,probability");
  }
}

const folder = mkdtempSync(join(tmpdir(), "pipefit-build-"));
try {
  process.chdir(folder);
  entries.index();
  await runJobs();
  writeCache();
} finally {
  process.chdir(tmpdir());
  rmSync(folder, { recursive: true, force: true });
}
