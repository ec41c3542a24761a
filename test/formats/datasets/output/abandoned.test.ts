/** A later run removes what dead runs left behind, and nothing of a live run's. */
import { spawnSync } from "node:child_process";
import { lutimesSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { read } from "../../../../lib/index.js";
import { stageToJson } from "../../../../lib/pipeline/persistence/pipeline-file.js";
import { currentProcessId, hasEnded } from "../../../../lib/stores/process-id.js";
import { cliIn, ROOT } from "../../../support/cli.js";
import { machinePipeline, machines, QUIET, writeParts } from "../../../support/machines.js";
import { scratch } from "../../../support/scratch.js";
import { makeTree, readTree } from "../../../support/trees.js";

const UUID = "3f2504e0-4f89-41d3-9a0c-0305e82c3301";
const [MACHINE, , STARTED] = currentProcessId().split("-");
const DEAD = `${MACHINE}-${spawnSync(process.execPath, ["-v"]).pid}-1`;
const ELSEWHERE = "000000000000-1-1";

const overwrite = (out) => read.rows([{ id: 1 }]).write.csv(out, { ...QUIET, overwrite: true });

function useTemporaryFolder() {
  const folder = scratch();
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return folder;
}

function makeOld(root) {
  const time = new Date(Date.now() - 25 * 60 * 60 * 1000);
  for (const path of readdirSync(root, { recursive: true })) lutimesSync(join(root, path), time, time);
}

test("the spill and staging folders of real runs stay while they live, and go once they are killed", async () => {
  const folder = scratch();
  await writeParts(machines(40_000), join(folder, "data"), 1);
  const temporary = useTemporaryFolder();
  const { start, json } = cliIn(folder);
  const { stages } = stageToJson(machinePipeline());
  const stalls = { stage: "Staller", inputCol: "features", outputCol: "copy" };
  const flags = ["--data", "data", "--import", join(ROOT, "test/fixtures/modules/stalling.ts"), "--workers", "1"];
  const afterSpilling = [
    { ...stalls, inputCol: "probability" },
    { stage: "StandardScaler", inputCol: "copy", outputCol: "z" },
  ];
  writeFileSync(join(folder, "fit.json"), JSON.stringify({ stages: [...stages, ...afterSpilling] }));
  writeFileSync(join(folder, "predict.json"), JSON.stringify({ stages: [...stages.slice(0, 3), stalls] }));
  await json("fit", "predict.json", "--out", "model", ...flags);
  const runs = [
    start("fit", "fit.json", "--memory", "1", ...flags),
    start("predict", "model", "--out", "out", ...flags),
  ];
  await Promise.all(runs.map((run) => run.until(/stalled/)));
  const leftOver = async () => {
    await json("convert", "data", "--out", "out", "--overwrite");
    return [...readdirSync(temporary), ...readdirSync(join(folder, "out"))].flatMap(
      (name) => /^(pipefit-spill|_staging)-/.exec(name)?.[1] ?? [],
    );
  };
  expect(await leftOver()).toEqual(["pipefit-spill", "_staging"]);
  for (const { child } of runs) child.kill("SIGKILL");
  await Promise.all(runs.map(({ ended }) => ended));
  expect(await leftOver()).toEqual([]);
});

test("a folder whose process cannot be checked goes after a day without change, and a person's own never", async () => {
  const [root, temporary] = [scratch(), useTemporaryFolder()];
  makeTree(root, {
    "elsewhere/a.txt": "mine",
    "out/_staging-20260101T000000-0123abcd/part-000000.csv": "",
    "out/_staging-remote/_OWNER": ELSEWHERE,
    "out/_staging-live/_OWNER": currentProcessId(),
    "out/_staging-photos/cat.jpg": "",
  });
  makeTree(temporary, {
    [`pipefit-${UUID}/0`]: "",
    [`pipefit-spill-${currentProcessId()}-${UUID}/0`]: "",
    [`pipefit-spill-${DEAD}-${UUID}`]: `-> ${join(root, "elsewhere")}`,
    "pipefit-notes/a.txt": "",
  });
  makeOld(root);
  makeOld(temporary);
  makeTree(root, { "out/_staging-recent/_OWNER": ELSEWHERE });
  makeTree(temporary, { [`pipefit-spill-${ELSEWHERE}-${UUID}/0`]: "" });
  const before = readdirSync(temporary);

  await overwrite(join(root, "out"));
  const staging = readdirSync(join(root, "out")).filter((name) => name.startsWith("_staging"));
  expect(staging.sort()).toEqual(["_staging-live", "_staging-photos", "_staging-recent"]);
  expect(readdirSync(temporary)).toEqual(before.filter((name) => name !== `pipefit-${UUID}`));
  expect(readdirSync(join(root, "elsewhere"))).toEqual(["a.txt"]);
});

test("the swap of a dead run is taken over, and that of a live run is not", async () => {
  const halfSwapped = (owner) =>
    makeTree(scratch(), {
      _COMMITTING: "r",
      "stages/0_a/metadata/part-00000": "moved",
      "_staging-r/_OWNER": owner,
      "_staging-r/metadata/part-00000": "waiting",
    });
  const [dead, live] = [halfSwapped(DEAD), halfSwapped(currentProcessId())];
  await overwrite(dead);
  expect(readdirSync(dead).sort()).toEqual(["_SUCCESS", "part-000000.csv"]);
  const before = readTree(live);
  await expect(overwrite(live)).rejects.toThrow("is being written by run r");
  expect(readTree(live)).toEqual(before);
});

test("a process is told from an earlier one that had its id, where the system gives start times", () => {
  expect([currentProcessId(), DEAD, ELSEWHERE].map(hasEnded)).toEqual([false, true, undefined]);
  expect(hasEnded(`${MACHINE}-${process.pid}-${Number(STARTED) + 1}`)).toBe(process.platform === "linux");
});
