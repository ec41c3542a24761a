import { describe, expect, test } from "vitest";
import { defineTransformer, LinearRegression, LogisticRegression, NaiveBayes } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { exampleRows, tableOf } from "./tables.js";

const rows = exampleRows(20).map(({ counts, label }) => ({ counts, label, size: 3 }));
const Resized = defineTransformer({
  name: "Resized",
  inputs: { counts: "vector", size: "double" },
  output: "vector",
  transform: ({ counts, size }) => Array.from(counts).slice(0, size),
});
const unsized = (data) =>
  new Resized({ countsCol: "counts", sizeCol: "size", outputCol: "features" }).transform(
    tableOf(data, { partitionRows: 10 }),
  );

describe.each([LogisticRegression, LinearRegression, NaiveBayes])(
  "where no schema tells the size of the vectors, $name",
  (Learner) => {
    test("finds it", async () => {
      const known = await new Learner({ featuresCol: "counts" }).fit(tableOf(rows, { partitionRows: 10 }));
      expectClose((await new Learner().fit(unsized(rows))).data, known.data);
    });

    test("refuses partitions that differ in it", async () => {
      const mixed = rows.map((row, index) => ({ ...row, size: index < 10 ? 3 : 2 }));
      await expect(new Learner().fit(unsized(mixed))).rejects.toThrow(/size 3, but has size 2/);
    });
  },
);
