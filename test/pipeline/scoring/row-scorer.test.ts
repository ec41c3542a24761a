import { expect, test } from "vitest";
import { Binarizer, StringIndexerModel } from "../../../lib/index.js";

const indexer = (labels) => StringIndexerModel.fromLabels(labels, { inputCol: "x", outputCol: "index" });

test("rows that keep their keys are copied like the first, whatever the keys are", () => {
  const keys = ['a"b', "\\", "`", " ", "__proto__", "constructor", "0", "", '"]; throw 1; //'];
  const model = new Binarizer({ inputCol: keys[0], outputCol: "out'\n" });
  for (let value = -50; value < 50; value++) {
    const row = Object.fromEntries(keys.map((key, index) => [key, value + index]));
    const scored = model.predictOne(row);
    expect(Object.entries(scored)).toEqual([...Object.entries(row), ["out'\n", value > 0 ? 1 : 0]]);
    expect(Object.getPrototypeOf(scored)).toBe(Object.prototype);
  }
  expect(model.predictOne({ other: 1, [keys[0]]: 2 })).toEqual({ other: 1, [keys[0]]: 2, "out'\n": 1 });
  expect([null, 3].map((value) => model.predictOne({ [keys[0]]: value })["out'\n"]).at(-1)).toBe(1);
  expect(() => model.predictOne({ other: 1 })).toThrow("is missing");
});

test("a category is taken in any type that a table could have it in", () => {
  expect([2, "2", 2n].map((x) => indexer(["1", "2"]).predictOne({ x }).index)).toEqual([1, 1, 1]);
  expect([true, "true"].map((x) => indexer(["false", "true"]).predictOne({ x }).index)).toEqual([1, 1]);
});

test("text is refused, by the field's name, where a stage needs a number", () => {
  expect(() => new Binarizer({ inputCol: "x", outputCol: "y" }).predictOne({ x: "tall" })).toThrow('field "x"');
});
