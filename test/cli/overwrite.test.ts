/** Commands that write refuse to replace what they depend on, and name a disk that cannot be written. */
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read } from "../../lib/index.js";
import { stageToJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { cliIn, ROOT } from "../support/cli.js";
import { machinePipeline, machines, QUIET, writeParts, writeProject } from "../support/machines.js";
import { describeUnlessDenied } from "../support/needs.js";
import { scratch } from "../support/scratch.js";
import { makeTree, readTree } from "../support/trees.js";

async function project() {
  const folder = makeTree(await writeProject(scratch()), {
    "code/p.json": JSON.stringify(stageToJson(machinePipeline())),
    "modules/stages.mjs": "export {};",
    "tables/t.csv": "a,b\n1,2\n3,4\n",
    "pages/t.html": "a,b\n1,2\n3,4\n",
    "latest.html": "-> pages/t.html",
    link: "-> data",
  });
  await (await machinePipeline().fit(read.rows(machines()), QUIET)).save(join(folder, "model"));
  return folder;
}

test.each([
  ["fit code/p.json --data data --out code --overwrite", /holds \S+p\.json, which is in use/],
  ["fit code/p.json --data link --out data/1 --overwrite", /in use/],
  ["convert data --import modules/stages.mjs --out modules --overwrite", /stages\.mjs, which is in use/],
  ["convert d*/*/*.parquet --out data/2 --overwrite", /in use/],
  ["predict model --data data --out .pipefit --overwrite", /holds the workspace/],
  ["init tables --label a --out tables/t.csv --overwrite", /in use/],
  ["init tables --label a --out model/.git/config --overwrite", /version control repository/],
  ["describe pages/*.html --format csv --html pages/t.html", /in use/],
  ["describe data --html latest.html", /is a symbolic link/],
  ["report model --out model/metadata/part-00000", /in use/],
])("pipefit %s is refused before any work", async (command, message) => {
  const folder = await project();
  const before = readTree(folder);
  const { code, stderr } = await cliIn(folder).run(...command.split(" "));
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: .*\n$/)]);
  expect(stderr).toMatch(message);
  expect(readTree(folder)).toEqual(before);
});

test.each(["fit machines.json --data data", "predict model --data data"])(
  "pipefit %s keeps documents in --out, and warns once",
  async (command) => {
    const folder = await project();
    const { code, stderr } = await cliIn(folder).run(...command.split(" "), "--out", "tables", "--overwrite");
    expect([code, stderr.match(/warning: kept 1 file .*: t\.csv/g)?.length]).toEqual([0, 1]);
    expect(readTree(folder)["tables/t.csv"]).toBe("a,b\n1,2\n3,4\n");
  },
);

/** Runs a shell script in a mount namespace of its own, where the folder `disk` is a new file system. */
function withDisk(folder, options, script) {
  mkdirSync(join(folder, "disk"), { recursive: true });
  const whole = `mount -t tmpfs -o ${options} tmpfs disk && ${script}`;
  const env = { ...process.env, NODE: process.execPath, CLI: join(ROOT, "dist/cli.js") };
  return spawnSync("unshare", ["--map-root-user", "--mount", "sh", "-c", whole], {
    cwd: folder,
    env,
    encoding: "utf8",
  });
}

const canMount =
  spawnSync("unshare", ["--map-root-user", "--mount", "mount", "-t", "tmpfs", "tmpfs", ROOT]).status === 0;

describeUnlessDenied(!canMount && "unshare cannot mount a file system", "a disk that cannot be written", () => {
  const PIPEFIT = '"$NODE" "$CLI"';
  const FULL = "{ cat /dev/zero > disk/filler; } 2> /dev/null;";

  test.each([
    ["ro", `${PIPEFIT} fit machines.json --data data --out disk/a/b`, /^error: cannot write .*is read-only/],
    ["ro", `${PIPEFIT} fit machines.json --data data --workspace disk/w`, /^error: cannot write .*is read-only/],
    ["ro", `TMPDIR=disk ${PIPEFIT} fit machines.json --data large --memory 1 --quiet`, /is read-only.*TMPDIR/],
    ["size=8k", `${FULL} ${PIPEFIT} convert data --out disk/out`, /the disk is full/],
    ["nr_inodes=2", `${PIPEFIT} convert data --out disk/a/b`, /the disk is full/],
    ["size=8k", `${FULL} ${PIPEFIT} show data > disk/rows.txt`, /^error: cannot write to stdout: the disk is full/],
  ])("mounted with %s: %s", async (options, script, message) => {
    const folder = await writeProject(scratch());
    await writeParts(machines(40_000), join(folder, "large"), 1);
    const { status, stderr } = withDisk(folder, options, script);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  });
});
