/** How the built package loads: as cached chunks in Node, and as ES modules in a bundler. */
import { execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { cliIn, ROOT } from "../support/cli.js";
import { scratch } from "../support/scratch.js";

const node = (cwd, ...args) => JSON.parse(execFileSync(process.execPath, args, { cwd, encoding: "utf8" }));
const evaluate = (cwd, code, ...flags) => node(cwd, ...flags, "--input-type=module", "-e", code);

const COUNT = 'import { read } from "pipefit"; console.log(await read.rows([{ x: 1 }, { x: 2 }]).count());';
const IS_CACHED = ["-p", 'require("./dist/index.js"), require("./dist/loader.cjs").isCached()'];

function copyPackage() {
  const folder = scratch();
  for (const name of ["dist", "package.json"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return folder;
}

test("V8 accepts the code cache that the build wrote", () => {
  expect(node(ROOT, ...IS_CACHED)).toBe(true);
});

test.each([
  ["missing", (cache) => rmSync(cache)],
  ["empty", (cache) => truncateSync(cache, 0)],
  ["cut short", (cache) => truncateSync(cache, 100_000)],
  ["not a cache", (cache) => writeFileSync(cache, "text ".repeat(1000))],
])("the library works when its code cache is %s", (_, damage) => {
  const folder = copyPackage();
  const cache = readdirSync(join(folder, "dist")).find((name) => name.endsWith(".cache"));
  damage(join(folder, "dist", cache));
  expect(node(folder, ...IS_CACHED)).toBe(false);
  expect(evaluate(folder, COUNT)).toBe(2);
});

test("a stack trace names the line of the library that failed", () => {
  const code = `
    import { Binarizer } from "pipefit";
    try {
      new Binarizer().predictOne(1);
    } catch ({ stack }) {
      console.log(/library\\.js:(\\d+)/.exec(stack)[1]);
    }`;
  const lines = readFileSync(join(ROOT, "dist/library.js"), "latin1").split("\n");
  const line = evaluate(ROOT, code);
  expect(
    lines
      .slice(line - 1, line + 1)
      .join("")
      .replaceAll("\\", ""),
  ).toContain("predictOne needs one row");
});

test("the command and its threads find every stage and query that they have not loaded yet", async () => {
  const folder = scratch();
  const cli = cliIn(folder);
  const data = ["--data", join(ROOT, "data/maintenance.csv"), "--workers", "2"];
  // The first stage is named in full, and its model is a class of another name.
  const stages = [
    { stage: "org.apache.spark.ml.feature.QuantileDiscretizer", inputCol: "lifetime", outputCol: "bucket" },
    { stage: "VectorAssembler", inputCols: ["bucket", "lifetime"], outputCol: "features" },
    { stage: "KMeans", k: 2 },
  ];
  writeFileSync(join(folder, "m.json"), JSON.stringify({ stages }));
  expect(await cli.json("fit", "m.json", ...data)).toMatchObject({ model: "m@1" });
  expect(await cli.json("predict", "m", ...data, "--out", "scored")).toMatchObject({ rows: 500 });
  expect(await cli.json("describe", ...data.slice(1))).toMatchObject({ rows: 500 });
  writeFileSync(join(folder, "m.json"), '{"stages": [{"stage": "KMean"}]}');
  expect((await cli.run("fit", "m.json", ...data)).stderr).toContain('Did you mean "KMeans"');
});

test("toArrow returns a table of the apache-arrow that the user imports", () => {
  const code = `
    import { read } from "pipefit";
    const table = await read.rows([{ x: 1 }]).toArrow();
    console.log(table.constructor === (await import("apache-arrow")).Table);`;
  expect(evaluate(ROOT, code)).toBe(true);
});

test("the entry points share one instance of the library", () => {
  const code = `
    import { PipefitError } from "pipefit";
    import { stackWorkspace } from "pipefit/aws";
    import { checkStage } from "pipefit/testing";
    import { Pipefit } from "pipefit/cdk";
    import { Stack } from "aws-cdk-lib";
    try {
      new Pipefit(new Stack(), "Pipefit", { modules: ["missing.ts"] });
    } catch (error) {
      console.log(JSON.stringify([error instanceof PipefitError, typeof stackWorkspace, typeof checkStage]));
    }`;
  expect(evaluate(ROOT, code)).toEqual([true, "function", "function"]);
});

test("a user's module gets the command line's instance, even under --no-addons", () => {
  const folder = scratch();
  const module = `
    import { VectorAssembler, Pipeline } from "pipefit";
    export default new Pipeline({ stages: [new VectorAssembler({ inputCols: ["lifetime"], outputCol: "features" })] });`;
  writeFileSync(join(folder, "p.mjs"), module);
  const fit = ["fit", "p.mjs", "--data", join(ROOT, "data/maintenance.csv"), "--out", "model", "--json", "--quiet"];
  expect(node(folder, "--no-addons", join(ROOT, "dist/cli.js"), ...fit).out).toMatch(/model$/);
});

test("a user's own bundle runs without the package", () => {
  const [project, folder] = [scratch(), scratch()];
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/pipefit"));
  const stdin = { contents: COUNT, resolveDir: project };
  buildSync({ stdin, outfile: join(folder, "app.mjs"), bundle: true, platform: "node", format: "esm" });
  expect(node(folder, "app.mjs")).toBe(2);
});
