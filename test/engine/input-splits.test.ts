import { expect, test } from "vitest";
import { FOR_WRITING, makeInputSplits } from "../../lib/engine/input-splits.js";
import { listSlices } from "../../lib/plan/scanning.js";

/** The splits for writing `count` partitions of 100 rows and 1 MB, as row groups of one file or as files. */
function splitsOf(count: number, inOneFile: boolean) {
  const file = { uri: "rows.parquet", path: "", size: 0, version: "" };
  const partitions = Array.from({ length: count }, (_, k) => {
    return { file, firstRow: inOneFile ? 100 * k : 0, rows: 100, bytes: 1e6, detail: k };
  });
  const splits = makeInputSplits(listSlices([{ format: "parquet", schema: [], partitions }]), FOR_WRITING);
  return splits.map(({ slices }) => slices.map(({ partition }) => partition.detail));
}

test("small files share a task, but a few row groups of one file do not", () => {
  expect(splitsOf(4, false)).toEqual([[0, 1, 2], [3]]);
  expect(splitsOf(4, true)).toEqual([[0], [1], [2], [3]]);
});

test("many row groups share tasks, in their order", () => {
  const splits = splitsOf(500, true);
  expect(splits.map(({ length }) => length)).toEqual([...new Array(16).fill(31), 4]);
  expect(splits.flat()).toEqual([...new Array(500).keys()]);
});
