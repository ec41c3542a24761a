import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { inferSchema } from "../../lib/columns/infer.js";
import { read } from "../../lib/index.js";
import { cliIn } from "../support/cli.js";
import { machines, writeParts, writeProject } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const rows = machines();

const BAD_INPUTS = {
  "a missing column": [
    (at) =>
      writeParts(
        rows.map(({ heat: _, ...row }) => row),
        at,
      ),
    /column "heat" is missing/,
  ],
  "a wrong type": [
    (at) =>
      writeParts(
        rows.map((row) => ({ ...row, heat: "warm" })),
        at,
      ),
    /column "heat" must be .* but is string/,
  ],
  "an empty input": [(at) => read.rows([], { schema: inferSchema(rows) }).write.parquet(at), /bad is empty/],
  "an empty folder": [(at) => mkdirSync(at), /bad/],
  "no such folder": [() => {}, /bad/],
  "a truncated file": [
    async (at) => {
      await read.rows(rows).write.parquet(at);
      const file = join(
        at,
        readdirSync(at).find((name) => name.endsWith(".parquet")),
      );
      writeFileSync(file, readFileSync(file).subarray(0, 1000));
    },
    /part-.*\.parquet/,
  ],
};

function expectOneMessage({ code, stdout, stderr }, message, exit = 1) {
  // On a slow machine, progress comes first.
  expect({ code, stdout, stderr: stderr.replace(/^round \d.*\n/gm, "") }).toEqual({
    code: exit,
    stdout: "",
    stderr: expect.stringMatching(/^error: [^\n]+\n$/),
  });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/--verbose/);
}

test.each(Object.entries(BAD_INPUTS))("%s gives one message, and leaves nothing", async (_, [make, message]) => {
  const folder = await writeProject(scratch());
  const { run, json } = cliIn(folder);
  await make(join(folder, "bad"));
  await json("fit", "machines.json", "--data", "data", "--out", "good");
  expectOneMessage(await run("fit", "machines.json", "--data", "bad", "--name", "m", "--out", "model"), message);
  expectOneMessage(await run("predict", "good", "--data", "bad", "--out", "scored"), message);
  expect(["model", "scored", ".pipefit/models"].filter((path) => existsSync(join(folder, path)))).toEqual([]);
});

test("a null label is placed by file and row, and the run keeps the cause", async () => {
  const folder = await writeProject(scratch());
  const { run, json } = cliIn(folder);
  await writeParts(
    rows.map((row) => (row.id === 204 ? { ...row, label: null } : row)),
    join(folder, "bad"),
  );
  const message = /LogisticRegression "lr", at row 5 of .*bad\/2\/.*: column "label" is null/;
  expectOneMessage(await run("fit", "machines.json", "--data", "bad", "--workers", "2"), message);
  expect(await json("runs", "list")).toMatchObject([{ status: "failed", cause: expect.stringMatching(message) }]);
  expect(await json("models", "list")).toEqual([]);
});

test("a row that fails late in a prediction leaves the old output whole", async () => {
  const folder = await writeProject(scratch());
  const { run, json } = cliIn(folder);
  await json("fit", "machines.json", "--data", "data");
  await json("predict", "machines", "--data", "data", "--out", "scored");
  const before = readdirSync(join(folder, "scored"));
  await writeParts([...rows, { ...rows[0], team: "z" }], join(folder, "bad"));
  expectOneMessage(
    await run("predict", "machines", "--data", "data", "--out", "scored"),
    /already exists.*--overwrite/,
  );
  expectOneMessage(await run("predict", "machines", "--data", "bad", "--out", "scored", "--overwrite"), /"z"/);
  expectOneMessage(await run("predict", "machines", "--data", "data", "--out", "data", "--overwrite"), /in use/);
  expect(readdirSync(join(folder, "scored"))).toEqual(before);
});

test("flags that would not do what they seem to get a warning", async () => {
  const { run } = cliIn(await writeProject(scratch()));
  const { code, stderr } = await run("convert", "data", "--out", "all.csv", "--stack", "Mine");
  expect([code, stderr]).toEqual([0, expect.stringMatching(/without --on aws.*add --out-format csv/s)]);
});

test.each([
  [["fit", "machines.json"], /--data/],
  [["fit", "machines.json", "--data", "data", "--workers", "0"], /at least 1/],
  [["fit", "machines.json", "--data", "data", "--promote", "best"], /--promote needs --holdout/],
  [["evaluate", "m", "--data", "data", "--evaluator", "Tokenizer"], /not an evaluator/],
  [["fitt"], /unknown command/],
])("the wrong call %j exits with 2", async (args, message) => {
  expect(await cliIn(scratch()).run(...args)).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});
