import { expect, test } from "vitest";
import { read } from "../../lib/index.js";
import { residualsQuery } from "../../lib/report/quality.js";
import { quality } from "../../lib/report/quality-sections.js";
import { machinePipeline, machines, QUIET } from "../support/machines.js";

function countingRounds() {
  const options = { rounds: 0, onProgress: (event) => event.type === "round" && options.rounds++ };
  return options;
}

test("residuals take one round, and their sample is spread over all the rows, however they are cut", async () => {
  // The residuals are 3 and -1 in turn, and the last row has no label.
  const rows = Array.from({ length: 6001 }, (_, p) => ({ p, y: p === 6000 ? null : p + (p % 2 ? 3 : -1) }));
  const measure = (partitionRows, options) =>
    read.rows(rows, { partitionRows }).ask(residualsQuery, { labelCol: "y", predictionCol: "p" }, options);
  const options = countingRounds();
  const { rows: count, metrics, points } = await measure(2500, options);
  expect([options.rounds, count, points.length]).toEqual([1, 6000, 2000]);
  expect(metrics).toMatchObject({ rmse: expect.closeTo(Math.sqrt(5), 10), mae: expect.closeTo(2, 10) });
  expect(points.filter(([p, residual]) => residual !== (p % 2 ? 3 : -1))).toEqual([]);
  expect(Math.abs(points.filter(([p]) => p < 3000).length - 1000)).toBeLessThan(75);
  expect((await measure(700, QUIET)).points).toEqual(points);
});

test("a classifier's curves and confusion share a round, and leave out rows with no label", async () => {
  const model = await machinePipeline().fit(read.rows(machines()), QUIET);
  const rows = machines().map((row) => (row.id < 10 ? { ...row, label: null } : row));
  const options = countingRounds();
  const { markup } = await quality(model, read.rows(rows), options);
  expect([options.rounds, markup]).toEqual([1, expect.stringMatching(/area under ROC.*<dt>rows<\/dt><dd>390</s)]);
  await expect(quality(model, read.rows(rows).drop("label"), QUIET)).rejects.toThrow("the data has no labels");
});
