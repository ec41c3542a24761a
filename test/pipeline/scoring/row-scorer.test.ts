import { expect, onTestFinished, test, vi } from "vitest";
import { Binarizer, read, StringIndexer, StringIndexerModel } from "../../../lib/index.js";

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

function warningsFrom(model, values) {
  const emit = vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  onTestFinished(() => emit.mockRestore());
  emit.mockClear();
  for (const x of values) model.predictOne({ x });
  return emit.mock.calls.map(([message]) => message);
}

test("a value that is a label but for its spelling causes one warning, however late it comes", async () => {
  const options = { inputCol: "x", outputCol: "index", handleInvalid: "keep" };
  const model = await new StringIndexer(options).fit(read.rows([{ x: "Oslo" }, { x: "Lima" }]));
  expect(warningsFrom(model, new Array(500).fill(["Oslo", "Paris", "Rome", null]).flat())).toEqual([]);
  expect(warningsFrom(model, new Array(200).fill(["OSLO", "lima "]).flat())).toEqual([
    expect.stringMatching(/column "x" were unseen in training.* only in spelling/),
  ]);
});

test("a model without a record warns when most values are unseen", () => {
  const keeping = (labels) =>
    StringIndexerModel.fromLabels(labels, { inputCol: "x", outputCol: "index", handleInvalid: "skip" });
  expect(warningsFrom(keeping(["1.0", "2.0"]), [9, ...new Array(50).fill([1, "2", 2n, 7]).flat()])).toEqual([]);
  expect(warningsFrom(keeping(["1.0", "2.0"]), new Array(50).fill([1, 7, 8]).flat())).toEqual([
    expect.stringMatching(/most values of column "x" were unseen in training, such as "7.0"/),
  ]);
});
