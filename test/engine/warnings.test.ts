import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { read } from "../../lib/index.js";
import { scratch } from "../support/scratch.js";

/** A folder whose second file lacks a column, which is worth one warning. */
function unevenTable() {
  const folder = scratch();
  writeFileSync(join(folder, "a.csv"), "x,y\n1,2\n");
  writeFileSync(join(folder, "b.csv"), "x\n3\n");
  return read.csv(folder);
}

test("a job tells its listener of a warning once, though two of its sources give it", async () => {
  const table = unevenTable();
  const warnings = [];
  await table.union(table).count({ onProgress: (event) => event.type === "warning" && warnings.push(event.message) });
  expect(warnings).toEqual([expect.stringMatching(/b\.csv has no column "y"/)]);
});

test("without a listener, a table's warning is emitted once, however many actions run on it", async () => {
  const emit = vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  const table = unevenTable();
  await table.count();
  await table.collect();
  await table.select("x").collect();
  expect(emit.mock.calls).toEqual([[expect.stringMatching(/b\.csv has no column "y"/), "PipefitWarning"]]);
  emit.mockRestore();
});
