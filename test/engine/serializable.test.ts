import { expect, test } from "vitest";
import { isSerializable } from "../../lib/engine/local/serializable.js";
import {
  defineTransformer,
  defineUdf,
  ParamMap,
  Pipeline,
  read,
  SQLTransformer,
  StringIndexer,
} from "../../lib/index.js";

// With no `module`, these exist only in this thread.
defineUdf({ name: "onlyHere", inputs: { x: "double" }, output: "double", compute: ({ x }) => x });
const OnlyHere = defineTransformer({
  name: "OnlyHere",
  inputs: { input: "double" },
  output: "double",
  transform: ({ input }) => input,
});

const table = read.rows([{ x: 1, s: "onlyHere(x)" }]);
const opening = ({ plan }) => ({ id: "test", table: plan, goal: { kind: "open" } });
const asking = (args) => ({ id: "test", table: table.plan, goal: { kind: "query", name: "fit", args } });
const sql = (statement) => new SQLTransformer({ statement });

test.each([
  ["a filter", () => table.filter("1 < ONLYHERE /* why */ (x)")],
  ["a select list", () => table.selectExpr("x", "cast(onlyHere(x) AS int) AS y")],
  ["a new column", () => table.withColumn("y", "abs(onlyHere(x))")],
  ["an aggregate", () => table.groupBy("s").agg("max(onlyHere(x))")],
  ["one side of a union", () => table.union(table.filter("onlyHere(x) > 0"))],
  ["a statement's condition", () => sql("SELECT * FROM __THIS__ WHERE onlyHere(x) > 0").transform(table)],
])("a call to a function of this thread is found in %s", (_, make) => {
  expect(isSerializable(opening(make()))).toBe(false);
});

test.each([
  ["a string", () => table.filter("s = 'onlyHere(x)'")],
  ["a comment", () => table.filter("x > 0 /* onlyHere(x) */")],
  ["a column's name", () => table.withColumnRenamed("x", "onlyHere").filter("onlyHere > 0")],
  [
    "a model's labels",
    async () => (await new StringIndexer({ inputCol: "s", outputCol: "i" }).fit(table)).transform(table),
  ],
])("the function's name in %s is not a call", async (_, make) => {
  expect(isSerializable(opening(await make()))).toBe(true);
});

test("the stages and the param maps of a query are searched", () => {
  const plain = sql("SELECT x FROM __THIS__");
  const nested = (stage) => new Pipeline({ stages: [new Pipeline({ stages: [stage] })] });
  const grid = [new ParamMap().put(plain, { statement: "SELECT onlyHere(x) AS x FROM __THIS__" })];
  expect(isSerializable(asking({ estimator: nested(plain) }))).toBe(true);
  expect(isSerializable(asking({ estimator: nested(new OnlyHere({ inputCol: "x", outputCol: "y" })) }))).toBe(false);
  expect(isSerializable(asking({ estimator: nested(plain), grid }))).toBe(false);
});
