/** Overwriting on a simulated stack. */
import { read } from "pipefit";
import { expect, test } from "vitest";
import { LOGISTIC_FILE, points, writeTable } from "./support/samples.js";
import { Simulation } from "./support/simulation.js";

const [DATA, OUT] = ["s3://acme/points", "s3://acme/out"];
const FIT = { action: "fit", pipeline: LOGISTIC_FILE, data: DATA, name: "m" };
const PREDICT = { action: "predict", model: "m", data: DATA, out: OUT, overwrite: true };

async function setUp() {
  const aws = new Simulation();
  await writeTable(DATA, points(200), 2);
  await aws.execute(FIT);
  const put = (uri, text) => aws.store.set(uri, Buffer.from(text));
  const keysIn = async (folder) => (await aws.store.list(folder)).map(({ uri }) => uri.slice(folder.length + 1));
  return { aws, put, keysIn };
}

test.each(["fan-out", "solo"])("a %s run replaces the table and keeps other objects", async (strategy) => {
  const { aws, put, keysIn } = await setUp();
  put(`${OUT}/part-000009.parquet`, "old");
  put(`${OUT}/budget.csv`, "a\n1\n");
  await aws.execute({ ...PREDICT, strategy, runId: "p" });
  const others = (await keysIn(OUT)).filter((key) => !/^part-00000[01]/.test(key));
  expect(others).toEqual(["_SUCCESS", "_pipefit_excluded.json", "budget.csv"]);
  expect((await aws.workspace.runs.get("p")).result.warnings).toEqual([expect.stringContaining("budget.csv")]);
  expect(await read.files(OUT).count({ onProgress() {} })).toBe(200);
});

test.each([
  [{ ...PREDICT, data: "s3://acme/poi*", out: DATA }, /in use/],
  [{ ...PREDICT, data: "s3://acme", out: DATA }, /in use/],
  [{ ...FIT, pipeline: "s3://acme/code/p.json", out: "s3://acme/code", overwrite: true }, /p\.json, which is in use/],
  [{ ...PREDICT, out: "s3://stack/workspace/runs" }, /part of the workspace/],
])("%j is refused", async (request, message) => {
  const { aws, put, keysIn } = await setUp();
  if (request.action === "fit") put("s3://acme/code/p.json", JSON.stringify(LOGISTIC_FILE));
  const before = await keysIn("s3://acme");
  await expect(aws.execute(request)).rejects.toThrow(message);
  expect(await keysIn("s3://acme")).toEqual(before);
});

test("a later run removes the staging folder of a stopped run, and not that of a running or unknown one", async () => {
  const { aws, put, keysIn } = await setUp();
  const table = read.parquet(DATA).plan;
  for (const id of ["stopped", "running"])
    await aws.workspace.runs.begin({ id, table, goal: { kind: "open" } }, { driver: "aws" });
  await aws.workspace.runs.fail("stopped", "interrupted", "stopped");
  for (const id of ["stopped", "running", "unknown"]) put(`${OUT}/_staging-${id}/part-000000.parquet`, "");
  await aws.execute(PREDICT);
  const staging = (await keysIn(OUT)).flatMap((key) => /^_staging-(\w+)/.exec(key)?.[1] ?? []);
  expect(staging).toEqual(["running", "unknown"]);
});
