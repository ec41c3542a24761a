import { expect, test } from "vitest";
import { indexByName, resolveName } from "../../lib/columns/names.js";
import { Pipeline, read, VectorAssembler } from "../../lib/index.js";

test("backticks are removed unless the column's own name has them", () => {
  expect(resolveName("`a.b`")).toBe("a.b");
  expect(resolveName("`a``b`", { name: "a`b" })).toBe("a`b");
  expect(resolveName("`Age`", { name: "`age`" })).toBe("`Age`");
});

test("a lookup prefers an exact name, then another case, then the name without backticks", () => {
  const columns = ["age", "Age", "`age`", "a.b", "a.b"].map((name) => ({ name }));
  const find = indexByName(columns);
  const positions = ["Age", "AGE", "`AGE`", "`A.b`", "b"].map((name) => columns.indexOf(find(name)));
  expect(positions).toEqual([1, 0, 2, 3, -1]);
});

test.each([
  [["age", "`age`"], { age: 1, "`age`": 2 }],
  [["`age`", "age"], { "`age`": 1, age: 2 }],
  [["AGE", "`A.b`"], { age: 1, "a.b": 2 }],
])("predictOne finds the columns %j in %j", async (inputCols, row) => {
  const stages = [new VectorAssembler({ inputCols, outputCol: "features" })];
  const model = await new Pipeline({ stages }).fit(read.rows([row]));
  expect(model.predictOne(row).features).toEqual([1, 2]);
});
