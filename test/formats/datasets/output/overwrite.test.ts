/** What an overwrite replaces, what it keeps and what it refuses, through the library. */
import { cpSync, existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { outputFilesAmong } from "../../../../lib/formats/datasets/output/output-files.js";
import { writeFolder } from "../../../../lib/formats/datasets/output/staging.js";
import { checkTarget } from "../../../../lib/formats/datasets/output/target-checks.js";
import { loadEstimator, loadModel, read, Tokenizer, Workspace } from "../../../../lib/index.js";
import { ROOT } from "../../../support/cli.js";
import { bitsOf, machinePipeline, machines, QUIET } from "../../../support/machines.js";
import { describeWithShared, SHARED } from "../../../support/needs.js";
import { scratch } from "../../../support/scratch.js";
import { makeTree, readTree } from "../../../support/trees.js";

const UUID = "3f2504e0-4f89-41d3-9a0c-0305e82c3301";
const CSV = "id,k\n7,a\n8,b\n";
const ROWS = [
  { id: 1, k: "a" },
  { id: 2, k: "b" },
];
const OVERWRITE = { ...QUIET, overwrite: true };

/** Overwrites a folder with a table, and returns the warnings. */
async function overwrite(out, table = read.rows(ROWS), options = {}) {
  const warnings = [];
  const onProgress = (event) => event.type === "warning" && warnings.push(event.message);
  await table.write.csv(out, { overwrite: true, onProgress, ...options });
  return warnings;
}

async function expectRefusal(root, action, message) {
  const before = readTree(root);
  await expect(action()).rejects.toMatchObject({ name: "PipefitError", message: expect.stringMatching(message) });
  expect(readTree(root)).toEqual(before);
}

const fitModel = () => machinePipeline().fit(read.rows(machines(60)), QUIET);

describe("what is removed", () => {
  test("a table that Spark wrote goes whole, with its markers, checksums and partition folders", async () => {
    const out = makeTree(scratch(), {
      _SUCCESS: "",
      "._SUCCESS.crc": "",
      _common_metadata: "",
      "part-00007.json": "",
      _committed_4711: "",
      [`part-00000-${UUID}-c000.snappy.parquet`]: "",
      [`.part-00000-${UUID}-c000.snappy.parquet.crc`]: "",
      [`year=2020/month=1/part-00003-${UUID}.c000.csv`]: "",
      [`part-00001-tid-4711-${UUID}-12-1-c000.json`]: "",
      [`part-r-00002-${UUID}.gz.parquet`]: "",
    });
    expect(await overwrite(out)).toEqual([]);
    expect(readdirSync(out).sort()).toEqual(["_SUCCESS", "part-000000.csv"]);
  });

  test("a model that the first release saved goes whole", async () => {
    const out = scratch();
    cpSync(join(ROOT, "test/fixtures/format-1/model"), out, { recursive: true });
    await new Tokenizer({ inputCol: "a", outputCol: "b" }).save(out, { overwrite: true });
    expect(readdirSync(out, { recursive: true }).sort()).toEqual(["_SUCCESS", "metadata", "metadata/part-00000"]);
  });

  test("the nested stages of tuned models are a model's files", () => {
    const paths = [
      "metadata/part-00000.txt",
      `bestModel/stages/0_rf/treesMetadata/part-00000-${UUID}-c000.snappy.parquet`,
      "subModels/fold1/2/model_3/data/part-00000.parquet",
      "estimator/classifier/metadata/.part-00000.crc",
      "epm_classifier0/metadata/_SUCCESS",
      "stages/1_als/userFactors/part-00000.parquet",
    ];
    expect([...outputFilesAmong(paths)]).toEqual(paths);
    expect(outputFilesAmong(paths.slice(1)).size).toBe(0);
  });

  test("a part number without a leading zero counts only in a table that large", () => {
    expect(outputFilesAmong(["part-000000.csv", "part-100000.csv"]).size).toBe(1);
    expect(outputFilesAmong(["part-099999.csv", "part-100000.csv"]).size).toBe(2);
  });
});

describeWithShared("models that Spark saved", () => {
  test("hold no file that an overwrite would keep", () => {
    const cases = join(SHARED, "conformance/cases");
    const folders = readdirSync(cases)
      .map((name) => join(cases, name, "model"))
      .filter(existsSync);
    expect(folders.length).toBeGreaterThan(10);
    for (const paths of folders.map((folder) => Object.keys(readTree(folder))))
      expect([...outputFilesAmong(paths)]).toEqual(paths);
  });
});

describe("what is kept", () => {
  const DOCUMENTS = {
    "budget.csv": CSV,
    "notes.txt": "mine",
    "settings.json": "{}",
    "part-1.txt": "chapter one",
    "part-12345.csv": CSV,
    "part-00001.csv": CSV,
    "k=a/mine.csv": "id\n9\n",
    "data/part-00000.parquet": "another table",
    "metadata/authors.txt": "mine",
    "_staging-photos/cat.jpg": "mine",
  };

  test("documents stay, with a warning, and are not read as rows of the new table", async () => {
    const out = makeTree(scratch(), DOCUMENTS);
    for (const options of [{}, { partitionBy: "k" }, {}]) {
      expect(await overwrite(out, undefined, options)).toEqual([expect.stringMatching(/kept 9 files.*budget\.csv/)]);
      expect(readTree(out)).toMatchObject(DOCUMENTS);
      expect(await read.files(out).collect(QUIET)).toEqual(ROWS);
    }
    expect(await read.files(join(out, "budget.csv")).count()).toBe(2);
  });

  test("documents stay beside a model, which loads", async () => {
    const root = makeTree(scratch(), { "elsewhere/a.txt": "mine", "model/archive": "-> ../elsewhere" });
    const [out, model] = [makeTree(join(root, "model"), DOCUMENTS), await fitModel()];
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    await model.save(out, { overwrite: true });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("kept 10 files"), "PipefitWarning");
    await model.save(out, { overwrite: true });
    warn.mockRestore();
    expect(readTree(out)).toMatchObject({ ...DOCUMENTS, archive: "-> ../elsewhere" });
    expect(await bitsOf(await loadModel(out))).toEqual(await bitsOf(model));
  });

  test("the list of kept files goes when they have gone", async () => {
    const root = makeTree(scratch(), { "out/notes.txt": "mine" });
    await overwrite(join(root, "out"));
    renameSync(join(root, "out/notes.txt"), join(root, "notes.txt"));
    expect(await overwrite(join(root, "out"))).toEqual([]);
    expect(readdirSync(join(root, "out")).sort()).toEqual(["_SUCCESS", "part-000000.csv"]);
  });

  test("a file that is in the way of the new output is refused", async () => {
    const out = makeTree(scratch(), { stages: "my notes on stages" });
    const model = await fitModel();
    await expectRefusal(out, () => model.save(out, { overwrite: true }), /stages is in the way/);
  });

  test("a job that fails leaves a folder that was there before, however empty", async () => {
    const out = scratch();
    mkdirSync(join(out, "empty"));
    const failing = read.rows([{ s: "x".repeat(300), id: 1 }]);
    for (const target of [out, join(out, "empty")])
      await expect(overwrite(target, failing, { partitionBy: "s" })).rejects.toThrow("too long");
    expect(readdirSync(out, { recursive: true })).toEqual(["empty"]);
  });
});

describe("links", () => {
  const OUTSIDE = {
    "elsewhere/part-000000.csv": CSV,
    "elsewhere/part-000000-000000.csv": CSV,
    "elsewhere/_SUCCESS": "",
  };

  test.each([{}, { partitionBy: "k" }])("nothing is removed or written through one, with %j", async (options) => {
    const root = makeTree(scratch(), {
      ...OUTSIDE,
      "out/archive": "-> ../elsewhere",
      "out/k=a": "-> ../elsewhere",
      "out/part-000000.csv": "-> ../elsewhere/part-000000.csv",
      "out/_SUCCESS": "-> ../elsewhere/_SUCCESS",
      "out/_staging-20200101T000000-0123abcd": "-> ../elsewhere",
    });
    expect(await overwrite(join(root, "out"), undefined, options)).toEqual([expect.stringContaining("archive")]);
    expect(readTree(join(root, "elsewhere"))).toEqual(readTree(join(makeTree(scratch(), OUTSIDE), "elsewhere")));
    expect(await read.files(join(root, "out")).collect(QUIET)).toEqual(ROWS);
  });

  test("a target that is a link is written only while there is nothing to replace", async () => {
    const root = makeTree(scratch(), { out: "-> disk", broken: "-> nowhere" });
    mkdirSync(join(root, "disk"));
    await overwrite(join(root, "out"));
    await expectRefusal(root, () => overwrite(join(root, "out")), /is a symbolic link.*write to \S+disk/);
    await expectRefusal(root, () => overwrite(join(root, "broken")), /target does not exist/);
  });

  test.each(["_staging-r", "_staging-r/data"])("a link planted as %s is refused", async (name) => {
    const root = makeTree(scratch(), OUTSIDE);
    makeTree(root, { [`out/${name}`]: `-> ${join(root, "elsewhere")}` });
    const target = { uri: join(root, "out"), runId: "r", overwrite: true };
    await expect(checkTarget(target)).rejects.toThrow("is a symbolic link");
    await expect(writeFolder(target, new Map([["data/part-000000.csv", Buffer.of(1)]]))).rejects.toThrow("symbolic");
    expect(readTree(root)).toMatchObject(OUTSIDE);
    expect(readdirSync(join(root, "elsewhere"))).toHaveLength(3);
  });

  test("bad rows are not written through a link in the place of their folder", async () => {
    const root = makeTree(scratch(), { "in.csv": "a,b\n1,2\n3,4,5\n6,7\n" });
    const count = () =>
      read.csv(join(root, "in.csv"), { mode: "skip", badRecordsPath: join(root, "bad") }).count(QUIET);
    expect(await count()).toBe(2);
    const [name] = readdirSync(join(root, "bad"));
    renameSync(join(root, "bad", name), join(root, "elsewhere"));
    makeTree(root, { [`bad/${name}`]: "-> ../elsewhere" });
    await expectRefusal(root, count, /is a symbolic link/);
  });

  test("a hard link to a replaced file keeps its content", async () => {
    const root = makeTree(scratch(), { "out/part-000000.csv": CSV });
    linkSync(join(root, "out/part-000000.csv"), join(root, "copy.csv"));
    await overwrite(join(root, "out"), read.csv(join(root, "copy.csv")).filter("id = 7"));
    expect(readFileSync(join(root, "copy.csv"), "utf8")).toBe(CSV);
  });

  test("deleting a version does not reach through a link in its folder", async () => {
    const root = makeTree(scratch(), OUTSIDE);
    const workspace = new Workspace(join(root, "workspace"));
    await workspace.fit(machinePipeline(), read.rows(machines(60)), { ...QUIET, name: "m" });
    const { uri } = await workspace.models.resolve("m");
    makeTree(uri, { archive: `-> ${join(root, "elsewhere")}` });
    await workspace.models.delete("m", 1);
    expect(existsSync(uri)).toBe(false);
    expect(readTree(root)).toMatchObject(OUTSIDE);
  });
});

describe("what is refused", () => {
  const TREE = {
    "tables/out/part-000000.csv": CSV,
    "other/a.csv": CSV,
    "tables/out/onward": "-> ../../other",
    alias: "-> tables/out",
    parent: "-> tables",
    "file.csv": "-> alias/part-000000.csv",
    "farm/a.csv": "-> ../tables/out/part-000000.csv",
    detour: "-> tables/out/onward",
  };

  test.each([
    ["tables/out", "tables/out"],
    ["tables/*/part-*.csv", "tables/out"],
    ["tab*", "tables/out"],
    ["tables", "tables/out"],
    ["alias", "tables/out"],
    ["file.csv", "tables/out"],
    ["farm", "tables/out"],
    ["detour", "tables/out"],
    ["tables/out", "parent/out"],
    ["tables/out", "alias"],
  ])("the input %s is in the target %s", async (input, out) => {
    const root = makeTree(scratch(), TREE);
    const table = read.csv(join(root, input));
    for (const each of [table, read.csv(join(root, "other")).union(table)])
      await expectRefusal(root, () => overwrite(join(root, out), each), /in use/);
  });

  test("a glob beside the target, which matches nothing in it, is no obstacle", async () => {
    const root = makeTree(scratch(), { "a.csv": CSV, "out/part-000000.csv": "old" });
    await overwrite(join(root, "out"), read.csv(join(root, "*.csv")));
    expect(await read.csv(join(root, "out")).count()).toBe(2);
  });

  test.each([
    [".git/HEAD", "", /holds a version control repository/],
    ["deep/module/.git", "", /holds a version control repository/],
    [".hg/requires", "", /holds a version control repository/],
    [`objects/ab/${"0".repeat(38)}`, "", /holds a version control repository/],
    [".git/HEAD", ".git", /part of a version control repository/],
    [".git/HEAD", ".git/new", /part of a version control repository/],
    [".pipefit/bad-rows/x", "", /holds a pipefit workspace/],
    [".pipefit/bad-rows/x", ".pipefit/models/new", /part of a pipefit workspace/],
    ["_delta_log/00000000000000000000.json", "", /would damage a Delta Lake table/],
    ["_delta_log/00000000000000000000.json", "k=a", /would damage a Delta Lake table/],
  ])("with %s, the target '%s'", async (path, out, message) => {
    const root = makeTree(scratch(), { [path]: "x", [`k=a/part-00000-${UUID}.c000.snappy.parquet`]: "rows" });
    await expectRefusal(root, () => overwrite(join(root, out)), message);
    const stage = new Tokenizer({ inputCol: "a", outputCol: "b" });
    await expectRefusal(root, () => stage.save(join(root, out), { overwrite: true }), message);
  });

  test("a workspace of any name, and its own folders, but not a folder beside those", async () => {
    const root = makeTree(scratch(), { "mine/runs/1/run.json": "{}" });
    const workspace = new Workspace(join(root, "team/registry"));
    const { runId } = await workspace.fit(machinePipeline(), read.rows(machines(60)), { ...QUIET, name: "m" });
    const { uri } = await workspace.models.resolve("m");
    makeTree(root, { shortcut: `-> ${uri}` });
    const own = ["models", "models/m", "runs", `runs/${runId}/new`].map((path) => join(workspace.uri, path));
    for (const out of [root, workspace.uri, uri, join(root, "shortcut/stages"), ...own])
      await expectRefusal(root, () => overwrite(out), /a pipefit workspace/);
    await workspace.predict("m", read.rows(machines(5)), { ...OVERWRITE, out: join(workspace.uri, "scored") });
    expect(await overwrite(join(root, "mine"))).toEqual([expect.stringContaining("runs/1/run.json")]);
  });

  test.each(["new", "new/workspace/models/x"])(
    "a workspace that does not exist yet, with the target %s",
    async (out) => {
      const root = scratch();
      const fit = () =>
        new Workspace(join(root, "new/workspace")).fit(machinePipeline(), read.rows(machines(60)), {
          ...OVERWRITE,
          out: join(root, out),
        });
      await expectRefusal(root, fit, /the workspace/);
    },
  );

  test("the table that a model was fitted on, for as long as it exists", async () => {
    const root = scratch();
    const [folder, other] = [join(root, "a/table"), join(root, "model")];
    await read.rows(machines(40)).write.parquet(folder);
    const model = await machinePipeline().fit(read.parquet(folder));
    for (const stage of [model, model.stages.at(-1)]) {
      for (const out of [folder, join(root, "a")])
        await expectRefusal(root, () => stage.save(out, OVERWRITE), /in use/);
    }
    await model.save(other);
    rmSync(folder, { recursive: true });
    for (const out of [other, folder]) {
      await model.save(out, OVERWRITE);
      expect(await bitsOf(await loadModel(out))).toEqual(await bitsOf(model));
    }
  });

  test("the model or pipeline in use, though a loaded model may be saved over itself", async () => {
    const root = scratch();
    const [folder, table, workspace] = [join(root, "a/model"), read.rows(machines(5)), new Workspace(scratch())];
    await (await fitModel()).save(folder);
    await machinePipeline().save(join(root, "pipeline"));
    const [model, pipeline] = [await loadModel(folder), await loadEstimator(join(root, "pipeline"))];
    for (const out of [folder, join(root, "a"), join(folder, "metadata"), join(folder, "stages/3_lr")]) {
      await expectRefusal(root, () => model.transform(table).write.parquet(out, OVERWRITE), /in use/);
      await expectRefusal(root, () => workspace.predict(folder, table, { ...OVERWRITE, out }), /in use/);
    }
    const fit = () => workspace.fit(pipeline, table, { ...OVERWRITE, out: join(root, "pipeline") });
    await expectRefusal(root, fit, /in use/);
    await model.save(folder, { overwrite: true });
    expect(await bitsOf(await loadModel(folder))).toEqual(await bitsOf(model));
  });
});
