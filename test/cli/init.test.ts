import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { draftPipeline } from "../../lib/cli/starter/pipeline.js";
import { loadModel, read } from "../../lib/index.js";
import { cliIn } from "../support/cli.js";
import { machines } from "../support/machines.js";
import { describeWithShared, SHARED } from "../support/needs.js";
import { scratch } from "../support/scratch.js";

/** Takes a table from init through fit to predict. */
async function learn(data, label, ...fitFlags) {
  const folder = scratch();
  const { json } = cliIn(folder);
  const { notes } = await json("init", data, "--label", label, "--out", "p.json");
  const { metrics } = await json("fit", "p.json", "--data", data, "--out", "model", ...fitFlags);
  await json("predict", "model", "--data", data, "--out", "scored");
  return {
    notes,
    metrics,
    model: await loadModel(join(folder, "model")),
    scored: await read.parquet(join(folder, "scored")).collect(),
  };
}

const awkward = machines(300).map(({ id, age, heat, team, label }) => ({
  "Machine ID": BigInt(id),
  "age (years)": id % 9 === 0 ? null : id === 1 ? Number.POSITIVE_INFINITY : age,
  "`hot`": heat > 80,
  features: id % 7 === 0 ? null : team,
  bought: new Date(Date.UTC(2020, 0, id)),
  remark: id % 5 === 0 ? null : `number ${id} seems to be ${label ? "rattling" : "quiet"} today`,
  site: "north",
  label: id === 2 ? null : label ? "it's \\ broken" : "fine",
}));

test("it copes with gaps, odd names and every kind of column, and its model scores rows with no label", async () => {
  const data = join(scratch(), "data");
  await read.rows(awkward).write.parquet(data);
  const { notes, scored, model } = await learn(data, "LABEL");
  expect(notes).toContain("Left out: Machine ID (an identifier), site (constant).");
  expect(scored).toHaveLength(299);
  expect(scored.filter((row) => row.predicted_label === row.label).length).toBeGreaterThan(270);
  const { label, ...unlabelled } = awkward[3];
  expect(model.predictOne({ ...unlabelled, features: "never seen" }).predicted_label).toBe(label);
});

test("labels of -1 and +1 are classes, and a quantity with gaps gets a regression", async () => {
  const data = join(scratch(), "data");
  const rows = machines().map(({ id, age, label }) => ({ age, sign: 2 * label - 1, cost: id === 0 ? null : 3 * age }));
  await read.rows(rows).write.parquet(data);
  expect(new Set((await learn(data, "sign")).scored.map((row) => row.predicted_sign))).toEqual(new Set(["-1", "1"]));
  const { scored } = await learn(data, "cost");
  expect(Math.max(...scored.map(({ cost, prediction }) => Math.abs(cost - prediction)))).toBeLessThan(15);
});

test("it surveys a CSV once and scans it once, and tells how to measure its model", async () => {
  const file = join(scratch(), "t.csv");
  const lines = machines(300).map(({ id, age, team }) => `${age},${team},c${id % 15}`);
  writeFileSync(file, ["age,team,kind", ...lines].join("\n"));
  const rounds = [];
  const onProgress = (event) => event.type === "round" && rounds.push(event.serves[0]);
  const { stages, evaluatorFlags } = await draftPipeline(read.csv(file), "kind", { onProgress });
  expect(rounds).toEqual(["survey", "describe"]);
  expect(stages.at(-1).labels).toEqual(Array.from({ length: 15 }, (_, index) => `c${index}`).sort());
  expect(evaluatorFlags).toEqual(["--evaluator", "MulticlassClassificationEvaluator"]);
  expect((await draftPipeline(read.csv(file), "age", {})).evaluatorFlags.join(" ")).toBe(
    "--evaluator RegressionEvaluator --param labelCol=age",
  );
});

test("it replaces no file unasked, and says what is wrong with a label", async () => {
  const folder = scratch();
  const { run } = cliIn(folder);
  writeFileSync(join(folder, "t.csv"), "a,same\n1,x\n2,x\n");
  writeFileSync(join(folder, "mine.json"), "mine");
  const failure = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) });
  expect(await run("init", "t.csv", "--label", "a", "--out", "mine.json")).toMatchObject(failure(/--overwrite/));
  expect(await run("init", "t.csv", "--label", "sme")).toMatchObject(failure(/Did you mean "same"/));
  expect(await run("init", "t.csv", "--label", "same")).toMatchObject(failure(/is constant/));
  expect(await run("init", "t.csv", "--label", "a")).toMatchObject(
    failure(/no column to learn from: same \(constant\)/),
  );
  expect(readFileSync(join(folder, "mine.json"), "utf8")).toBe("mine");
});

describeWithShared("on public tables", () => {
  test.each([
    ["titanic/train.csv", "Survived", ["BinaryClassificationEvaluator", "--param", "labelCol=Survived"], 0.8],
    [
      "housing/housing.csv",
      "median_house_value",
      ["RegressionEvaluator", "--param", "labelCol=median_house_value", "--param", "metricName=r2"],
      0.7,
    ],
    ["sms-spam/spam.csv", "v1", ["BinaryClassificationEvaluator"], 0.97],
  ])("the pipeline for %s learns %s", async (file, label, evaluator, floor) => {
    const { metrics } = await learn(join(SHARED, "data", file), label, "--holdout", "0.3", "--evaluator", ...evaluator);
    expect(Object.values(metrics)[0]).toBeGreaterThan(floor);
  });
});
