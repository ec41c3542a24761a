/** Faults at every step of a run: scripted into the store, and by really killing a thread and a process. */
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BinaryClassificationEvaluator, loadModel, local, read, Workspace } from "../../lib/index.js";
import { stageToJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { interceptStores } from "../../lib/stores/store.js";
import { cliIn, ROOT } from "../support/cli.js";
import { bitsOf, machinePipeline, machines, QUIET, writeParts, writeProject } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const CHANGES = ["write", "create", "move", "remove", "removeFolder"];
const options = { ...QUIET, on: local({ workers: 1 }) };

/**
 * Runs `action` while the store fails from its change number `step`: for good, as when the process is killed, or
 * just for writes, as when the disk is full. Says whether the action got that far.
 */
async function failingAt(step, action, { full = false } = {}) {
  let changes = 0;
  const pending = [];
  const faulty =
    (store, method) =>
    async (...args) => {
      if (changes++ >= step && !(full && method.startsWith("remove")))
        throw new Error(full ? "no space left" : "killed");
      pending.push(store[method](...args));
      return pending.at(-1);
    };
  const restore = interceptStores((store) =>
    Object.assign(Object.create(store), Object.fromEntries(CHANGES.map((method) => [method, faulty(store, method)]))),
  );
  await action().catch((error) => expect(error.message).toMatch(/killed|no space left/));
  await Promise.allSettled(pending);
  restore();
  return changes > step;
}

/** Finishes the run that a fault cut short; one that was never recorded is started anew. */
async function finish(workspace, again) {
  const run = (await workspace.runs.list()).find(({ status }) => status !== "succeeded");
  // This process is still alive, so the run must be given up first.
  if (run?.status === "running") await workspace.cancel(run.id);
  return run ? workspace.resume(run.id, options) : again?.();
}

test("a fit that is killed at any step resumes to the same bits, one version and one promotion", async () => {
  const table = read.parquet(await writeParts(machines(120), scratch(), 2));
  const holdout = { share: 0.2, evaluator: new BinaryClassificationEvaluator() };
  const fit = (workspace) =>
    workspace.fit(machinePipeline(), table, { ...options, name: "m", holdout, promote: { alias: "best" } });
  const undisturbed = new Workspace(scratch());
  await fit(undisturbed);
  const expected = await bitsOf(await undisturbed.models.load("m"));

  let step = 0;
  for (let reached = true; reached; step++) {
    const workspace = new Workspace(scratch());
    reached = await failingAt(step, () => fit(workspace));
    const published = (await workspace.models.versions("m")).length > 0;
    if (published) expect(await bitsOf(await workspace.models.load("m"))).toEqual(expected);
    await finish(workspace, (!published && (() => fit(workspace))) || undefined);
    expect(await workspace.models.list()).toEqual([{ name: "m", versions: [1], aliases: { best: 1 } }]);
    expect(await workspace.models.history("m", "best")).toHaveLength(1);
    expect(await bitsOf(await workspace.models.load("m@best"))).toEqual(expected);
  }
  expect(step).toBeGreaterThan(20);
});

test.each([
  ["killed", {}],
  ["out of disk", { full: true }],
])("an overwriting prediction that is %s at any step shows the old output, none or the new", async (_, fault) => {
  const model = join(scratch(), "model");
  await (await machinePipeline().fit(read.rows(machines()), QUIET)).save(model);
  const table = read.rows(machines(30), { partitionRows: 10 });
  const expected = await (await loadModel(model)).transform(table).collect();
  const old = machines(40, 5);

  const seen = new Set();
  for (let step = 0, reached = true; reached; step++) {
    const [workspace, out] = [new Workspace(scratch()), join(scratch(), "scored")];
    await read.rows(old, { partitionRows: 10 }).write.parquet(out);
    const predict = () => workspace.predict(model, table, { ...options, out, overwrite: true });
    reached = await failingAt(step, predict, fault);
    const rows = await read
      .parquet(out)
      .collect()
      .catch((error) => error.message);
    const state = typeof rows === "string" ? "none" : rows.length === old.length ? "old" : "new";
    seen.add(state);
    expect(rows).toEqual({ none: expect.stringMatching(/is being replaced/), old, new: expected }[state]);
    // What a reader that waits for _SUCCESS takes: the files directly in the folder.
    if (existsSync(join(out, "_SUCCESS"))) {
      expect([old, expected]).toContainEqual(await read.parquet(join(out, "*.parquet")).collect());
    }
    await finish(workspace, predict);
    expect(await read.parquet(out).collect()).toEqual(expected);
    expect(readdirSync(out).filter((name) => !name.endsWith(".parquet"))).toEqual(["_SUCCESS"]);
  }
  expect([...seen].sort()).toEqual(["new", "none", "old"]);
});

test.each([
  ["a worker thread dies", undefined, 1, "failed"],
  ["the process is killed", "SIGKILL", null, "stopped"],
  ["the user presses Ctrl-C", "SIGINT", 130, "stopped"],
])("when %s in mid-fit, resuming gives the bits of an undisturbed run", async (_, signal, code, status) => {
  const folder = await writeProject(scratch());
  const { run, json } = cliIn(folder);
  const [indexer, assembler, scaler, lr] = stageToJson(machinePipeline()).stages;
  const saboteur = {
    stage: "Saboteur",
    inputCol: "features",
    outputCol: "copy",
    marker: join(folder, "marker"),
    signal,
  };
  const stages = [indexer, assembler, scaler, saboteur, { ...lr, featuresCol: "copy" }];
  writeFileSync(join(folder, "m.json"), JSON.stringify({ stages }));
  const flags = ["--import", join(ROOT, "test/fixtures/modules/stages.ts"), "--workers", "2"];

  expect((await run("fit", "m.json", "--data", "data", ...flags)).code).toBe(code);
  const [{ id }] = await json("runs", "list");
  expect(await json("runs", "show", id)).toMatchObject({ status });
  expect(await json("models", "list")).toEqual([]);
  await json("runs", "resume", id, ...flags);
  await json("fit", "m.json", "--data", "data", ...flags);

  const scores = [];
  for (const model of ["m@1", "m@2"]) {
    await json("predict", model, "--data", "data", "--out", model, ...flags);
    scores.push(await read.parquet(join(folder, model)).collect());
  }
  expect(scores[0]).toEqual(scores[1]);
});
