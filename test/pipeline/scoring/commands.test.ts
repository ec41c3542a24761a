/** Small files that differ from the training file in what their own rows suggest, from init to predict and serve. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel, read } from "../../../lib/index.js";
import { cliIn } from "../../support/cli.js";
import { scratch } from "../../support/scratch.js";

async function fitted(fixture, train, { init = false } = {}) {
  const folder = scratch();
  cpSync(join(import.meta.dirname, "../../fixtures/scoring", fixture), folder, { recursive: true });
  const cli = cliIn(folder);
  if (init) await cli.json("init", train, "--label", "y", "--out", "p.json");
  await cli.json("fit", "p.json", "--data", train, "--out", "model");
  let runs = 0;
  const predict = async (data, ...flags) => {
    const out = `scored-${runs++}`;
    await cli.json("predict", "model", "--data", data, "--out", out, ...flags);
    return read.parquet(join(folder, out)).collect();
  };
  return { ...cli, predict, model: await loadModel(join(folder, "model")) };
}

const predictions = (rows) => rows.map(({ prediction }) => prediction);
const near = (...values) => values.map((value) => expect.toSatisfy((actual) => Math.abs(actual - value) < 1));

test("zip codes that are all digits in the scored file stay text", async () => {
  const { predict } = await fitted("score-type-drift", "train3.csv", { init: true });
  const scored = await predict("new3.csv");
  expect(scored).toEqual(await predict("new3.csv", "--option", "types=zip string"));
  expect(predictions(scored)).toEqual(near(150.6, 199.5));
});

test("sizes that are all numbers in the scored file keep their labels", async () => {
  const { predict } = await fitted("score-type-drift", "train2.csv", { init: true });
  expect(predictions(await predict("new2.csv"))).toEqual(near(0.5, 100.5, 200.5));
});

test("True is the same category with and without Unknown in its file", async () => {
  const { predict } = await fitted("scoring-retypes-category", "train.csv", { init: true });
  const [among, alone] = [await predict("ref.csv"), await predict("score.csv")];
  expect(alone).toEqual(among.slice(0, 2));
  expect(predictions(alone)).toEqual([1, 0]);
});

test("1.0 is the category that 1 was in training, in a file, in rows and in predictOne", async () => {
  const { predict, model } = await fitted("int-to-float", "train.csv");
  expect(predictions(await predict("new.csv")).slice(0, 2)).toEqual(near(100.5, 300.5));
  const [row] = await model.transform(read.rows([{ rank: 2 }])).collect();
  expect([row.i, model.predictOne({ rank: 2 }).i]).toEqual([1, 1]);
});

test.each([
  ["bool-train.csv", true, "True"],
  ["dbl-train.csv", "1", 1],
])("a server fitted on %s takes %j for %j", async (train, sent, trained) => {
  const { start } = await fitted("serve-category-type", train);
  const [url] = await start("serve", "model", "--port", "0").until(/http:\/\/127\.0\.0\.1:\d+/);
  const body = JSON.stringify({ rows: [sent, trained].map((cat) => ({ cat, x: 0 })) });
  const { rows } = await (await fetch(`${url}/predict`, { method: "POST", body })).json();
  expect(rows[0].probability).toEqual(rows[1].probability);
  expect(rows[0].probability[1]).toBeCloseTo(0.97, 1);
});

test("ordinary rows are scored: a gap, no rows, digits as text and empty text", async () => {
  const { predict, run, model } = await fitted("scoring-refuses-ordinary-rows", "train.csv", { init: true });
  const age = model.stages.find((stage) => stage.surrogates).surrogates.get("age");
  const { probability } = model.predictOne({ age, note: "win cash" });
  expect(await predict("empty-number.csv")).toMatchObject([{ age: null, age_filled: age, probability }]);
  expect(await predict("null-number.jsonl")).toMatchObject([{ age: null, age_filled: age, probability }]);
  expect(await predict("header-only.csv")).toEqual([]);
  expect(await predict("digits-text.csv")).toMatchObject([{ note: "404", note_filled_words: ["404"] }]);
  expect(await predict("empty-text.csv")).toMatchObject([{ prediction: 1 }, { note: null, note_filled_words: [] }]);

  const { code, stderr } = await run("predict", "model", "--data", "na.csv", "--out", "refused");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/line 3: .*"age".*"n\/a".*nullValue/)]);
  expect(await predict("na.csv", "--option", "nullValue=n/a")).toMatchObject([{}, { age_filled: age }, {}]);
  expect(await predict("na.csv", "--option", "mode=skip")).toMatchObject([{ age: 21 }, { age: 22 }]);
}, 120_000);
