import { expect, test } from "vitest";
import { dictionaryColumn, textColumn } from "../../../lib/columns/text.js";
import { labelCounts } from "../../../lib/stages/feature/category/label-counts.js";

test("batches that share a dictionary are counted whichever entries each uses, and unused entries are no labels", () => {
  const [first, second] = [textColumn(["a", "b", "c", "d"]), textColumn(["c", "e", "a", "d"])];
  const batches = [
    dictionaryColumn(first, Int32Array.of(0, 0, 1, 1, 1), null),
    dictionaryColumn(first, Int32Array.of(1, 1, 1, 1, 3), Uint8Array.of(1, 1, 1, 1, 0)),
    dictionaryColumn(first, Int32Array.of(0, 2, 2, 2, 2), null),
    dictionaryColumn(second, Int32Array.of(0, 0, 0, 2, 2), null),
  ];
  const pass = labelCounts(undefined, "letter");
  const total = batches.reduce((counts, batch) => pass.add({}, counts, [batch], {}), pass.zero({}));
  expect(pass.step({}, total).done).toEqual([
    ["a", 5],
    ["b", 7],
    ["c", 7],
  ]);
});
