/** What each format version stored must open, whole, for good. The fixtures never change: a new format gets new ones. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel, read, Workspace } from "../../lib/index.js";
import "../fixtures/modules/stages.js";
import { expectClose } from "../support/compare.js";
import { machinePipeline, machines, QUIET } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const FIXTURE = join(import.meta.dirname, "../fixtures/format-1");
const scores = JSON.parse(readFileSync(join(FIXTURE, "scores.json"), "utf8"));

function copiedWorkspace() {
  const folder = scratch();
  cpSync(join(FIXTURE, "workspace"), folder, { recursive: true });
  return new Workspace(folder);
}

test("a model of format 1, with stages that Spark lacks, scores as it did and keeps its summary", async () => {
  const model = await loadModel(join(FIXTURE, "model"));
  expectClose(await model.transform(read.rows(scores.rows)).collect(), scores.model, 1e-12);
  expect(model.stages[1].stages[3].summary).toMatchObject({ converged: true });
});

test("a workspace of format 1 has its versions, aliases, history and runs", async () => {
  const { models, runs } = copiedWorkspace();
  expect(await models.list()).toEqual([{ name: "machines", versions: [1], aliases: { champion: 1 } }]);
  expect((await models.history("machines", "champion")).map(({ reason }) => reason)).toEqual([
    "promotion",
    "set",
    "rollback",
  ]);
  expect((await models.resolve("machines")).metrics.areaUnderROC).toBeGreaterThan(0.8);
  expect((await runs.list()).map(({ status }) => status)).toEqual(["failed", "succeeded", "succeeded"]);
  const champion = await models.load("machines@champion");
  expectClose(await champion.transform(read.rows(scores.rows)).collect(), scores.champion, 1e-12);
});

test("work goes on in it, with the profile that it kept", async () => {
  const workspace = copiedWorkspace();
  const older = read.rows(machines().map((row) => ({ ...row, age: row.age + 500 })));
  const { warnings } = await workspace.predict("machines@champion", older, { ...QUIET, out: join(scratch(), "out") });
  expect(warnings).toEqual([expect.stringMatching(/age/)]);
  expect((await workspace.fit(machinePipeline(), older, { ...QUIET, name: "machines" })).model).toBe("machines@3");
});

test("one that was copied from S3 has its input files, its prediction and its removed alias", async () => {
  const { models, runs } = new Workspace(join(FIXTURE, "workspace-from-s3"));
  expect((await models.resolve("teams")).inputs).toEqual([
    { uri: "s3://acme/machines/part-000000.parquet", size: 1353, version: "221816921248ec00ce04429866701751" },
    { uri: "s3://acme/machines/part-000001.parquet", size: 1362, version: "dd500827539b5706dc48f60170585c27" },
  ]);
  expect((await models.load("teams")).labelsArray).toEqual([["a", "b", "c"]]);
  expect((await models.history("teams", "trial")).map(({ version }) => version)).toEqual([1, null]);
  expect(await runs.list()).toMatchObject([
    {
      action: "predict",
      data: ["s3://acme/machines"],
      result: { model: "teams@1", out: "s3://acme/scored", rows: 20 },
    },
    { action: "fit", status: "succeeded" },
  ]);
});

test("a record of a newer format is refused", async () => {
  const { uri, models } = copiedWorkspace();
  writeFileSync(join(uri, "models/machines/versions/000001.json"), '{"formatVersion":1000}');
  await expect(models.resolve("machines")).rejects.toThrow(/format version 1000.*Upgrade pipefit/);
});
