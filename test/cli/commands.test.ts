import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { ProgressDisplay } from "../../lib/cli/progress.js";
import { BinaryClassificationEvaluator, loadModel, read } from "../../lib/index.js";
import { cliIn } from "../support/cli.js";
import { machinePipeline, machines, writeProject } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

test("fit, evaluate, predict and show agree with the library", async () => {
  const folder = await writeProject(scratch());
  const { run, json } = cliIn(folder);
  await machinePipeline().save(join(folder, "saved"));
  const fit = await json("fit", "saved", "--data", "data", "--out", "model");
  expect(fit).toMatchObject({ model: join(folder, "model"), rows: 400 });
  expect(fit.tasks).toBeGreaterThanOrEqual(fit.rounds);

  const scored = (await loadModel(fit.model)).transform(read.rows(machines()));
  const evaluator = ["--evaluator", "BinaryClassificationEvaluator", "--param", "numBins=0"];
  expect(await json("evaluate", "model", "--data", "data", ...evaluator)).toEqual({
    metric: "areaUnderROC",
    value: await new BinaryClassificationEvaluator({ numBins: 0 }).evaluate(scored),
  });
  await json("predict", "model", "--data", "data", "--out", "scored", "--select", "id,probability");
  const { stdout } = await run("show", "scored", "--json", "--limit", "0");
  expect(stdout.trim().split("\n").map(JSON.parse)).toEqual(await scored.select("id", "probability").collect());
});

test("an alias is set, rolled back and traced from the command line", async () => {
  const { json } = cliIn(await writeProject(scratch()));
  for (const version of [1, 2]) {
    expect((await json("fit", "machines.json", "--data", "data")).model).toBe(`machines@${version}`);
    await json("models", "alias", "machines", "champion");
  }
  await json("models", "alias", "machines", "champion", "--rollback");
  expect(await json("models", "show", "machines@champion")).toMatchObject({ version: 1, aliases: ["champion"] });
  expect((await json("models", "history", "machines")).map((move) => move.version)).toEqual([1, 2, 1]);
  await json("models", "delete", "machines@2");
  expect(await json("models", "list")).toEqual([{ name: "machines", versions: [1], aliases: { champion: 1 } }]);
});

test("--detach returns with the run's id, and the run goes on", async () => {
  const { json } = cliIn(await writeProject(scratch()));
  const { runId } = await json("fit", "machines.json", "--data", "data", "--detach");
  await vi.waitFor(async () => expect((await json("runs", "show", runId)).status).toBe("succeeded"), 60_000);
  expect((await json("models", "show", "machines")).runId).toBe(runId);
});

test("explain tells the schema flow, and rounds that the fit then keeps to", async () => {
  const { json } = cliIn(await writeProject(scratch()));
  const plan = await json("explain", "machines.json", "--data", "data");
  expect(await json("runs", "list")).toEqual([]);
  expect(plan.columns.map(({ name }) => name)).toEqual(["age", "heat", "team", "label"]);
  expect(plan.steps[1]).toMatchObject({ reads: ["age", "heat", "teamIndex"], adds: [{ name: "raw", type: "vector" }] });
  const { rounds, tasks, rows } = await json("fit", "machines.json", "--data", "data");
  expect([plan.rows, plan.partitions * rounds]).toEqual([rows, tasks]);
  expect(rounds).toBeGreaterThanOrEqual(plan.rounds[0]);
  expect(rounds).toBeLessThanOrEqual(plan.rounds[1]);
  expect(plan.aws[1].dollars).toBeGreaterThan(0);
});

test("every command's help has an example", async () => {
  const { run } = cliIn(scratch());
  const visit = async (path) => {
    const { stdout } = await run(...path, "--help");
    if (path.length > 0) expect(stdout).toContain(`Example:\n  pipefit ${path.join(" ")}`);
    const names = [...(stdout.split("Commands:")[1] ?? "").split("\n\n")[0].matchAll(/^ {2}(?!help)(\w+)/gm)];
    return 1 + (await Promise.all(names.map(([, name]) => visit([...path, name])))).reduce((a, b) => a + b, 0);
  };
  expect(await visit([])).toBeGreaterThan(18);
});

test.each([
  [true, /^\rround 2 {2}█{10}░{10} {2}KMeans {2}2\/4 tasks {2}1k rows\/s {2}objective 0\.250000/],
  [false, /^round 2 \(KMeans\): 2\/4 tasks, 1k rows\/s, objective 0\.250000, 3\.0 s\n$/],
])("progress, with isTTY %s, shows the round, its stages, the speed and the objective", (isTTY, line) => {
  let [now, written] = [0, ""];
  const write = (text) => {
    written = text;
  };
  const display = new ProgressDisplay({ isTTY, columns: 120, write }, false, () => now);
  const record = { serves: ["KMeans"], tasks: 4, rows: 0, started: 0, ended: 0, objective: 0.25 };
  display.show({ type: "reduced", round: 1, record });
  display.show({ type: "round", round: 2, serves: ["KMeans"], tasks: 4 });
  now = 3000;
  display.show({ type: "tasks", round: 2, done: 2, rows: 3000 });
  expect(written).toMatch(line);
});
