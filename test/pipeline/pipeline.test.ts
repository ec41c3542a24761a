import { expect, test } from "vitest";
import {
  LogisticRegression,
  Pipeline,
  PipelineModel,
  read,
  StringIndexer,
  Tokenizer,
  VectorAssembler,
} from "../../lib/index.js";
import { bitsOf, machinePipeline, machines, QUIET } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const table = read.rows(machines(), { partitionRows: 100 });

test("one instance may appear once, at any depth", () => {
  const stage = new Tokenizer({ inputCol: "a" });
  expect(() => new Pipeline({ stages: [stage, new Pipeline({ stages: [stage] })] })).toThrow(/appears twice/);
});

test("a nested pipeline fits as the flat one does", async () => {
  const [indexer, ...rest] = machinePipeline().params.stages;
  const nested = new Pipeline({ stages: [new Pipeline({ stages: [indexer] }), new Pipeline({ stages: rest })] });
  expect(await bitsOf(await nested.fit(table, QUIET))).toEqual(await bitsOf(await machinePipeline().fit(table, QUIET)));
});

test("stages out of order are told which to move", async () => {
  const pipeline = new Pipeline({ stages: machinePipeline().params.stages.toReversed() });
  await expect(pipeline.fit(table)).rejects.toThrow(/"features" is made by StandardScaler "scaler", which comes later/);
});

test("a fault in the last stage is found before a row is read", async () => {
  const events = [];
  const fit = machinePipeline({ labelCol: "lable" }).fit(table, { onProgress: (event) => events.push(event) });
  await expect(fit).rejects.toThrow(/column "lable" is missing\. Did you mean "label"\?/);
  expect(events).toEqual([]);
});

test("a pipeline that indexes its label scores rows that have none", async () => {
  const rows = machines().map(({ age, label }) => ({ age, state: label ? "broken" : "fine" }));
  const model = await new Pipeline({
    stages: [
      new StringIndexer({ inputCol: "state", outputCol: "label", handleInvalid: "skip" }),
      new VectorAssembler({ inputCols: ["age"], outputCol: "features" }),
      new LogisticRegression(),
    ],
  }).fit(read.rows(rows), QUIET);
  const predictions = (source) => model.transform(read.rows(source)).select("prediction").collect();
  expect(await predictions(rows.map(({ age }) => ({ age })))).toEqual(await predictions(rows));
  expect(model.predictOne({ age: rows[0].age }).prediction).toBe((await predictions(rows))[0].prediction);
});

test("a name with a dot may stand in backticks, as Spark needs it", async () => {
  const rows = machines().map(({ age, label }) => ({ "age.years": age, "is.broken": String(label) }));
  const model = await new Pipeline({
    stages: [
      new StringIndexer({ inputCol: "`is.broken`", outputCol: "label", stringOrderType: "alphabetAsc" }),
      new VectorAssembler({ inputCols: ["`age.years`"], outputCol: "features" }),
      new LogisticRegression(),
    ],
  }).fit(read.rows(rows), QUIET);
  const scored = await model.transform(read.rows(rows)).collect();
  expect(scored.map(({ features, label }) => [features, label])).toEqual(
    machines().map(({ age, label }) => [[age], label]),
  );
  // Like one from Spark, this copy does not remember its columns.
  const copy = new PipelineModel({ stages: model.stages });
  expect(copy.predictOne({ "age.years": rows[0]["age.years"] }).probability).toEqual(scored[0].probability);
});

test("fitted stages make a model of their own, which loads by its class", async () => {
  const { stages } = await machinePipeline().fit(table, QUIET);
  const folder = `${scratch()}/features`;
  await new PipelineModel({ stages: stages.slice(0, 2) }).save(folder);
  const [row] = await (await PipelineModel.load(folder)).transform(table).take(1);
  expect(row).toEqual({ ...machines()[0], teamIndex: row.teamIndex, raw: [row.age, row.heat, row.teamIndex] });
  await expect(Pipeline.load(folder)).rejects.toThrow("holds a PipelineModel, which is not what is needed");
  expect(() => new PipelineModel({ stages: [new LogisticRegression()] })).toThrow("Put estimators in a Pipeline");
});

test("predictOne gives the bits of the batch", async () => {
  const model = await machinePipeline().fit(table, QUIET);
  const rows = machines(50, 7);
  expect(rows.map((row) => model.predictOne(row))).toEqual(await model.transform(read.rows(rows)).collect());
});

test("predictOne names a field that is missing or of the wrong type", async () => {
  const model = await machinePipeline().fit(table, QUIET);
  expect(() => model.predictOne({ age: 1, team: "a" })).toThrow(/field "heat" is missing/);
  expect(() => model.predictOne({ age: "old", heat: 1, team: "a" })).toThrow(/field "age".*expected double.*"old"/);
});

test("predictOne takes a fraction in a column that held whole numbers in training", async () => {
  const schema = [
    { name: "age", type: "integer" },
    { name: "label", type: "double" },
  ];
  const rows = machines().map(({ age, label }) => ({ age: Math.round(age), label }));
  const stages = [new VectorAssembler({ inputCols: ["age"], outputCol: "features" }), new LogisticRegression()];
  const model = await new Pipeline({ stages }).fit(read.rows(rows, { schema }), QUIET);
  const odd = [{ age: 22.5 }, { age: 3e10 }];
  expect(odd.map((row) => model.predictOne(row))).toEqual(await model.transform(read.rows(odd)).collect());
});

test("randomSplit puts every id in exactly one part, on every read", async () => {
  const ids = Array.from({ length: 100 }, (_, index) => ({ id: index + 1 }));
  const split = (partitionRows) =>
    Promise.all(
      read
        .rows(ids, { partitionRows })
        .randomSplit([5, 3, 2], 42)
        .map((part) => part.collect()),
    );
  const parts = await split(100);
  expect(parts.flat().sort((a, b) => a.id - b.id)).toEqual(ids);
  expect(parts.every((part) => part.length > 5)).toBe(true);
  expect(await split(7)).toEqual(parts);
});

test("backticks that are part of a column's name stay in it", async () => {
  const rows = machines().map(({ age, team, label }) => ({ "`age`": age, "`team`": team, "a.b": team, label }));
  const model = await new Pipeline({
    stages: [
      new StringIndexer({ inputCols: ["`team`", "`a.b`"], outputCols: ["`index`", "other"] }),
      new VectorAssembler({ inputCols: ["`age`", "`index`", "other"], outputCol: "features" }),
      new LogisticRegression({ regParam: 0.1 }),
    ],
  }).fit(read.rows(rows), QUIET);
  const [scored] = await model.transform(read.rows(rows)).collect();
  expect(model.predictOne(rows[0])).toEqual(scored);
  expect(model.stages[0].predictOne({ team: rows[0]["a.b"], "a.b": rows[0]["a.b"] }).other).toBe(scored.other);
});
