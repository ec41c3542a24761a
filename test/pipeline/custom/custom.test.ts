import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TextCleaner } from "../../../examples/text-cleaner.js";
import { defineEstimator, defineTransformer, local, read, Tokenizer } from "../../../lib/index.js";
import { checkStage } from "../../../lib/testing.js";
import { Centerer } from "../../fixtures/modules/stages.js";
import { cliIn, ROOT } from "../../support/cli.js";
import { machines, writeProject } from "../../support/machines.js";
import { scratch } from "../../support/scratch.js";

const MODULE = join(ROOT, "test/fixtures/modules/stages.ts");
const rows = machines(40);

test("the example's text cleaner cleans on worker threads, and keeps the contract", async () => {
  const mail = [{ text: "<b>Win</b> $100 at http://a.b/c, write to x@y.z!" }, { text: null }];
  const cleaner = new TextCleaner({ inputCol: "text", outputCol: "clean" });
  const out = join(scratch(), "clean");
  await cleaner.transform(read.rows(mail, { partitionRows: 1 })).write.parquet(out, { on: local({ workers: 2 }) });
  expect((await read.parquet(out).collect()).map((row) => row.clean)).toEqual([
    "Win dollar number at httpaddr write to emailaddr",
    null,
  ]);
  await checkStage(cleaner, { rows: rows.map(({ id, team }) => ({ text: `${team}${team} ${id}` })) });
});

test("a custom estimator keeps the contract", () =>
  checkStage(new Centerer({ inputCol: "age", outputCol: "centered", gain: 2 }), { rows }));

test("checkStage finds a merge that is wrong", async () => {
  const Careless = defineEstimator({
    name: "Careless",
    inputs: { input: "double" },
    output: "double",
    zero: () => ({ sum: 0 }),
    add: ({ sum }, { input }) => ({ sum: sum + input }),
    merge: (left) => left,
    finish: (tally) => tally,
    transform: ({ input }, { sum }) => input / sum,
  });
  await expect(checkStage(new Careless({ inputCol: "age" }), { rows })).rejects.toThrow(/partitioning and merge order/);
});

test("checkStage finds a transformer that remembers earlier rows", async () => {
  let seen = 0;
  const Counter = defineTransformer({
    name: "Counter",
    inputs: { input: "double" },
    output: "double",
    transform: () => seen++,
  });
  await expect(checkStage(new Counter({ inputCol: "age" }), { rows })).rejects.toThrow(/breaks the rule/);
});

test("what a custom stage throws is placed at its row", async () => {
  const Picky = defineTransformer({
    name: "Picky",
    inputs: { input: "double" },
    output: "double",
    transform({ input }) {
      if (input === 2) throw new Error("not two");
      return input;
    },
  });
  const scored = new Picky({ inputCol: "id" }).transform(read.rows(rows));
  await expect(scored.collect()).rejects.toThrow(/Picky, at row 3: not two/);
});

test("each vector keeps its own size, whatever else is in its batch", async () => {
  const Reversed = defineTransformer({
    name: "Reversed",
    inputs: { input: "vector" },
    output: "vector",
    transform: ({ input }) => input.toReversed(),
  });
  const table = read.rows([{ v: [1, 2] }, { v: { size: 3, indices: [0], values: [5] } }, { v: null }]);
  const scored = await new Reversed({ inputCol: "v", outputCol: "w" }).transform(table).collect();
  expect(scored.map((row) => row.w)).toEqual([[2, 1], [0, 0, 5], null]);
});

test("a declaration that cannot work says why", async () => {
  const count = { name: "Count", inputs: { input: "double" }, output: "double", transform: () => 1 };
  expect(() => defineTransformer({ ...count, inputs: { input: "number" } })).toThrow(
    'Count: there is no kind "number"',
  );
  expect(() => defineEstimator(count)).toThrow("Count: it needs a function zero");
  const Count = defineEstimator({ ...count, zero: () => 0, add: (n) => n, merge: (a, b) => a + b, finish: (n) => n });
  await expect(new Count({ inputCol: "age" }).fit(read.rows(rows))).rejects.toThrow("finish must return an object");
});

test("a stage that is not registered is named before anything is saved", async () => {
  class Homemade extends Tokenizer {}
  const out = join(scratch(), "model");
  await expect(new Homemade({ inputCol: "a" }).save(out)).rejects.toThrow(/Homemade .* is not registered/);
  expect(existsSync(out)).toBe(false);
});

test("a custom stage with a required param loads in a new process, given its module", async () => {
  const folder = await writeProject(scratch());
  const { run, json } = cliIn(folder);
  const stage = { stage: "Centerer", inputCol: "id", outputCol: "centered", gain: 2 };
  writeFileSync(join(folder, "center.json"), JSON.stringify({ stages: [stage] }));
  await json("fit", "center.json", "--data", "data", "--import", MODULE, "--workers", "2");

  const without = await run("predict", "center", "--data", "data", "--out", "scored");
  expect(without).toMatchObject({ code: 1, stderr: expect.stringMatching(/CentererModel.*--import/s) });
  expect(existsSync(join(folder, "scored"))).toBe(false);

  await json("predict", "center", "--data", "data", "--out", "scored", "--import", MODULE, "--workers", "2");
  const scored = await read.parquet(join(folder, "scored")).collect();
  expect(scored.map((row) => row.centered)).toEqual(machines().map(({ id }) => 2 * (id - 199.5)));
});

test("a TypeScript module whose default export is an estimator is a pipeline", async () => {
  const folder = await writeProject(scratch());
  const source = `import { StringIndexer } from "pipefit";
    const inputCol: string = "team";
    export default new StringIndexer({ inputCol, outputCol: "index" });`;
  writeFileSync(join(folder, "teams.ts"), source);
  expect(await cliIn(folder).json("fit", "teams.ts", "--data", "data")).toMatchObject({ model: "teams@1", rows: 400 });
});
