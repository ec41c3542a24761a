import {
  cpSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { IDF, loadModel, NGram, PipefitError, Pipeline, read, StringIndexer, Tokenizer } from "../../../lib/index.js";
import { cell } from "../../../lib/pipeline/persistence/cells.js";
import { scratch } from "../../support/scratch.js";

const QUIET = { onProgress() {} };
const LABELS = "stages/2_index/data/part-00000.parquet";
const row = { text: "a b", vector: [1, 0] };

const model = await new Pipeline({
  stages: [
    new Tokenizer({ uid: "split", inputCol: "text", outputCol: "words" }),
    new NGram({ uid: "pairs", inputCol: "words", outputCol: "pairs" }),
    new StringIndexer({ uid: "index", inputCol: "text", outputCol: "index" }),
    new IDF({ uid: "weigh", inputCol: "vector", outputCol: "weighted" }),
  ],
}).fit(read.rows([row]), QUIET);

async function saved() {
  const folder = join(scratch(), "model");
  await model.save(folder);
  return folder;
}

function edit(folder, stage, change) {
  const file = join(folder, stage, "metadata/part-00000");
  const metadata = JSON.parse(readFileSync(file, "utf8"));
  writeFileSync(file, JSON.stringify({ ...metadata, ...change(metadata) }));
}

async function refusal(folder) {
  const error = await loadModel(folder).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(PipefitError);
  return error.message;
}

describe("a model folder is only data", () => {
  test("a class that names a module in the folder is not imported", async () => {
    const folder = await saved();
    const [module, mark] = [join(folder, "stage.mjs"), join(folder, "ran")];
    writeFileSync(module, `import { writeFileSync } from "node:fs"; writeFileSync(${JSON.stringify(mark)}, "");`);
    for (const name of [module, "./stage.mjs", "pipefit.custom.stage", "constructor", "__proto__"]) {
      edit(folder, "stages/0_split", () => ({ class: name, pipefit: { formatVersion: 1, modules: [module] } }));
      expect(await refusal(folder)).toContain(`does not know: ${name}.`);
    }
    expect(existsSync(mark)).toBe(false);
  });

  test("a stage's uid does not lead to another folder", async () => {
    const folder = await saved();
    renameSync(join(folder, "stages/0_split"), join(folder, "../outside"));
    edit(folder, "", () => ({ paramMap: { stageUids: ["/../../../outside"] } }));
    expect(await refusal(folder)).toMatch(/is damaged: .*stageUids/);
  });

  test("a uid that would lead a later save to another folder is refused", async () => {
    const folder = await saved();
    edit(folder, "stages/0_split", () => ({ uid: "/../../../outside" }));
    expect(await refusal(folder)).toMatch(/0_split.*uid must be a name without slashes/);
  });

  test.each([LABELS, "stages/2_index"])("a link at %s does not lead outside", async (path) => {
    const folder = await saved();
    renameSync(join(folder, path), join(folder, "../outside"));
    symlinkSync(join(folder, "../outside"), join(folder, path));
    expect(await refusal(folder)).toContain(`${join(folder, path)} is a link that leads outside`);
  });

  test("the folder itself may be a link, and links may stay inside it", async () => {
    const folder = await saved();
    renameSync(join(folder, LABELS), join(folder, ".kept"));
    symlinkSync(join(folder, ".kept"), join(folder, LABELS));
    symlinkSync(folder, `${folder}-current`);
    expect((await loadModel(`${folder}-current`)).predictOne(row)).toEqual(model.predictOne(row));
  });
});

describe("a damaged model names the file", () => {
  const damages = {
    "cut short": (file) => truncateSync(file, 40),
    emptied: (file) => truncateSync(file, 0),
    overwritten: (file) => writeFileSync(file, "[1, 2]\n"),
    "zeroed at its start": (file) => writeFileSync(file, readFileSync(file).fill(0, 4, 40)),
  };
  for (const [name, damage] of Object.entries(damages)) {
    test.each([LABELS, "stages/1_pairs/metadata/part-00000"])(`%s ${name}`, async (path) => {
      const folder = await saved();
      damage(join(folder, path));
      expect(await refusal(folder)).toContain(`${join(folder, path)} is damaged`);
    });
  }

  test("metadata that was saved again in a code page", async () => {
    const file = join(await saved(), "stages/1_pairs/metadata/part-00000");
    writeFileSync(file, readFileSync(file, "utf8").replace('"words"', '"wörter"'), "latin1");
    expect(await refusal(join(file, "../../../.."))).toMatch(/1_pairs\/metadata\/part-00000 is damaged: .*utf-8/);
  });

  test("an empty part beside a whole one is not passed over", async () => {
    const folder = await saved();
    writeFileSync(join(folder, LABELS.replace("00000", "00001")), "");
    expect(await refusal(folder)).toContain("part-00001.parquet is damaged");
  });

  test("the table of another stage", async () => {
    const folder = await saved();
    cpSync(join(folder, "stages/3_weigh/data/part-00000.parquet"), join(folder, LABELS));
    expect(await refusal(folder)).toMatch(/2_index\/data\/part-00000.parquet is damaged: .*labelsArray/);
  });

  test.each(["stages/2_index/data", "stages/1_pairs"])("%s missing", async (path) => {
    const folder = await saved();
    rmSync(join(folder, path), { recursive: true });
    expect(await refusal(folder)).toContain(`${join(folder, path)} is damaged`);
  });

  test.each([
    [{ n: 0 }, /n must be a whole number, at least 1/],
    [{ skip: 1 }, /no param "skip"/],
  ])("the params %j", async (paramMap, message) => {
    const folder = await saved();
    edit(folder, "stages/1_pairs", () => ({ paramMap }));
    expect(await refusal(folder)).toMatch(message);
    expect(await refusal(folder)).toContain("1_pairs/metadata");
  });

  test.each([
    { size: 2, indices: [2], values: [1] },
    { size: 2, indices: [0, 1], values: [1] },
    { size: -1, indices: [], values: [] },
  ])("the vector %j", (vector) => {
    expect(() => cell.vector.read(vector)).toThrow(/do not fit a vector/);
  });
});

test("several stages that pipefit lacks give one error that lists them all", async () => {
  const folder = await saved();
  edit(folder, "stages/0_split", () => ({ class: "org.apache.spark.ml.feature.RFormulaModel" }));
  edit(folder, "stages/3_weigh", () => ({ class: "com.example.Cleaner" }));
  expect(await refusal(folder)).toContain("org.apache.spark.ml.feature.RFormulaModel, com.example.Cleaner");
});

test.each(["", "stages/2_index"])(
  "a newer format version in %j is refused, whatever else has changed",
  async (stage) => {
    const folder = await saved();
    edit(folder, stage, () => ({ class: "pipefit.Future", pipefit: { formatVersion: 2 } }));
    expect(await refusal(folder)).toMatch(/format version 2, but this pipefit reads up to 1. Upgrade pipefit/);
  },
);
