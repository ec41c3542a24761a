import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { handleSignals, watchRound } from "../../lib/cli/signals.js";
import { cliIn, ROOT } from "../support/cli.js";
import { writeProject } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const REGEX_CASE = join(ROOT, "test/fixtures/hangs");
const IMPORT = ["--import", join(ROOT, "test/fixtures/modules/blocking.ts")];

test.each(["SIGINT", "SIGTERM"])("%s stops a fit whose regular expression backtracks for ever", async (signal) => {
  const { start, json } = cliIn(scratch());
  const { child, ended } = start("fit", join(REGEX_CASE, "p.json"), "--data", join(REGEX_CASE, "in.csv"));
  while ((await json("runs", "list")).length === 0);
  await setTimeout(1000);
  child.kill(signal);
  expect(await ended).toMatchObject({
    code: 130,
    stderr: expect.stringMatching(/error: interrupted\. To resume: pipefit runs resume \S+\n$/),
  });
  expect(await json("runs", "list")).toMatchObject([{ status: "stopped" }]);
});

test.each([
  [["StringIndexer", 'LogisticRegression "lr"'], 0],
  [["StringIndexer", "PCA"], 1],
])("a round of %j starts %i watchdog threads", async (serves, expected) => {
  const started = vi.fn();
  process.on("worker", started);
  const release = handleSignals({ onSignal() {}, onForcedExit() {} });
  watchRound(serves);
  watchRound(serves);
  release();
  await setTimeout(0);
  process.off("worker", started);
  expect(started).toHaveBeenCalledTimes(expected);
});

test.each([
  ["main thread", "1"],
  ["worker thread", "2"],
  ["reducer", "2"],
])("a stage that never returns in the %s is stopped, and its run resumes", async (where, workers) => {
  const folder = await writeProject(scratch());
  const { start, json } = cliIn(folder);
  const stages = [{ stage: "Blocker", inputCol: "heat", outputCol: "out", where }];
  writeFileSync(join(folder, "m.json"), JSON.stringify({ stages }));
  const { child, ended, until } = start("fit", "m.json", "--data", "data", "--workers", workers, ...IMPORT);
  await until(/blocking/);
  child.kill("SIGTERM");
  expect((await ended).code).toBe(130);

  writeFileSync(join(folder, "released"), "");
  const [{ id, status }] = await json("runs", "list");
  expect(status).toBe("stopped");
  expect(await json("runs", "resume", id, ...IMPORT)).toMatchObject({ model: "m@1" });
});
