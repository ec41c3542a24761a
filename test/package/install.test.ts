/** The package as a user gets it: installed into an empty project. */
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { scratch } from "../support/scratch.js";

const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
// The functions need this to load. They make no call to it.
env.PIPEFIT_BUCKET = "none";
const run = async (cwd, command, ...args) =>
  (
    await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 }).catch((error) =>
      Promise.reject(new Error(error.message + error.stdout)),
    )
  ).stdout;

const PROGRAM = `
import { LogisticRegression, local, Pipeline, read, type Table, VectorAssembler } from "pipefit";
import { aws } from "pipefit/aws";
import { checkStage } from "pipefit/testing";

const table: Table = read.rows([0, 1, 2, 3, 4, 5].map((x) => ({ x, label: x > 2 ? 1 : 0 })), { partitionRows: 2 });
const stages = [new VectorAssembler({ inputCols: ["x"], outputCol: "features" }), new LogisticRegression({ regParam: 0.1 })];
const model = await new Pipeline({ stages }).fit(table, { on: local({ workers: 2 }) });
console.log(JSON.stringify([model.predictOne({ x: 9 })?.prediction, typeof aws, typeof checkStage]));
// @ts-expect-error A misspelt param does not compile.
export const misspelt = () => new LogisticRegression({ regParm: 1 });
`;

const APP = `
import { App, Stack } from "aws-cdk-lib";
import { Pipefit } from "pipefit/cdk";

const app = new App({ outdir: "cdk.out" });
new Pipefit(new Stack(app, "Mine"), "Pipefit");
app.synth();
`;

/** A git repository of the tracked files as they are now, with no build in it. */
async function checkout() {
  const folder = scratch();
  const files = (await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split("\0");
  for (const file of files.filter((file) => file && existsSync(join(ROOT, file))))
    cpSync(join(ROOT, file), join(folder, file));
  await run(folder, "git", "init", "-q");
  await run(folder, "git", "add", "-A");
  await run(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "Test");
  return folder;
}

function borrow(project, name) {
  mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
  if (!existsSync(join(project, "node_modules", name)))
    symlinkSync(join(ROOT, "node_modules", name), join(project, "node_modules", name));
}

const SOURCES = {
  "a tarball": async () => {
    const folder = await checkout();
    symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
    cpSync(join(ROOT, "build"), join(folder, "build"), { recursive: true });
    await run(folder, "npm", "pack");
    return join(
      folder,
      readdirSync(folder).find((name) => name.endsWith(".tgz")),
    );
  },
  "a git URL": async () => `git+file://${await checkout()}`,
};

test.each(Object.keys(SOURCES))(
  "from %s, the command line, the library, its types and the construct work",
  { timeout: 600_000 },
  async (source) => {
    const project = scratch();
    const node = (...args) => run(project, process.execPath, ...args);
    writeFileSync(join(project, "package.json"), '{"type":"module"}');
    await run(project, "npm", "install", "--prefer-offline", "--no-audit", await SOURCES[source]());
    expect(existsSync(join(project, "node_modules/aws-cdk-lib"))).toBe(false);

    const pipefit = async (...args) => JSON.parse(await node("node_modules/.bin/pipefit", ...args, "--json"));
    const data = join(ROOT, "data/maintenance.csv");
    await pipefit("init", data, "--label", "broken", "--out", "m.json");
    expect(existsSync(join(project, JSON.parse(readFileSync(join(project, "m.json"))).$schema))).toBe(true);
    expect(await pipefit("fit", "m.json", "--data", data)).toMatchObject({
      model: "m@1",
      report: expect.stringMatching(/html$/),
    });
    expect(await pipefit("predict", "m", "--data", data, "--out", "scored")).toMatchObject({ rows: 500 });

    const compile = (file) =>
      node(join(ROOT, "node_modules/typescript/bin/tsc"), "--strict", "--module", "nodenext", "--types", "node", file);
    borrow(project, "@types/node");
    writeFileSync(join(project, "program.ts"), PROGRAM);
    await compile("program.ts");
    expect(JSON.parse(await node("program.js"))).toEqual([1, "function", "function"]);

    for (const peer of ["aws-cdk-lib", "constructs"]) borrow(project, peer);
    writeFileSync(join(project, "app.ts"), APP);
    await compile("app.ts");
    await node("app.js");
    const resources = Object.values(JSON.parse(readFileSync(join(project, "cdk.out/Mine.template.json"))).Resources);
    expect(resources.map(({ Type }) => Type)).toContain("AWS::StepFunctions::StateMachine");
    const bundle = readdirSync(join(project, "cdk.out")).find((name) =>
      existsSync(join(project, "cdk.out", name, "work.js")),
    );
    expect(
      await node("-e", `import("./cdk.out/${bundle}/work.js").then(({ handler }) => console.log(typeof handler))`),
    ).toBe("function\n");
  },
);
