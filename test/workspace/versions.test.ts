import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BinaryClassificationEvaluator, local, read, StringIndexer, Workspace } from "../../lib/index.js";
import { bitsOf, machinePipeline, machines, QUIET, writeParts } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

/** Publishes a model whose only label is `word`. */
const publish = (workspace, word) =>
  workspace.fit(new StringIndexer({ inputCol: "word" }), read.rows([{ word }]), { ...QUIET, name: "words" });

async function withVersions(count) {
  const workspace = new Workspace(scratch());
  for (const number of range(count)) await publish(workspace, `w${number}`);
  return workspace;
}

test("a version records where it came from", async () => {
  const workspace = new Workspace(scratch());
  const data = await writeParts(machines(), scratch());
  const holdout = { share: 0.25, evaluator: new BinaryClassificationEvaluator() };
  const { runId, rows } = await workspace.fit(machinePipeline(), read.parquet(data), { ...QUIET, name: "m", holdout });
  const version = await workspace.models.resolve("m");
  expect(version).toMatchObject({ name: "m", version: 1, runId, rows, pipefitVersion: expect.stringMatching(/^\d/) });
  expect(Math.abs(rows - 300)).toBeLessThan(30);
  expect(version.pipeline.stages[3]).toEqual({ stage: "LogisticRegression", uid: "lr", regParam: 0.01 });
  expect(version.inputs.map(({ uri, version }) => uri.startsWith(data) && version !== "")).toEqual(Array(4).fill(true));
  expect(version.metrics.areaUnderROC).toBeGreaterThan(0.8);
});

test("16 fits that publish at once get 16 distinct, whole versions", async () => {
  const workspace = new Workspace(scratch());
  const results = await Promise.all(range(16).map((number) => publish(new Workspace(workspace.uri), `w${number}`)));
  expect(await workspace.models.versions("words")).toEqual(range(16));
  for (const [index, { model }] of results.entries()) {
    expect((await workspace.models.load(model)).labelsArray).toEqual([[`w${index + 1}`]]);
  }
});

test("racing moves of an alias lose no history", async () => {
  const { models } = await withVersions(8);
  await Promise.all(range(8).map((version) => models.setAlias(`words@${version}`, "champion")));
  const history = await models.history("words", "champion");
  expect(history.map((move) => move.sequence)).toEqual(range(8));
  expect(history.map((move) => move.version).sort()).toEqual(range(8));
  expect((await models.resolve("words@champion")).version).toBe(history[7].version);
});

test("each rollback goes one holder further back", async () => {
  const { models } = await withVersions(3);
  for (const version of range(3)) await models.setAlias(`words@${version}`, "champion");
  expect((await models.rollBack("words", "champion")).version).toBe(2);
  expect((await models.rollBack("words", "champion")).version).toBe(1);
  await expect(models.rollBack("words", "champion")).rejects.toThrow(/no earlier version/);
});

test("a version that an alias holds cannot be deleted, and a number is never used again", async () => {
  const workspace = await withVersions(2);
  const { uri } = await workspace.models.setAlias("words@2", "champion");
  await expect(workspace.models.delete("words", 2)).rejects.toThrow(/words@champion/);
  await workspace.models.removeAlias("words", "champion");
  await workspace.models.delete("words", 2);
  expect(existsSync(uri)).toBe(false);
  expect((await publish(workspace, "again")).model).toBe("words@3");
});

test("a promotion needs the floor, and to be no worse than the holder on the same rows", async () => {
  const workspace = new Workspace(scratch());
  const fit = async (params, floor) => {
    const holdout = { share: 0.3, evaluator: new BinaryClassificationEvaluator() };
    const settings = { ...QUIET, name: "m", holdout, promote: { alias: "champion", floor } };
    return (await workspace.fit(machinePipeline(params), read.rows(machines()), settings)).promotion;
  };
  expect(await fit({}, 0.999)).toMatchObject({ promoted: false, reason: expect.stringMatching(/misses the floor/) });
  expect(await fit({}, 0.7)).toMatchObject({ promoted: true });
  expect(await fit({ maxIter: 0 })).toMatchObject({
    promoted: false,
    reason: expect.stringMatching(/0\.5, against 0\.\d+ for version 2/),
  });
  expect(await fit({})).toMatchObject({ promoted: true });
  expect(await workspace.models.list()).toEqual([{ name: "m", versions: range(4), aliases: { champion: 4 } }]);
});

test.each([
  ["meets a category that it never saw", (row) => (row.id >= 300 ? { ...row, team: "new" } : row), {}, /"team".*"new"/],
  ["lacks a column", ({ heat: _, ...row }) => row, { inputCols: ["age"] }, /"heat" is missing/],
])("when the champion %s, the version is kept and only its promotion refused", async (_, change, params, cause) => {
  const workspace = new Workspace(scratch());
  const holdout = { share: 0.3, evaluator: new BinaryClassificationEvaluator() };
  const settings = { ...QUIET, on: local({ workers: 2 }), name: "m", holdout, promote: { alias: "champion" } };
  await workspace.fit(machinePipeline(), read.rows(machines()), settings);
  const stages = machinePipeline().params.stages.map((stage) =>
    stage.uid === "assembler" ? stage.with(params) : stage,
  );
  const table = read.rows(machines().map(change), { partitionRows: 100 });
  const { metrics, promotion } = await workspace.fit(machinePipeline().with({ stages }), table, settings);
  expect(promotion).toMatchObject({ promoted: false, reason: expect.stringMatching(cause) });
  expect(metrics.areaUnderROC).toBeGreaterThan(0.7);
  expect(await workspace.models.list()).toEqual([{ name: "m", versions: [1, 2], aliases: { champion: 1 } }]);
});

test("the holder's metric is the evaluator's own, on a union too", async () => {
  const workspace = new Workspace(scratch());
  const evaluator = new BinaryClassificationEvaluator();
  const table = read.rows(machines(), { partitionRows: 100 }).union(read.rows(machines(200, 2)));
  await workspace.fit(machinePipeline(), read.rows(machines(50, 3)), { ...QUIET, name: "m" });
  await workspace.models.setAlias("m@1", "champion");
  const settings = {
    ...QUIET,
    name: "m",
    holdout: { share: 0.25, seed: 7, evaluator },
    promote: { alias: "champion" },
  };
  const { promotion } = await workspace.fit(machinePipeline(), table, settings);
  const [held] = table.randomSplit([0.25, 0.75], 7);
  const expected = await evaluator.evaluate((await workspace.models.load("m@1")).transform(held));
  expect(promotion.reason).toContain(`against ${expected} for version 1`);
});

test("a call that lacks something says what", async () => {
  const [workspace, table] = [await withVersions(1), read.rows(machines())];
  const fit = (settings) => workspace.fit(machinePipeline(), table, settings);
  const holdout = { share: 0.2, evaluator: new BinaryClassificationEvaluator() };
  await expect(fit()).rejects.toThrow("needs a name");
  await expect(fit({ name: "m", holdout: { share: 0.2 } })).rejects.toThrow("needs an evaluator");
  await expect(fit({ name: "m", holdout, promote: { alias: "a", floor: Number.NaN } })).rejects.toThrow("finite");
  await expect(workspace.predict("words", table)).rejects.toThrow("needs out");
  const model = await workspace.models.load("words");
  await expect(workspace.predict(model, table, { out: scratch() })).rejects.toThrow("call its transform");
  await expect(workspace.models.setAlias("words")).rejects.toThrow("an alias needs a name");
  await expect(workspace.models.rollBack("word", "a")).rejects.toThrow('Did you mean "words"');
});

test("a prediction resolves its model once, and records which it used", async () => {
  const workspace = new Workspace(scratch());
  const table = read.rows(machines(20, 99));
  for (const regParam of [0.01, 5])
    await workspace.fit(machinePipeline({ regParam }), read.rows(machines()), { ...QUIET, name: "m" });
  await workspace.models.setAlias("m@1", "champion");
  const out = join(scratch(), "scored");
  const moves = [];
  const onProgress = (event) => event.type === "round" && moves.push(workspace.models.setAlias("m@2", "champion"));
  const { runId } = await workspace.predict("m@champion", table, { out, select: ["rawPrediction"], onProgress });
  await Promise.all(moves);
  expect((await workspace.runs.get(runId)).model).toBe("m@1");
  expect(await read.parquet(out).collect()).toEqual(await bitsOf(await workspace.models.load("m@1")));
});

test("a name cannot lead out of the workspace", async () => {
  const fit = new Workspace(scratch()).fit(machinePipeline(), read.rows(machines()), { name: "../up" });
  await expect(fit).rejects.toThrow(/cannot name a model/);
});
