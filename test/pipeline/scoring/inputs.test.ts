import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  Bucketizer,
  CrossValidator,
  FeatureHasher,
  Imputer,
  LinearRegression,
  loadModel,
  local,
  ParamGridBuilder,
  Pipeline,
  PipelineModel,
  RegressionEvaluator,
  read,
  SQLTransformer,
  StringIndexer,
  StringIndexerModel,
  VectorAssembler,
  Workspace,
} from "../../../lib/index.js";
import { Simulation } from "../../aws/support/simulation.js";
import { scratch } from "../../support/scratch.js";
import { fileOf, folderOf, opened } from "../../support/text-files.js";

const HERE = { on: local({ workers: 1 }), onProgress() {} };
const csv = (text, options?) => read.csv(fileOf(text), options);
const typed = (type, ...values) =>
  read.rows(
    values.map((x) => ({ x })),
    { schema: `x ${type}` },
  );
const indexing = { inputCol: "x", outputCol: "out", handleInvalid: "keep", stringOrderType: "alphabetAsc" };
const sql = (items) =>
  new Pipeline({ stages: [new SQLTransformer({ statement: `SELECT *, ${items} AS out FROM __THIS__` })] });
const outputs = async (model, table, name = "out") =>
  (await model.transform(table).collect(HERE)).map((row) => row[name]);

/** Fits, saves and loads, so that only what is stored can help. */
async function fitted(estimator, table, change = (metadata) => metadata) {
  const folder = join(scratch(), "model");
  await (await estimator.fit(table, HERE)).save(folder);
  const path = join(folder, "metadata/part-00000");
  writeFileSync(path, JSON.stringify(change(JSON.parse(readFileSync(path, "utf8")))));
  return loadModel(folder);
}

const versions = () => csv("x,y\n02134,0\n1.1,1\n1.10,2\nbeta,3\n");

describe("text is parsed as the recorded type", () => {
  test("by a single stage, whatever the case of the column's name", async () => {
    const model = await fitted(new StringIndexer(indexing), versions());
    expect(await outputs(model, csv("X,n\n1.10,1\n1.1,2\n"))).toEqual([2, 1]);
    expect(await outputs(model.with({ handleInvalid: "error" }), read.json(fileOf('{"X":1.10}\n', "t.jsonl")))).toEqual(
      [2],
    );
    expect(await outputs(model, read.csv(folderOf({ "x=1.10/a.csv": "n\n1\n" })))).toEqual([2]);
  });

  test("through a select, a rename, a filter and a union", async () => {
    const model = await fitted(new StringIndexer(indexing), versions());
    const renamed = csv("v,n\n1.10,1\n1.1,2\n").filter("n < 2").withColumnRenamed("v", "x");
    const selected = csv("n,w\n3,1.10\n").selectExpr("w AS x", "n");
    expect(await outputs(model, renamed.union(selected))).toEqual([2, 2]);
  });

  test("but not where a step replaces the column, or filters out what does not fit", async () => {
    const model = await fitted(new Imputer({ inputCol: "x", outputCol: "out" }), typed("double", 1, 3));
    const table = csv("x,n\n5,1\nn/a,2\n");
    expect(await outputs(model, table.withColumn("x", "try_cast(x AS DOUBLE)"))).toEqual([5, 2]);
    expect(await outputs(model, table.filter("x != 'n/a'"))).toEqual([5]);
  });

  test("by the best model of a CrossValidator, on both drivers", async () => {
    const stages = [
      new StringIndexer(indexing),
      new VectorAssembler({ inputCols: ["out"], outputCol: "features" }),
      new LinearRegression({ labelCol: "y" }),
    ];
    const tuning = new CrossValidator({
      estimator: new Pipeline({ stages }),
      evaluator: new RegressionEvaluator({ labelCol: "y" }),
      estimatorParamMaps: new ParamGridBuilder().build(),
    });
    const model = await fitted(tuning, csv(`x,y\n${"02134,0\n1.1,1\n1.10,2\nbeta,3\n".repeat(10)}`));
    const aws = new Simulation();
    await aws.store.write("s3://data/new.csv", Buffer.from("x,y\n1.10,2\n1.1,1\n"));
    const scored = model.transform(read.csv("s3://data/new.csv"));
    const evaluator = new RegressionEvaluator({ labelCol: "y" });
    expect(await evaluator.evaluate(scored, HERE)).toBeCloseTo(0, 8);
    expect(await evaluator.evaluate(scored, aws.on("fan-out"))).toBeCloseTo(0, 8);
  });

  test("unless the option types says otherwise", async () => {
    const model = await fitted(new StringIndexer(indexing), versions());
    const { types, rows } = await opened(model.transform(csv("x,n\n2134,1\n", { types: "x integer" })));
    expect([types.x, rows]).toEqual(["integer", [{ x: 2134, n: 1, out: 0 }]]);
  });

  test("also for vectors in CSV, while LIBSVM that lacks the last features needs numFeatures", async () => {
    const model = await fitted(new LinearRegression(), read.libsvm(fileOf("1 1:1\n2 2:1\n3 1:1 2:1\n0\n", "t.libsvm")));
    const one = [expect.closeTo(1, 8)];
    const short = fileOf("0 1:1\n", "t.libsvm");
    await expect(outputs(model, read.libsvm(short), "prediction")).rejects.toThrow(/size 2.*size 1.*numFeatures/);
    expect(await outputs(model, read.libsvm(short, { numFeatures: 2 }), "prediction")).toEqual(one);
    expect(await outputs(model, csv('features,n\n"[1,0]",1\n'), "prediction")).toEqual(one);
  });
});

describe("the spelling in training settles an ambiguous file", () => {
  test.each([
    ["x,n\n25/12/2024,1\n", {}, "01/02/2024", 2],
    ["x,n\n12/25/2024,1\n", {}, "01/02/2024", 1],
    ["x,n\n20241225,1\n", { dateFormat: "yyyyMMdd" }, "20240301", 3],
  ])("of dates: after %j %j, %s is in month %i", async (training, options, value, month) => {
    const model = await fitted(sql("month(x)"), csv(training, options));
    expect(await outputs(model, csv(`x,n\n${value},1\n`))).toEqual([month]);
    expect(model.predictOne({ x: value }).out).toBe(month);
  });

  test("but a file that shows another order is read in its own, with a warning", async () => {
    const model = await fitted(sql("month(x)"), csv("x,n\n25/12/2024,1\n"));
    const { rows, warnings } = await opened(model.transform(csv("x,n\n01/02/2024,1\n03/25/2024,2\n")));
    expect([rows.map(({ out }) => out), warnings]).toEqual([
      [1, 3],
      expect.stringMatching(/"x".*month first.*dateFormat/),
    ]);
  });

  test.each([
    ["x;n\n2,5;1\n", "x;n\n1.234;1\n", 1234],
    ["x;n\n2,5;1\n", "x;n\n1,234;1\n", 1.234],
    ["x,n\n2.5,1\n", 'x,n\n"1,234",1\n', 1234],
    ["x;n\n2,5;1\n", "x,n\n1.25,1\n", 1.25],
  ])("of numbers: after %j, %j is %d", async (training, scored, value) => {
    expect(await outputs(await fitted(sql("x * 1"), csv(training)), csv(scored))).toEqual([value]);
  });
});

describe("typed input", () => {
  test.each([
    ["integer", [1, 2], "double", 2],
    ["integer", [1, 2], "decimal(4,2)", "2.00"],
    ["integer", [1, 2], "string", "2.0"],
    ["double", [1, 2], "long", 2],
    ["double", [0.05, 0.1], "float", 0.1],
    ["float", [0.05, 0.1], "double", 0.1],
    ["boolean", [false, true], "integer", 1],
    ["boolean", [false, true], "string", "True"],
    ["string", ["01", "02"], "integer", 2],
    ["string", ["2024-01-01", "2024-01-02"], "date", "2024-01-02"],
  ])("fitted on %s %j, the %s %j is the second label", async (trained, labels, type, x) => {
    const model = await fitted(new StringIndexer(indexing), typed(trained, ...labels));
    expect(await model.transform(typed(type, x)).collect(HERE)).toEqual([
      { ...(await typed(type, x).first(HERE)), out: 1 },
    ]);
    expect(model.predictOne({ x }).out).toBe(1);
  });

  test("is refused with column, row and value where a conversion would lose something", async () => {
    const model = await fitted(new StringIndexer(indexing), typed("integer", 1, 2));
    await expect(outputs(model, typed("double", 1, 2.5))).rejects.toThrow(/row 2: column "x" must be integer.* 2\.5\./);
    expect(() => model.predictOne({ x: 2.5 })).toThrow(/field "x": expected integer.* 2\.5\./);
    const text = await fitted(new StringIndexer(indexing), versions());
    expect(() => text.predictOne({ x: 1.1 })).toThrow(/"1.1" or "1.10"/);
  });

  test("a word among numeric categories is just unseen", async () => {
    const model = await fitted(new StringIndexer(indexing), typed("integer", 1, 2));
    expect(await outputs(model, csv("x,n\n2.0,1\nother,2\n"))).toEqual([1, 2]);
  });

  test("a gap is filled alike beside whole numbers, beside fractions and alone", async () => {
    const model = await fitted(new Imputer({ inputCol: "x", outputCol: "out" }), typed("integer", 1, 2));
    expect(await outputs(model, typed("integer", null, 7))).toEqual([1, 7]);
    expect(await outputs(model, typed("double", null, 7.5))).toEqual([1, 7.5]);
    expect(await outputs(model, read.rows([{ x: null }]))).toEqual([1]);
  });

  test("SQL takes a fraction as an operand, and spells a number as in training", async () => {
    expect(await outputs(await fitted(sql("x * 2"), typed("integer", 1)), typed("double", 1.25))).toEqual([2.5]);
    expect(await outputs(await fitted(sql("concat('n', x)"), typed("integer", 1)), typed("double", 3))).toEqual(["n3"]);
    expect(await outputs(await fitted(sql("concat('n', x)"), typed("double", 1)), typed("long", 3))).toEqual(["n3.0"]);
  });

  test("a hashed category is hashed as in training", async () => {
    const hasher = new FeatureHasher({ inputCols: ["x"], categoricalCols: ["x"], outputCol: "out" });
    const model = await fitted(new Pipeline({ stages: [hasher] }), typed("integer", 3));
    expect(await outputs(model, typed("double", 3))).toEqual(await outputs(hasher, typed("integer", 3)));
  });

  test("a double is rounded to a float if training had floats, as its text would be", async () => {
    const splits = [0, 0.1000000001, 1];
    const model = await fitted(
      new Pipeline({ stages: [new Bucketizer({ inputCol: "x", outputCol: "out", splits })] }),
      typed("float", 0.5),
    );
    for (const table of [typed("float", 0.1), typed("double", 0.1), csv("x,n\n0.1,1\n")])
      expect(await outputs(model, table)).toEqual([1]);
  });

  test("a date is a timestamp at midnight, and a timestamp has a date", async () => {
    expect(
      await outputs(
        await fitted(sql("string(x)"), typed("timestamp", "2024-01-02T03:04:05Z")),
        typed("date", "2024-05-06"),
      ),
    ).toEqual(["2024-05-06 00:00:00"]);
    const model = await fitted(sql("month(x)"), typed("date", "2024-01-02"));
    expect(await outputs(model, typed("timestamp", "2024-05-06T07:00:00Z"))).toEqual([5]);
    expect(await outputs(model, csv("x,n\n2024-05-06 07:00:00,1\n"))).toEqual([5]);
    for (const x of [new Date("2024-05-06T07:00:00Z"), "2024-05-06T07:00:00Z"])
      expect(model.predictOne({ x }).out).toBe(5);
    const spelt = await fitted(sql("string(x)"), typed("date", "2024-01-02"));
    expect(() => spelt.predictOne({ x: "2024-05-06T07:00:00Z" })).toThrow(/field "x": expected date/);
    const unzoned = await fitted(sql("hour(x)"), csv("x,n\n2024-01-02 03:04:05,1\n"));
    expect(unzoned.predictOne({ x: "2024-05-06T07:00:00+02:00" }).out).toBe(5);
  });

  test("a champion is judged on new rows by the labels that it learnt", async () => {
    const workspace = new Workspace(scratch());
    const stages = [
      new StringIndexer(indexing),
      new VectorAssembler({ inputCols: ["out"], outputCol: "features" }),
      new LinearRegression({ labelCol: "y" }),
    ];
    const holdout = { share: 0.3, evaluator: new RegressionEvaluator({ labelCol: "y" }) };
    const fit = (rows) =>
      workspace.fit(new Pipeline({ stages }), csv(`x,y\n${rows.repeat(20)}`), {
        ...HERE,
        name: "m",
        holdout,
        promote: { alias: "champion" },
      });
    await fit("False,0\nTrue,1\nUnknown,2\n");
    const { promotion } = await fit("False,0\nTrue,1\n");
    expect(Number(/against (\S+) for version 1/.exec(promotion.reason)[1])).toBeCloseTo(0, 8);
  });
});

describe("a model without a record", () => {
  const { stringOrderType: _, ...options } = indexing;
  const fromLabels = (...labels) => new PipelineModel({ stages: [StringIndexerModel.fromLabels(labels, options)] });

  test("takes its types from its labels", async () => {
    expect(await outputs(fromLabels("1", "2"), csv("x,n\n2.0,1\n2.5,2\n"))).toEqual([1, 2]);
    expect(await outputs(fromLabels("1.0", "2.0"), typed("integer", 2))).toEqual([1]);
    expect(await outputs(fromLabels("Unknown", "True"), csv("x,n\nTrue,1\n"))).toEqual([1]);
    expect(await outputs(fromLabels("1.1", "1.10"), csv("x,n\n1.10,1\n"))).toEqual([1]);
  });

  test("fills a column that has only nulls", async () => {
    const model = await fitted(
      new Imputer({ inputCol: "x", outputCol: "out" }),
      typed("double", 1, 2),
      ({ pipefit: _, ...rest }) => rest,
    );
    for (const table of [csv("x,n\n,1\n"), read.rows([{ x: null }])])
      expect(await outputs(model, table)).toEqual([1.5]);
  });

  test("of the first release has the types in its summary", async () => {
    const hasher = new FeatureHasher({ inputCols: ["x"], outputCol: "out" });
    const model = await fitted(new Pipeline({ stages: [hasher] }), versions(), (metadata) => ({
      ...metadata,
      pipefit: { ...metadata.pipefit, inputs: undefined },
    }));
    expect(await outputs(model, csv("x,n\n1.10,1\n"))).toEqual(await outputs(hasher, typed("string", "1.10")));
  });

  test("warns of unseen values in one row, however it is scored, and names the option for spaces", async () => {
    const model = fromLabels(" Private", " Federal");
    const content = "y, x\n0, Private\n";
    const scored = model.transform(csv(content));
    const evaluator = new RegressionEvaluator({ labelCol: "y", predictionCol: "out" });
    const actions = [
      (run) => scored.collect(run),
      (run) => scored.write.parquet(join(scratch(), "out"), run),
      (run) => evaluator.evaluate(scored, run),
    ];
    for (const action of actions) {
      const warnings = [];
      await action({ ...HERE, onProgress: (event) => event.type === "warning" && warnings.push(event.message) });
      expect(warnings).toEqual([expect.stringMatching(/column "x" were unseen.*ignoreLeadingWhiteSpace to false/)]);
    }
    const kept = await opened(model.transform(csv(content, { ignoreLeadingWhiteSpace: false })));
    expect([kept.rows[0].out, kept.warnings]).toEqual([0, ""]);
  });
});

test.each([
  ["TRUE", true],
  ["10050.0", true],
  ["cafe\u0301", true],
  ["other", false],
])("the unseen value %j is reported as another spelling of a label: %s", async (value, reported) => {
  const model = await fitted(new StringIndexer(indexing), typed("string", "True", "10050", "caf\u00e9"));
  const { rows, warnings } = await opened(model.transform(typed("string", "True", value)));
  expect([rows[1].out, /column "x" .* only in spelling/.test(warnings)]).toEqual([3, reported]);
});

test("the record is stored under the key pipefit, in format 1, and a damaged one is refused", async () => {
  const table = csv("x;unread\n1,5;a\n");
  await fitted(new Imputer({ inputCol: "x" }), table, (metadata) => {
    expect(metadata.pipefit).toEqual({ formatVersion: 1, inputs: [{ name: "x", type: "double", decimal: "," }] });
    return metadata;
  });
  const damage = (metadata) => ({ ...metadata, pipefit: { formatVersion: 1, inputs: [{ name: "x", type: "real!" }] } });
  await expect(fitted(new Imputer({ inputCol: "x" }), table, damage)).rejects.toThrow(/damaged: its inputs/);
});
